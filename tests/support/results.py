def findings(record):
    """A result without what may differ between two equal runs."""
    return {
        name: value for name, value in record.items() if name not in ("seconds", "task_seconds", "finished", "options")
    }
