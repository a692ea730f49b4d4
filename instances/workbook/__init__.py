"""The one workbook reader: files to grids of cells, and grids to typed tables."""
