"""From a file to a grid of cells: spreadsheets, text files and HTML tables."""
