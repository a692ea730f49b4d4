"""A region's shifts, searched and confirmed in the simulator: hybrid's plan meets dispatch's day."""
