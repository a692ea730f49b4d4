"""SMPS files: a core program, its periods and its random numbers."""
