"""The episodes of Algorithm 2. Line numbers are the paper's."""

from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.models.couriers.workforce.operations.match_table import MatchTable
from hedgeway.models.couriers.workforce.operations.surface import CostSurface, envelopes
from hedgeway.models.couriers.workforce.policies.aggregation import NO_CELL, CrowdCells
from hedgeway.models.couriers.workforce.turnover import quantile
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats

DRAWS = 5
"""Uniform numbers for a period: for each crowd's leaving and joining, and last for the fixed drivers' leaving."""


class EpisodeTerms(NamedTuple):
    planes: Floats
    saturation: Floats
    demand: Floats
    fixed_drivers: int
    fixed_resignation: float
    wage: float
    hiring_cost: float
    severance: float
    discount: float
    learning_rate: float

    @classmethod
    def of(cls, data: Workforce, surface: CostSurface, learning_rate: float) -> "EpisodeTerms":
        arrays = (np.ascontiguousarray(each, float) for each in (surface.planes, surface.saturation, data.demand))
        rates = (data.fixed_resignation, data.period_wage, data.hiring_cost, data.severance, data.discount)
        return cls._make([*arrays, int(data.fixed_drivers), *map(float, (*rates, learning_rate))])


class Crowds(NamedTuple):
    """Each array is by crowd, except those of `MatchTable`, which are empty if being matched does not matter."""

    drivers: Floats
    joining: Floats
    resignation: Floats
    unmatched_resignation: Floats
    limit: Floats
    active_share: Floats
    offers: Floats
    """The requests that an active driver could take in a period."""
    axes: tuple[Floats, Floats, Floats]
    served: Floats

    @classmethod
    def of(cls, data: Workforce, matching: MatchTable | None) -> "Crowds":
        own = [[getattr(crowd, name) for crowd in data.crowds] for name in cls._fields[:5]]
        own += [[data.active_share(kind) for kind in (0, 1)], [data.hours * crowd.rate for crowd in data.crowds]]
        table = matching or MatchTable([np.zeros(0)] * 3, np.zeros((0, 0, 0, 2)))
        axes = tuple(np.ascontiguousarray(axis, float) for axis in table.axes)
        return cls._make([*np.array(own, float), axes, np.ascontiguousarray(table.served, float)])


def compile_episodes() -> None:
    """Compile the kernels, by calling them with empty arrays of the right types."""
    none, whole = np.zeros(0), np.zeros((0, 2), dtype=np.int64)
    terms = EpisodeTerms._make([np.zeros((0, 4)), none, none, 0, *[0.0] * 6])
    crowds = Crowds._make([*[none] * 7, (none,) * 3, np.zeros((0, 0, 0, 2))])
    walk(terms, crowds, CrowdCells(1, whole, whole, whole.ravel()), np.zeros((0, 0, DRAWS)), np.zeros((0, 1)))


@kernel
def walk(terms: EpisodeTerms, crowds: Crowds, cells: CrowdCells, levels: Floats, slopes: Floats) -> None:
    """Play episodes and update `slopes`, which is by cell and driver. `levels` is by episode, period and draw."""
    most = slopes.shape[1] - 1
    marginal_costs, fleets, costs = np.zeros(most + 1), np.zeros(most + 1), np.zeros((1, most + 1))
    for episode in range(len(levels)):
        sizes, fixed = crowds.drivers.copy(), terms.fixed_drivers
        cell = _cell(cells, 0, sizes)
        _marginal_costs(terms, 0, sizes, slopes, cell, fleets, costs, marginal_costs)
        for period in range(levels.shape[1]):
            employed, draws = _decide(terms, marginal_costs, fixed), levels[episode, period]
            _move(crowds, terms.demand[period], employed, sizes, draws)
            following = _cell(cells, period + 1, sizes)
            _marginal_costs(terms, period + 1, sizes, slopes, following, fleets, costs, marginal_costs)
            fixed = _staying(terms, employed, draws[-1])
            if cell != NO_CELL:
                # Lines 8 to 12. On one draw, a driver more or fewer leaves at most one more or fewer next period.
                left = _value_difference(terms, marginal_costs, _staying(terms, max(employed - 1, 0), draws[-1]), fixed)
                right = _value_difference(
                    terms, marginal_costs, fixed, _staying(terms, min(employed + 1, most), draws[-1])
                )
                _update(slopes[cell], employed, left, right, terms.learning_rate)
            cell = following


@kernel
def _cell(cells: CrowdCells, period: int, sizes: Floats) -> int:
    """`CrowdCells.of`, for one crowd."""
    place = 0
    for kind in range(2):
        step = int(sizes[kind]) // cells.aggregation - cells.lowest[period, kind]
        if not 0 <= step < cells.counts[period, kind]:
            return NO_CELL
        place = place * cells.counts[period, kind] + step
    return cells.firsts[period] + place


