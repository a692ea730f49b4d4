"""One epoch's matching of drivers to orders: the Pyomo model, and a faster way to solve it."""
