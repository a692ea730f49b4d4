"""One period's operations for a given workforce, and what they cost."""
