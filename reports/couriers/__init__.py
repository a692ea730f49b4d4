"""The courier models' reports."""
