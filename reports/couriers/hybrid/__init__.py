"""Reports of the hybrid models."""
