"""What mpi-sppy does: the evaluation of Pyomo models, the final check, and progressive hedging."""
