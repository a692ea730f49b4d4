from hedgeway.models.distribution.formulation.clock import *  # noqa: F403  # TRANSITION
