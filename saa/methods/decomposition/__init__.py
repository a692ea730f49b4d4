"""Solve a sample scenario by scenario, with a proven bound at every step."""
