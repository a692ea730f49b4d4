"""Rows of yes-or-no decisions with fractional weights, such as loads on a truck, decided exactly.

A solver is inconsistent about a sum that misses its limit by about its tolerance: it may take it in one place and
prune the optimum for it in another. So it gets these rows on a coarser grid, rounded outwards, where no sum comes that
close and its bound holds. An answer that then breaks the true row is cut off. Each row here has an upper limit.
"""

import math
import statistics
from collections.abc import Sequence

STEP = 2.0**-15
"""Of a row's usual weight: far above a solver's tolerance."""
# Of a step, so that rounding in a limit never costs a whole one.
_SLACK, _ROUNDING = 1e-3, 1e-15


def on_grid(weights: Sequence[float], limit: float) -> tuple[list[int], int]:
    """The row in whole steps, with no weight larger than it needs to be. A big-M would outgrow a solver."""
    step = STEP * 2.0 ** math.floor(math.log2(statistics.median(abs(weight) for weight in weights if weight)))
    steps = [math.floor(weight / step) for weight in weights]
    room = math.floor((limit + _ROUNDING * abs(limit)) / step + _SLACK) - sum(each for each in steps if each < 0)
    sizes = [min(abs(each), max(room, 0) + 1) for each in steps]
    # What stays off must make up the excess.
    excess = max(sum(sizes) - room, 0)
    tight = [int(math.copysign(min(size, excess), each)) for size, each in zip(sizes, steps, strict=True)]
    return tight, sum(each for each in tight if each > 0) - excess


def cover(weights: Sequence[float], values: Sequence[float]) -> tuple[list[int], int] | None:
    """For values that break the row, a row of whole numbers that cuts them off and no sound ones."""
    pushing = [weight != 0 and (value > 0.5) == (weight > 0) for weight, value in zip(weights, values, strict=True)]
    if not any(pushing):
        return None
    heaviest = max(abs(weight) for weight, pushes in zip(weights, pushing, strict=True) if pushes)
    signs = [
        int(math.copysign(pushes or abs(weight) >= heaviest, weight))
        for weight, pushes in zip(weights, pushing, strict=True)
    ]
    return signs, sum(pushing) - 1 - signs.count(-1)
