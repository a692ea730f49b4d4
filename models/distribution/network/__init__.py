"""The network: its sites and vehicles, what its scenarios hold, and the paths that goods may take."""
