"""Under risk aversion the scenarios' weights are multipliers too, and rise towards the dearest scenarios."""

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.scenarios.risk import Risk

# A scenario whose cost is one standard deviation above the mean moves its weight by this share of its range.
_PACE = 0.5


def raised_weights(risk: Risk, probabilities: Floats, weights: Floats, costs: Floats, scale: float) -> Floats:
    """Move the weights one step towards the scenarios with the highest `costs`, which are what the sites pay."""
    sd = float(np.sqrt(probabilities @ (costs - probabilities @ costs) ** 2))
    if not sd:
        return weights
    pace = _PACE * scale * risk.weight / (1 - risk.level)
    return risk.allowed_weights(weights / probabilities + pace * costs / sd, probabilities)
