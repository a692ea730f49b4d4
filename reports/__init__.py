"""A result in; HTML, Excel and JSON out."""
