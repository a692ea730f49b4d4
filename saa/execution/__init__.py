"""Tasks, workers, ranks, checkpoints, time limits and progress."""
