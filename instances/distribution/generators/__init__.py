"""Example and generated networks."""
