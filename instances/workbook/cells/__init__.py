"""Cells as numbers, dates and times. A column is read whole, since one cell may settle another."""
