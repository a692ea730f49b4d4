"""The pages that set several runs side by side."""
