"""What mpi-sppy does: the extensive form and the evaluation of Pyomo statements, and progressive hedging."""
