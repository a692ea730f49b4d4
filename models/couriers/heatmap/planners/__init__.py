"""The ways to solve the models: by a solver, or by a first-order method and a search."""
