from hedgeway.saa.solvers.pyomo_models import *  # noqa: F403  # TRANSITION
