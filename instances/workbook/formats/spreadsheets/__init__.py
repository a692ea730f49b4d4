"""What python-calamine cannot give of a spreadsheet, or cannot safely be asked for."""
