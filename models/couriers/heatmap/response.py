"""How idle drivers answer a heatmap: equation (4.6), and its extension to drivers who join and leave."""

import numpy as np

from hedgeway.models.couriers.heatmap.data import City, Response
from hedgeway.saa.arrays import Floats, Ints


def answer(response: Response, own: int, around: Ints) -> tuple[Floats, float]:
    """The chance of moving to one neighbour of each level, and of staying. The rest is the chance of leaving.

    `around` counts the neighbours by level. For offline drivers, `own` is one more than the top level.
    """
    pull, stay = response.pull[own], response.stay[own]
    present = np.flatnonzero(around)
    if not len(present):
        return np.zeros(response.levels), float(stay[own] + pull[own])
    # The neighbour that pulls hardest sets the chances of moving, staying and leaving. Of equals, the hottest.
    leader = max(present, key=lambda level: (pull[level], level))
    total = float(pull @ around)
    return (pull * (around > 0) * pull[leader] / total if total else np.zeros(response.levels)), float(stay[leader])


def transitions(city: City, heat: Ints) -> Floats:
    """P(h), between places."""
    size, response = city.size, city.response
    matrix = np.zeros((size + 1, size + 1))
    matrix[size, size] = 1
    for place in range(size + city.open_fleet):
        near = city.links[place, :size]
        own = heat[place] if place < size else response.levels
        move, stay = answer(response, own, np.bincount(heat[near], minlength=response.levels))
        matrix[place, :size] = near * move[heat]
        matrix[place, place] = stay
        if city.open_fleet and place < size:
            matrix[place, size] = max(1 - matrix[place].sum(), 0)
    return matrix


def respond(matrix: Floats, idle: Ints, rng: np.random.Generator) -> Ints:
    """One multinomial draw for each place.

    The k-th idle driver of a place gets the same random number under every policy.
    """
    levels = rng.random((int(idle.max()), len(idle)))
    edges = matrix.cumsum(axis=1)
    edges /= edges[:, -1:]
    return np.array(
        [
            np.bincount(edges[place].searchsorted(levels[:count, place], "right"), minlength=len(idle))
            for place, count in enumerate(idle)
        ]
    )
