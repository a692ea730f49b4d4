"""The crowd sizes that stand for all others, (3.12). They follow each period's likely crowd."""

from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.saa.arrays import Floats, Ints

_DEVIATIONS = 4.0
# The hiring table must also serve a planner whose crowd has strayed from the forecast.
_MARGIN = 0.2
NO_CELL = -1


class CrowdCells(NamedTuple):
    """Crowd sizes grouped into cells that are `aggregation` drivers wide: (3.12) as printed.

    `lowest` and `counts` are by period and crowd. A period's cells are numbered from its entry in `firsts`.
    """

    aggregation: int
    lowest: Ints
    counts: Ints
    firsts: Ints

    def of(self, period: int, gig: Floats, occasional: Floats) -> Ints:
        steps = np.stack([gig, occasional], axis=-1).astype(np.int64) // self.aggregation - self.lowest[period]
        inside = ((steps >= 0) & (steps < self.counts[period])).all(axis=-1)
        return np.where(inside, self.firsts[period] + steps @ [self.counts[period, 1], 1], NO_CELL)


def cells_of(data: Workforce, aggregation: int) -> CrowdCells:
    """The cells that cover each period's likely crowds."""
    ends = np.stack([likely_range(data, kind) for kind in (0, 1)], axis=1).astype(np.int64) // aggregation
    lowest, counts = ends[..., 0].copy(), ends[..., 1] - ends[..., 0] + 1
    return CrowdCells(aggregation, lowest, counts, np.concatenate([[0], np.cumsum(counts.prod(axis=1))]))


def likely_range(data: Workforce, kind: int) -> Floats:
    """For each period, a low and a high size that the crowd will hardly pass under any policy."""
    crowd, enough = data.crowds[kind], data.saturation()[1 + kind]
    spread, active = crowd.unmatched_resignation - crowd.resignation, data.active_share(kind)
    mean, variance, ranges = float(crowd.drivers), 0.0, []
    for demand in data.demand:
        reach = _DEVIATIONS * variance**0.5 + _MARGIN * mean
        ranges.append((0.0 if spread else max(mean - reach, 0.0), min(mean + reach, crowd.limit)))
        # Drivers beyond those whom the demand can use are unmatched whoever is hired.
        leaving = crowd.resignation + spread * active * max(1 - enough * demand / max(mean, 1), 0)
        growth = 1 + crowd.joining - leaving
        variance = growth**2 * variance + mean * (leaving * (1 - leaving) + crowd.joining * (1 - crowd.joining))
        mean, variance = min(growth * mean, crowd.limit), min(variance, float(crowd.limit) ** 2)
    low, high = np.array(ranges).T
    return np.column_stack([np.floor(low), np.ceil(high)])


def spaced_levels(ends: Floats, count: int) -> Floats:
    """Whole numbers, closer together where the crowd is small, since one driver matters more there."""
    low, high = ends
    if high - low < count:
        return np.arange(low, high + 1)
    return np.unique(np.round(np.linspace(low**0.5, high**0.5, count) ** 2))


def neighbours(levels: Floats, sizes: Floats) -> list[tuple[Ints, Floats]]:
    """The level below each size and the level above, with the weights that interpolate between them."""
    place = np.interp(sizes, levels, np.arange(len(levels)))
    below = place.astype(np.int64)
    return [(below, 1 - (place - below)), (np.minimum(below + 1, len(levels) - 1), place - below)]


def mean_weights(levels: Floats, draws: Floats) -> Floats:
    """For each row of draws, the weight that their mean puts on each level."""
    offsets, size = len(levels) * np.arange(len(draws))[:, None], len(levels) * len(draws)
    totals = sum(np.bincount((offsets + at).ravel(), weight.ravel(), size) for at, weight in neighbours(levels, draws))
    return np.reshape(totals, (len(draws), len(levels))) / draws.shape[1]
