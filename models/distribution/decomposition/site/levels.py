"""For split loads a slot has only a capacity. Its levels are the capacities worth having, each at its least cost."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hedgeway.models.distribution.formulation.arrays import NetworkArrays, own_options
from hedgeway.saa.arrays import Floats, Ints

_ROUNDING = 1e-14
# A slot with more levels than this has them in nested ranges, each of a few parts.
_FEW_LEVELS, _PARTS = 24, 4


class Levels(NamedTuple):
    """Slot `j` has the levels from `first[j]` up to `first[j + 1]`, smallest first. Spot has one, without a limit.

    A row names one level for each slot. `vehicles` is by level and the site's own options.
    """

    first: Ints
    capacity: Floats
    cost: Floats
    vehicles: Ints


class Ranges(NamedTuple):
    """A tree over each slot's levels, so that a search can rule out many of a large fleet's at once.

    The levels are its first entries, at height zero. The later ones hold the entries from `start` up to `stop`.
    """

    root: Ints
    start: Ints
    stop: Ints
    height: Ints


def level_ranges(levels: Levels) -> Ranges:
    entries, roots = [(0, 0, 0)] * len(levels.cost), []
    for start, stop in itertools.pairwise(levels.first.tolist()):
        parts = _FEW_LEVELS if stop - start <= _FEW_LEVELS else _PARTS
        while stop - start > 1:
            above = [(low, min(low + parts, stop), entries[low][2] + 1) for low in range(start, stop, parts)]
            start, stop, entries = len(entries), len(entries) + len(above), entries + above
        roots.append(start)
    return Ranges(np.array(roots), *np.array(entries).T.copy())


def site_levels(layout: NetworkArrays, site: int, most_volume: float) -> Levels:
    own = own_options(layout, site)
    mixes = [_cheapest_mixes(layout, own, slot, most_volume) for slot in range(layout.slots[site])]
    vehicles = np.concatenate(mixes)
    capacity = vehicles @ layout.capacity[own]
    capacity[0] = np.inf
    return Levels(np.cumsum([0, *map(len, mixes)]), capacity, vehicles @ layout.cost[own], vehicles)


def rows_for(levels: Levels, layout: NetworkArrays, own: Ints, sets: Ints) -> Ints:
    """For each set, the row that holds as much of what could come, and costs no more."""
    rows = np.zeros((len(sets), len(levels.first) - 1), np.int64)
    for slot in range(1, rows.shape[1]):
        wanted = sets @ (layout.capacity[own] * (layout.option_slot[own] == slot)) * (1 - _ROUNDING)
        first, last = levels.first[slot], levels.first[slot + 1] - 1
        rows[:, slot] = first + np.searchsorted(levels.capacity[first:last], wanted)
    return rows


def parted_levels(levels: Levels, slot: int, capacity: float) -> Iterator[Levels]:
    """Without the slot's levels above this capacity, and then without the others."""
    slots = np.repeat(np.arange(len(levels.first) - 1), np.diff(levels.first))
    small = levels.capacity <= capacity * (1 + _ROUNDING)
    for half in (small, ~small):
        kept = half | (slots != slot)
        first = np.searchsorted(slots[kept], np.arange(len(levels.first)))
        yield Levels(first, levels.capacity[kept], levels.cost[kept], levels.vehicles[kept])


def _cheapest_mixes(layout: NetworkArrays, own: Ints, slot: int, most_volume: float) -> Ints:
    in_slot = layout.option_slot[own] == slot
    mixes = (layout.fewest[own] * in_slot)[None, :]
    for position in np.flatnonzero(in_slot).tolist():
        left, lot = int(layout.most[own[position]] - layout.fewest[own[position]]), 1
        # Lots of 1, 2, 4 and so on make up any number.
        while left > 0:
            more = mixes.copy()
            more[:, position] += min(lot, left)
            mixes, left, lot = np.concatenate([mixes, more]), left - lot, 2 * lot
            useful, cost = np.minimum(mixes @ layout.capacity[own], most_volume), mixes @ layout.cost[own]
            order = np.lexsort((mixes.sum(axis=1), -useful, cost))
            largest_so_far = np.maximum.accumulate(np.append(-1.0, useful[order][:-1]))
            mixes = mixes[order[useful[order] > largest_so_far * (1 + 10 * _ROUNDING)]]
    return mixes
