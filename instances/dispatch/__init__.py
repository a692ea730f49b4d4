"""The dispatch workbook."""
