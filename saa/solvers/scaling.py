"""Scale costs for a solver. Its tolerances are absolute, so it works best on costs that are near one."""

import math
from collections.abc import Sequence

import numpy as np

from hedgeway.saa.arrays import Floats

_LEAST_USUAL, _MOST_USUAL, _LARGEST = 1.0, 1e4, 1e8
_LEAST, _LIFTED = 1e-3, 1e6


def cost_factor(costs: Sequence[float] | Floats) -> float:
    """A factor that lifts the median cost to about one, or brings huge costs down. A power of two loses no digits."""
    sizes = np.abs(np.asarray(costs, dtype=float))
    if not sizes.any():
        return 1.0
    usual, largest = float(np.median(sizes[sizes > 0])), float(sizes.max())
    if (up := min(_LEAST_USUAL / usual, _LARGEST / largest)) > 1:
        return float(2.0 ** math.ceil(math.log2(up)))
    return float(2.0 ** math.floor(math.log2(min(max(_MOST_USUAL / usual, _LARGEST / largest), 1))))


def widened_cost_factor(costs: Floats) -> float:
    """The `cost_factor`, or a larger one that keeps the least cost clear of the tolerances, if the largest allows."""
    factor, sizes = cost_factor(costs), np.abs(costs[costs != 0])
    if not len(sizes):
        return factor
    return max(factor, float(2.0 ** math.floor(math.log2(min(_LEAST / sizes.min(), _LIFTED / sizes.max())))))
