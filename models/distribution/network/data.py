from hedgeway.models.distribution.formulation.network import *  # noqa: F403  # TRANSITION
