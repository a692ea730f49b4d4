"""What can be asked of an instance: one module for each command."""
