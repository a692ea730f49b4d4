"""The dispatch report."""
