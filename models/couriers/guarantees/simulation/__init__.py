"""The simulator of one day: its random events, its epochs, and what is measured."""
