"""When to hire or release fixed drivers while a crowd of drivers grows at random."""
