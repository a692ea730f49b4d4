"""The workbook of the guarantees model."""
