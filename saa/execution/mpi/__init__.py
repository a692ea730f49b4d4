"""Running under MPI: how a launch is recognised, and how its ranks share the work."""
