"""Heatmaps that steer idle drivers to where orders will be (Alnaggar 2021, chapter 4)."""