@kernel
def _marginal_costs(
    terms: EpisodeTerms,
    period: int,
    sizes: Floats,
    slopes: Floats,
    cell: int,
    fleets: Floats,
    costs: Floats,
    marginal_costs: Floats,
) -> None:
    """What employing driver n adds to the objective of line 5. `fleets` and `costs` are room to work in."""
    demand, enough = terms.demand[period], terms.saturation
    for n in range(len(fleets)):
        fleets[n] = min(n, enough[0] * demand)
    gig, occasional = np.full(1, min(sizes[0], enough[1] * demand)), np.full(1, min(sizes[1], enough[2] * demand))
    envelopes(terms.planes, demand, fleets, gig, occasional, costs)
    for n in range(1, len(marginal_costs)):
        later = terms.discount * slopes[cell, n] if cell != NO_CELL else 0.0
        marginal_costs[n] = costs[0, n] - costs[0, n - 1] + terms.wage + later


@kernel
def _decide(terms: EpisodeTerms, marginal_costs: Floats, fixed: int) -> int:
    """Line 5. The objective is convex, so drivers are hired or released for as long as that pays."""
    while fixed + 1 < len(marginal_costs) and marginal_costs[fixed + 1] + terms.hiring_cost < 0:
        fixed += 1
    while fixed > 0 and marginal_costs[fixed] > terms.severance:
        fixed -= 1
    return fixed


@kernel
def _value_difference(terms: EpisodeTerms, marginal_costs: Floats, fewer: int, more: int) -> float:
    """V(more) - V(fewer). A driver who is there saves at most a hire, and costs at most a release."""
    total = 0.0
    for n in range(fewer + 1, more + 1):
        total += min(max(marginal_costs[n], -terms.hiring_cost), terms.severance)
    return total


@kernel
def _update(slopes: Floats, employed: int, left: float, right: float, rate: float) -> None:
    """Lines 13 to 16. Nobody is driver 0, so that slope stays at zero."""
    low, high = max(employed, 1), min(employed + 1, len(slopes) - 1)
    if employed >= 1:
        slopes[employed] += rate * (left - slopes[employed])
    if employed + 1 < len(slopes):
        slopes[employed + 1] += rate * (right - slopes[employed + 1])
    if low > high:
        return
    if slopes[low] > slopes[high]:
        # (3.11) leaves out this case, which arises when one of the two drivers resigns.
        slopes[low] = slopes[high] = (slopes[low] + slopes[high]) / 2
    for n in range(1, low):
        slopes[n] = min(slopes[n], slopes[low])
    for n in range(high + 1, len(slopes)):
        slopes[n] = max(slopes[n], slopes[high])


@kernel
def _staying(terms: EpisodeTerms, employed: int, level: float) -> int:
    return employed - quantile(employed, terms.fixed_resignation, level)


@kernel
def _move(crowds: Crowds, demand: float, employed: int, sizes: Floats, draws: Floats) -> None:
    """Line 7, for the crowds."""
    served = _served(crowds, demand, employed, sizes)
    for kind in range(2):
        size, leaving = int(sizes[kind]), crowds.resignation[kind]
        if len(crowds.served) and size:
            unmatched = min(max(crowds.active_share[kind] - served[kind] / (crowds.offers[kind] * size), 0.0), 1.0)
            leaving += (crowds.unmatched_resignation[kind] - leaving) * unmatched
        change = quantile(size, crowds.joining[kind], draws[2 * kind + 1]) - quantile(size, leaving, draws[2 * kind])
        sizes[kind] = min(size + change, crowds.limit[kind])


@kernel
def _served(crowds: Crowds, demand: float, employed: int, sizes: Floats) -> Floats:
    """Each crowd's requests, interpolated in the table of `MatchTable`."""
    served, below, beyond = np.zeros(2), np.full(3, 0), np.zeros(3)
    if not len(crowds.served) or demand == 0:
        return served
    for fleet in range(3):
        axis = crowds.axes[fleet]
        point = min((sizes[fleet - 1] if fleet else employed) / demand, axis[-1])
        while axis[below[fleet] + 1] < point:
            below[fleet] += 1
        beyond[fleet] = (point - axis[below[fleet]]) / (axis[below[fleet] + 1] - axis[below[fleet]])
    for corner in range(8):
        weight = demand
        for fleet in range(3):
            weight *= beyond[fleet] if corner >> fleet & 1 else 1 - beyond[fleet]
        for kind in range(2):
            at = (below[0] + (corner & 1), below[1] + (corner >> 1 & 1), below[2] + (corner >> 2), kind)
            served[kind] += weight * crowds.served[at]
    return served
