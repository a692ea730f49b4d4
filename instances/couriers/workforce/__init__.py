"""The workforce workbook: its sheets, its reader and its example."""
