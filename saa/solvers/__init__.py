"""One checked way to HiGHS and Gurobi, for matrices and for Pyomo models; and entropy programs, also on Clarabel."""
