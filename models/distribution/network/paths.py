from hedgeway.models.distribution.formulation.paths import *  # noqa: F403  # TRANSITION
