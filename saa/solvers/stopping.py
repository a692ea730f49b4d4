from hedgeway.saa.solvers.backends.stopping import raise_if_interrupted  # noqa: F401  # TRANSITION
