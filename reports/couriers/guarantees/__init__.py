"""The report of the guarantees model."""
