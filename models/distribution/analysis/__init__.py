"""What is said of a plan beside its cost: sensitivity, tail risk and the tables for a freight buyer."""
