"""The simulator of one day: its random events, what a policy sees, and what is measured."""
