"""The sample problem split by site, with a multiplier on the timing that ties a lane's two ends.

Only the customers' multipliers are free. Each supplier's is the highest at which no pair of slots
is charged above its holding cost, which makes the lanes' own term zero and the bound no weaker.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hedgeway.models.distribution.layout import Layout
from hedgeway.models.distribution.site_search import search_sets, set_value
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Bools, Floats, Ints
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.scenarios.uncertainty import Sample

_SET_NODES = 1500
_DEEPER = 16
_QUICK_PACKING_NODES = 400
FULL_PACKING_NODES = 20_000


@dataclass(frozen=True)
class Choices:
    """A site's cheapest sets of options, best first, and a bound on the value of all its other sets."""

    sets: Bools
    values: Floats
    others: float

    @property
    def bound(self) -> float:
        return min(float(self.values[0]), self.others)


# Takes a site, its multipliers, and how far above its best a set is still of interest.
Chooser = Callable[[int, Floats, float], Choices]


class Relaxation:
    """Multipliers are arrays by scenario, lane and the customer's slot."""

    def __init__(self, layout: Layout, sample: Sample, tolerance: float) -> None:
        """`tolerance` is how much all the packing of one scenario may leave unproven."""
        self.layout, self.sample = layout, sample
        self.sites = range(len(layout.spot_rate))
        self.tolerance = tolerance / len(self.sites)
        self.own = [layout.site_options[layout.first_option[g] : layout.first_option[g + 1]] for g in self.sites]
        self.lanes = [layout.end_lane[layout.first_end[g] : layout.first_end[g + 1]] for g in self.sites]
        self.volume = [np.ascontiguousarray(sample.values[:, lanes]) for lanes in self.lanes]
        self._no_floors = np.zeros(len(sample))

    def zero_multipliers(self) -> Floats:
        return np.zeros((*self.sample.values.shape, self.layout.slot_time.shape[1]))

    def site_multipliers(self, site: int, multipliers: Floats) -> Floats:
        return _site_multipliers(self.layout, site, multipliers)

    def search(
        self,
        site: int,
        multiplier: Floats,
        known: Bools | None,
        limits: Limits,
        margin: float = 0.0,
        keep: int = 1,
        packing_nodes: int = _QUICK_PACKING_NODES,
    ) -> Choices:
        """Search all of a site's sets. Out of time, it looks only at the `known` ones and the root's bound."""
        own = self.own[site]
        sets, values = np.zeros((keep, len(own)), dtype=bool), np.zeros(keep)
        count, others = search_sets(
            self.layout,
            own,
            self.volume[site],
            self.sample.weights,
            multiplier,
            sets[:0].copy() if known is None else np.ascontiguousarray(known),
            margin,
            1 if limits.expired() else int(_SET_NODES * limits.effort),
            _QUICK_PACKING_NODES if limits.expired() else packing_nodes,
            self.tolerance,
            sets,
            values,
        )
        return Choices(sets[:count], values[:count], others)

    def chooser(self, plan: Bools, limits: Limits) -> Chooser:
        """Each search of a site begins from the sets that its last one found, and the first from `plan`.

        The clock does not cut that first one short, since a bound needs a search of every site.
        """
        known, searched = [plan[own][None, :] for own in self.own], set[int]()

        def choose(site: int, multiplier: Floats, margin: float) -> Choices:
            own_limits = limits if site in searched else replace(limits, seconds=math.inf)
            found = self.search(site, multiplier, known[site], own_limits, margin, keep=4)
            searched.add(site)
            known[site] = found.sets
            return found

        return choose

    def deeper_bound(self, multipliers: Floats, choices: list[Choices], limits: Limits) -> float:
        """The bound at these multipliers, after a longer search at each site whose `choices` were cut short."""
        deeper, bound = replace(limits, effort=_DEEPER * limits.effort), 0.0
        for site, found in enumerate(choices):
            proven = found.bound
            if found.values[0] - proven > self.tolerance and not limits.expired():
                proven = max(
                    proven, self.search(site, self.site_multipliers(site, multipliers), found.sets, deeper).bound
                )
            bound += proven
        return bound

    def value(
        self, site: int, booked: Bools, multiplier: Floats, packing_nodes: int = _QUICK_PACKING_NODES
    ) -> tuple[float, Ints]:
        """A bound on one set's value, and the slot that each shipment takes."""
        volume, weights = self.volume[site], self.sample.weights
        slot_used = np.empty(volume.shape, np.int64)
        arguments = (volume, weights, multiplier, self._no_floors, np.inf, packing_nodes, self.tolerance, slot_used)
        return set_value(self.layout, self.own[site], booked, *arguments), slot_used

    def among(self, site: int, sets: Bools, multiplier: Floats) -> Choices:
        """Like `search`, when the site must take one of `sets`."""
        values = np.array([self.value(site, booked, multiplier, FULL_PACKING_NODES // 10)[0] for booked in sets])
        order = np.argsort(values, kind="stable")
        return Choices(sets[order], values[order], np.inf)

    def plan(self, sets: list[Bools]) -> Bools:
        plan = np.zeros(len(self.layout.cost), dtype=bool)
        for own, booked in zip(self.own, sets, strict=True):
            plan[own] = booked
        return plan


class Votes:
    """How much weight each site has given to each of its sets."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self._weights: list[dict[bytes, float]] = [{} for _ in relaxation.sites]

    def add(self, site: int, booked: Bools, weight: float) -> None:
        weights = self._weights[site]
        weights[booked.tobytes()] = weights.get(booked.tobytes(), 0.0) + weight

    def shares(self, site: int, sets: Bools) -> Floats:
        weights = self._weights[site]
        return np.array([weights.get(booked.tobytes(), 0.0) for booked in sets]) / sum(weights.values())

    def plan(self) -> Bools:
        favourites = (max(weights, key=weights.__getitem__) for weights in self._weights)
        return self.relaxation.plan([np.frombuffer(key, dtype=bool) for key in favourites])


@kernel
def _site_multipliers(layout: Layout, site: int, multipliers: Floats) -> Floats:
    """What a site pays per unit, by scenario, its own lanes and its own slots, spot rate included."""
    lanes = layout.end_lane[layout.first_end[site] : layout.first_end[site + 1]]
    slots, slot_time, spot_rate = layout.slots, layout.slot_time, layout.spot_rate[site]
    multiplier = np.empty((len(multipliers), len(lanes), slots[site]))
    holding = np.zeros((slots[site], multipliers.shape[2]))
    for k in range(len(lanes)):
        lane, customer = lanes[k], layout.lane_sites[lanes[k], 1]
        if site == customer:
            for s in range(len(multipliers)):
                for b in range(slots[site]):
                    multiplier[s, k, b] = multipliers[s, lane, b]
                multiplier[s, k, 0] += spot_rate
            continue
        for a in range(1, slots[site]):
            for b in range(1, slots[customer]):
                wait = slot_time[customer, b] - slot_time[site, a]
                holding[a, b] = layout.lane_holding[lane] * wait if wait >= 0 else np.inf
        for s in range(len(multipliers)):
            for a in range(slots[site]):
                least = np.inf
                for b in range(slots[customer]):
                    least = min(least, holding[a, b] - multipliers[s, lane, b])
                multiplier[s, k, a] = least
            multiplier[s, k, 0] += spot_rate
    return multiplier


@kernel
def add_slope(layout: Layout, site: int, slot_used: Ints, share: float, multipliers: Floats, slope: Floats) -> None:
    """Add `share` of the slope of a site's value in the multipliers, per unit of volume and probability."""
    lanes = layout.end_lane[layout.first_end[site] : layout.first_end[site + 1]]
    slot_time = layout.slot_time
    for k in range(len(lanes)):
        lane, customer, holding = lanes[k], layout.lane_sites[lanes[k], 1], layout.lane_holding[lanes[k]]
        for s in range(len(multipliers)):
            a = slot_used[s, k]
            if site == customer:
                slope[s, lane, a] += share
                continue
            best, least = 0, -multipliers[s, lane, 0]
            for b in range(1, layout.slots[customer]):
                wait = slot_time[customer, b] - slot_time[site, a] if a > 0 else 0.0
                if wait >= 0 and holding * wait - multipliers[s, lane, b] < least:
                    best, least = b, holding * wait - multipliers[s, lane, b]
            slope[s, lane, best] -= share
