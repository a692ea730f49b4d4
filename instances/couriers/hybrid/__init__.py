"""Workbooks of the hybrid models."""
