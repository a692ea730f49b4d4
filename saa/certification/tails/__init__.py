"""Scenarios far from the mean: those that a risk-averse plan needs, and those that test an interval."""
