from hedgeway.saa.solvers.program import INFINITE, Program  # noqa: F401  # TRANSITION
