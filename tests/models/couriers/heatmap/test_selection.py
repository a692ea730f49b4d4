import itertools
from dataclasses import replace

import numpy as np
import pytest

from hedgeway.models.couriers.heatmap.horizon import DriverTarget
from hedgeway.models.couriers.heatmap.planners import selection
from hedgeway.models.couriers.heatmap.planners.extensive import SelectionForm
from hedgeway.models.couriers.heatmap.planners.selection import select_heatmap, simple_heatmap
from hedgeway.models.couriers.heatmap.response import transitions
from hedgeway.saa.execution.limits import Limits
from support.cities import random_city, random_response


def random_target(rng, city, cushion=0.1):
    idle = rng.integers(12, size=city.size + 1) * (rng.random(city.size + 1) < 0.7)
    idle[-1] *= city.open_fleet
    wanted = rng.integers(-4, 9, city.size) + np.array([[0], [1.5]])
    return DriverTarget(idle, wanted, np.array([1.0, cushion]))


def enumerated(city, target):
    heatmaps = itertools.product(range(city.response.levels), repeat=city.size)
    return min(target.shortfall(transitions(city, np.array(heat))) for heat in heatmaps)


def grid(width, open_fleet):
    places = np.array(list(itertools.product(range(width[0]), range(width[1]))))
    steps = np.abs(places[:, None] - places).sum(axis=2)
    return random_city(0, len(places), open_fleet, travel=np.maximum(steps, 1), neighbours=steps == 1)


@pytest.mark.parametrize("open_fleet", [False, True])
def test_the_search_equals_enumeration(open_fleet):
    """A wrong bound would prune the best heatmap. Odd responses and lone zones probe it hardest."""
    rng = np.random.default_rng(2)
    for seed in range(24):
        size, levels = [(1, 3), (2, 5), (3, 4), (4, 3), (5, 3), (6, 2)][seed % 6]
        city = random_city(seed, size, open_fleet)
        if levels != 3 or seed % 4:
            city = replace(city, response=random_response(rng, levels, open_fleet))
        target = random_target(rng, city, cushion=0.1 * (seed % 5))
        found = select_heatmap(city, target)
        assert found.proven
        assert target.shortfall(transitions(city, found.heat)) == pytest.approx(enumerated(city, target), abs=1e-8)


@pytest.mark.parametrize("open_fleet", [False, True])
def test_the_pyomo_model_equals_enumeration(open_fleet):
    """Views stand in for whole heatmaps, and one instance is updated from aim to aim."""
    rng = np.random.default_rng(3)
    for seed in range(3):
        city = random_city(seed, 3 - seed // 2, open_fleet)
        city = replace(city, response=random_response(rng, 3, open_fleet)) if seed else city
        form = SelectionForm(city, "highs")
        for _ in range(2):
            target = random_target(rng, city)
            heat, outcome = form.solve(target, Limits(0))
            assert outcome.objective == pytest.approx(enumerated(city, target), abs=1e-5)
            assert target.shortfall(transitions(city, heat)) == pytest.approx(outcome.objective, abs=1e-5)


def test_nine_zones_are_not_enumerated():
    """The point of the bound: far fewer nodes than the 3^9 heatmaps."""
    rng, city = np.random.default_rng(4), grid((3, 3), False)
    assert np.mean([select_heatmap(city, random_target(rng, city)).nodes for _ in range(10)]) < 3**9 / 10


@pytest.mark.parametrize("open_fleet", [False, True])
def test_patches_come_close_to_the_whole_search(monkeypatch, open_fleet):
    """Large cities are searched in patches, which may miss the optimum and must not claim it."""
    rng, city = np.random.default_rng(5), grid((3, 4), open_fleet)
    targets = [random_target(rng, city) for _ in range(6)]
    best = [target.shortfall(transitions(city, select_heatmap(city, target).heat)) for target in targets]
    monkeypatch.setattr(selection, "WHOLE_SEARCH", 1)
    found = [select_heatmap(city, target) for target in targets]
    values = [target.shortfall(transitions(city, each.heat)) for target, each in zip(targets, found, strict=True)]
    assert sum(best) - 1e-8 <= sum(values) <= 1.02 * sum(best)
    assert [each.proven for each in found] == [value < 1e-9 for value in values]


@pytest.mark.parametrize(("idle", "short", "level"), [(0, 5, 0), (10, 0, 0), (10, 5, 1), (10, 6, 2), (10, 50, 2)])
def test_the_simple_rule_stops_as_section_4_4_3_says(idle, short, level):
    """With nobody to move, with no shortage left, or at the top level."""
    heat = simple_heatmap(grid((1, 2), False), np.array([idle, 0, 0]), np.array([0.0, short]))
    assert heat.tolist() == [0, level]
