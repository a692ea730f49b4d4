"""The sheets of the workbook, each with its columns, its settings and the reading of them."""
