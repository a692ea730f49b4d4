"""The distribution workbook: its sheets, its examples and the thesis's generator."""
