"""The heatmap model's sheets, reader, generator and examples."""
