"""The model in Pyomo."""
