"""HiGHS and Gurobi behind one interface. Their solutions are unchecked: `solvers.checked` checks them."""
