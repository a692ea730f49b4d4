"""The two searches that the lower bound rests on, against enumeration."""

import itertools

import numpy as np
import pytest

from hedgeway.models.distribution.decomposition.by_site import Sites
from hedgeway.models.distribution.decomposition.site import problems as site_problems
from hedgeway.models.distribution.formulation.network import Network, Option, Site
from hedgeway.models.distribution.recourse.bin_packing import pack
from hedgeway.saa import ScenarioList
from hedgeway.saa.execution.limits import Limits


def least_packing(volume, rate, capacity):
    choices = np.array(list(itertools.product(range(len(capacity)), repeat=len(volume))))
    fits = np.ones(len(choices), dtype=bool)
    for b in range(1, len(capacity)):
        fits &= (choices == b) @ volume <= capacity[b]
    return (rate[np.arange(len(volume)), choices] @ volume)[fits].min()


@pytest.mark.parametrize("nodes", [1, 12, 10**6])
def test_packing_brackets_the_optimum_and_meets_it_given_enough_nodes(nodes):
    rng = np.random.default_rng(nodes)
    for _ in range(400):
        items, bins = rng.integers(1, 8), rng.integers(1, 5)
        volume, capacity = rng.integers(0, 9, items).astype(float), rng.integers(0, 15, bins).astype(float)
        rate = rng.integers(-2, 3, (items, bins)) + rng.choice([0, 1]) * rng.random((items, bins))
        rate[:, 0] += rng.choice([0, 3, 30])
        choice = np.empty(items, np.int64)
        cost, bound = pack(volume, rate, capacity, nodes, 0.0, choice, np.empty(bins))
        optimum = least_packing(volume, rate, capacity)
        assert (np.bincount(choice, volume, bins)[1:] <= capacity[1:]).all()
        assert cost == pytest.approx(rate[np.arange(items), choice] @ volume)
        assert bound - 1e-9 <= optimum <= cost + 1e-9
        assert nodes < 1000 or bound == pytest.approx(cost)


def test_packing_a_hundred_near_ties_stops_at_its_node_limit_with_a_close_bound():
    rng = np.random.default_rng(0)
    volume, rate = rng.uniform(300, 500, 100), np.column_stack([np.full(100, 50.0), 1e-6 * rng.random((100, 3))])
    capacity = np.array([0.0, 9000, 9000, 9000])
    cost, bound = pack(volume, rate, capacity, 5000, 0.0, np.empty(100, np.int64), np.empty(4))
    assert 50 * (volume.sum() - 27_000) * (1 - 1e-9) <= bound <= cost <= 1.05 * bound


@pytest.mark.parametrize("set_nodes", [1, 5, 10**6])
@pytest.mark.parametrize("seed", range(12))
def test_the_search_over_sets_never_overstates_a_site(seed, set_nodes, monkeypatch):
    monkeypatch.setattr(site_problems, "SET_NODES", set_nodes)
    rng = np.random.default_rng(seed)
    offers = tuple(
        Option("C", str(n), float(rng.integers(3)), float(rng.choice([4, 6, 9])), float(rng.choice([5, 9, 14])))
        for n in range(6)
    )
    suppliers = tuple(Site(f"S{i}", 1.0) for i in range(4))
    demand = ScenarioList.from_table([(site.name, "C") for site in suppliers], rng.integers(0, 8, (3, 4)))
    problem, sample = Sites(Network(suppliers, (Site("C", 6.0),), (), offers, demand)), demand.whole()
    arrays, relaxation = problem.arrays, problem.relax(problem.rated(sample), Limits(), 0.0)
    multiplier = relaxation.site_rates(4, rng.normal(0, 1.5, relaxation.zero_multipliers().shape))

    def value(options):
        departures, capacity = [0, *arrays.option_departure[options]], np.array([0, *arrays.capacity[options]])
        packed = [
            least_packing(volume, multiplier[s][:, departures], capacity) for s, volume in enumerate(sample.values)
        ]
        return arrays.cost[options].sum() + np.mean(packed)

    optimum = min(value(list(options)) for size in range(7) for options in itertools.combinations(range(6), size))
    found = relaxation.problems[4].search(multiplier, np.zeros((0, 6), int), Limits(), margin=3.0, keep=5)
    assert found.bound <= optimum + 1e-9
    assert found.values == pytest.approx([value(relaxation.problems[4].own[booked > 0]) for booked in found.sets])
    assert set_nodes < 1000 or found.bound == pytest.approx(optimum)
