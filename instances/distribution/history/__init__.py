"""The sheets History and Forecast, and the messages about them. `hedgeway.models.history` does the statistics."""
