"""The heatmap model's report."""
