"""The report on a program from SMPS files."""
