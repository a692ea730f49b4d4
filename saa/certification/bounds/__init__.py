"""The lower bound, the upper bound and the expected value of perfect information."""
