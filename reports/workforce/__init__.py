"""The workforce report."""
