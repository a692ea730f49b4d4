"""The routing guide: one period's actual orders on the vehicles of a plan."""
