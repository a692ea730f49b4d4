"""One description of a page, drawn as HTML, as Excel and in the terminal."""
