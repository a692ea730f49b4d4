"""A hybrid fleet on a network of zones."""
