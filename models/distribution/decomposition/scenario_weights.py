"""Under risk aversion the scenarios' weights are multipliers too, and rise towards the dearest scenarios."""

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.scenarios.risk import Risk

# Of the range that a weight may take, its move at a scale of one if its scenario's cost is a standard deviation out.
_PACE = 0.5


def raised_weights(risk: Risk, probabilities: Floats, weights: Floats, costs: Floats, scale: float) -> Floats:
    """`costs` is the bound's slope in the weights: what the sites pay in each scenario."""
    sd = float(np.sqrt(probabilities @ (costs - probabilities @ costs) ** 2))
    if not sd:
        return weights
    pace = _PACE * scale * risk.weight / (1 - risk.level)
    return risk.allowed_weights(weights / probabilities + pace * costs / sd, probabilities)
