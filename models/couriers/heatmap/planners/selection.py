"""Heatmap selection without enumeration, and the simple rule that it is compared with.

Drivers answer only to their own zone and its neighbours. So with some levels still open, the most drivers
that each zone can receive has a closed form, and that bounds the shortfall of every completion.
"""

from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.heatmap.data import City
from hedgeway.models.couriers.heatmap.horizon import DriverTarget
from hedgeway.models.couriers.heatmap.response import transitions
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

_OPEN = -1
_TIE = 1e-9
# A city with at most this many heatmaps is searched whole. A larger one is searched in patches.
WHOLE_SEARCH = 3**12
PATCH_SEARCH = 3**7


@dataclass(frozen=True)
class SelectedHeatmap:
    heat: Ints
    proven: bool
    """Whether no heatmap has a smaller shortfall."""
    nodes: int = 0


def select_heatmap(city: City, target: DriverTarget) -> SelectedHeatmap:
    size, response = city.size, city.response
    origins, neighbours = np.nonzero(city.links[:, :size])
    starts = origins.searchsorted(np.arange(size + 2))
    idle = target.idle * np.append(np.ones(size), city.open_fleet)
    data = (starts, neighbours.copy(), response.pull, response.stay, idle, target.wanted, target.weights)
    # Zones with many drivers to give or to get settle the most, so they are fixed first.
    stake = idle[:size] + np.maximum(target.wanted, 0).max(axis=0)
    whole = response.levels**size <= WHOLE_SEARCH
    if whole:
        patches = [np.arange(size)]
    else:
        distance = np.where(city.neighbours | city.neighbours.T, 0, city.travel) - np.eye(size) * (
            city.travel.max() + 1
        )
        patches = list(
            distance.argsort(axis=1, kind="stable")[:, : int(np.emath.logn(response.levels, PATCH_SEARCH + 1))]
        )
    patches = [patch[np.argsort(-stake[patch], kind="stable")] for patch in patches]
    results, nodes = [], 0
    for start in range(1 if whole else response.levels):
        heat = np.append(np.full(size, start), response.levels)
        best, unchanged, turn = np.inf, 0, 0
        while unchanged < len(patches):
            shortfall, visited = _search(heat, patches[turn % len(patches)], *data)
            unchanged = 1 if shortfall < best - _TIE else unchanged + 1
            best, turn, nodes = shortfall, turn + 1, nodes + visited
        results.append((round(best, 9), heat[:size]))
    best, heat = min(results, key=lambda result: result[0])
    return SelectedHeatmap(heat, whole or best == 0, nodes)


def simple_heatmap(city: City, idle: Ints, wanted: Floats) -> Ints:
    """Section 4.4.3: heat the zone that is shortest of drivers, until none is short or that zone is at the top."""
    heat = np.zeros(city.size, dtype=np.int64)
    while idle.any():
        shortage = wanted - (idle @ transitions(city, heat))[:-1]
        worst = shortage.argmax()
        if shortage[worst] <= _TIE or heat[worst] == city.response.levels - 1:
            break
        heat[worst] += 1
    return heat


@kernel
def _search(
    heat: Ints,
    patch: Ints,
    starts: Ints,
    neighbours: Ints,
    pull: Floats,
    stay: Floats,
    idle: Floats,
    wanted: Floats,
    weights: Floats,
) -> tuple[float, int]:
    """Give the zones of `patch` their best levels, by branch and bound. Return the shortfall and the nodes visited."""
    work, trial = np.zeros((2, len(heat))), heat.copy()
    best = _least_shortfall(trial, starts, neighbours, pull, stay, idle, wanted, weights, work)
    for zone in patch:
        trial[zone] = _OPEN
    depth = nodes = 0
    while depth >= 0:
        trial[patch[depth]] += 1
        if trial[patch[depth]] == pull.shape[1]:
            trial[patch[depth]] = _OPEN
            depth -= 1
            continue
        nodes += 1
        bound = _least_shortfall(trial, starts, neighbours, pull, stay, idle, wanted, weights, work)
        if bound < best - _TIE:
            if depth + 1 < len(patch):
                depth += 1
            else:
                best = bound
                for zone in patch:
                    heat[zone] = trial[zone]
    return best, nodes


@kernel
def _least_shortfall(
    heat: Ints,
    starts: Ints,
    neighbours: Ints,
    pull: Floats,
    stay: Floats,
    idle: Floats,
    wanted: Floats,
    weights: Floats,
    work: Floats,
) -> float:
    """A bound on the shortfall of every heatmap that agrees with `heat`. It is exact if no level is open."""
    levels = pull.shape[1]
    for place in range(len(heat)):
        work[0, place] = 0.0
    for place in range(len(heat)):
        if idle[place] == 0:
            continue
        first, stop, staying = starts[place], starts[place + 1], 0.0
        for link in range(first, stop):
            work[1, neighbours[link]] = 0.0
        for own in range(max(heat[place], 0), levels if heat[place] == _OPEN else heat[place] + 1):
            total, top, leader, unset = 0.0, 0.0, -1, 0
            for link in range(first, stop):
                level = heat[neighbours[link]]
                if level == _OPEN:
                    unset += 1
                else:
                    total += pull[own, level]
                    if pull[own, level] > top or (pull[own, level] == top and level > leader):
                        top, leader = pull[own, level], level
            if first == stop:
                staying = max(staying, stay[own, own] + pull[own, own])
            weakest, strongest = 1.0, 0.0
            for level in range(levels):
                weakest, strongest = min(weakest, pull[own, level]), max(strongest, pull[own, level])
                if level == leader or (unset > 0 and pull[own, level] >= top):
                    staying = max(staying, stay[own, level])
            # A neighbour gets its pull times top / total. That ratio is largest with every open
            # neighbour at the weakest pull, or with just one of them at the strongest.
            ratio = max(top, weakest if unset else 0.0) / max(total + unset * weakest, 1e-300)
            one_strong = strongest / max(total + strongest + (unset - 1) * weakest, 1e-300) if unset else 0.0
            for link in range(first, stop):
                zone = neighbours[link]
                chance = (
                    strongest * one_strong if heat[zone] == _OPEN else pull[own, heat[zone]] * max(ratio, one_strong)
                )
                work[1, zone] = max(work[1, zone], chance)
        work[0, place] += idle[place] * staying
        for link in range(first, stop):
            work[0, neighbours[link]] += idle[place] * work[1, neighbours[link]]
    shortfall = 0.0
    for tier in range(len(weights)):
        for zone in range(wanted.shape[1]):
            shortfall += weights[tier] * max(wanted[tier, zone] - work[0, zone], 0.0)
    return shortfall
