"""What can be asked of an instance: a module for each command, and four for what they share."""

# Here, the command line can read them before it imports any analysis.
FRONTIER_WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0)
