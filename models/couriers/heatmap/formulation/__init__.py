"""The Pyomo models: the look-ahead, and the selection of a heatmap."""
