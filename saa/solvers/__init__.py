"""HiGHS, Gurobi and Clarabel behind one call."""
