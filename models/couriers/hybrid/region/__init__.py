"""A hybrid fleet in one region."""
