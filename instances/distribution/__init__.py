"""The input of the model `distribution`: its workbook, the files of a plan and of orders, and the examples.

Each module of `sheets` and `history` declares its columns and settings, and reads them. `schema` lists them, and
`reader` puts what they read into a network. A new column of an option needs only a line in `sheets.options`.
"""
