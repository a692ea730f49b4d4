"""The sheets History and Forecast as scenarios."""
