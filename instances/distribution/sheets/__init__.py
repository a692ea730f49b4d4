"""The readers of single sheets and columns."""
