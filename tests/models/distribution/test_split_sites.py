"""The searches and the simplex method behind split loads, each against a general solver or a full list."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from hedgeway.models.distribution.decomposition.by_site import Sites
from hedgeway.models.distribution.decomposition.site import levels
from hedgeway.models.distribution.decomposition.site.problems import SplitSite
from hedgeway.models.distribution.formulation.network import Network, Option, Site
from hedgeway.models.distribution.recourse.simplex import PathList, cheapest_flows
from hedgeway.saa import ScenarioList
from hedgeway.saa.execution.limits import Limits
from support.freight import seeds


@pytest.mark.parametrize("seed", range(30))
def test_the_simplex_method_meets_scipy(seed):
    """Small whole numbers make nearly every basis degenerate."""
    rng, shipments, vehicles, each = np.random.default_rng(seed), 12, 8, 5
    rows = rng.integers([0, 4], [5, vehicles + 1], (shipments * each, 2))
    rows[rows[:, 1] == 4, 1] = rows[::each] = 0
    demand, capacity = rng.integers(0, 6, shipments).astype(float), rng.integers(0, 9, vehicles + 1).astype(float)
    rate = rng.integers(0, 4, len(rows)) + 3.0 * (rows == 0).sum(axis=1)
    flow, guess = np.empty(len(rows)), np.append(0.0, rng.uniform(0, 3, vehicles) * (seed % 2))
    found = cheapest_flows(PathList(np.arange(shipments + 1) * each, rows), demand, rate, capacity, flow, guess)
    loads = [(rows == vehicle).any(axis=1) for vehicle in range(1, vehicles + 1)]
    totals = np.repeat(np.eye(shipments), each, axis=1)
    assert found == pytest.approx((linprog(rate, loads, capacity[1:], totals, demand).fun,) * 2)
    assert totals @ flow == pytest.approx(demand)
    assert (loads @ flow <= capacity[1:] + 1e-9).all()


def one_site(seed, vehicles):
    rng, customers = np.random.default_rng(seed), tuple(Site(name, 1.0) for name in "XYZ")
    van = Option("S", "", 0.0, 0.0, 0.0, vehicles=vehicles)
    options = tuple(
        replace(van, name=f"{day} {size}", time=day, capacity=size, cost=size**0.8 * rng.uniform(2, 3))
        for day in (0.0, 1.0)
        for size in (3.0, 7.5)
    )
    demand = ScenarioList.from_table([("S", each.name) for each in customers], rng.uniform(0, 4 * vehicles, (4, 3)))
    problem = Sites(Network((Site("S", 1.0),), customers, options, (), demand, loads="split"))
    return SplitSite(problem.arrays, 0, demand.whole()), rng.uniform([3, 0, 0], [6, 2, 2], (4, 3, 3))


@seeds(3, quick=[0])
def test_a_sites_best_levels_are_those_of_every_mix_of_vehicles(seed):
    site, rate = one_site(seed, 2)
    values = []
    for booked in itertools.product(range(3), repeat=4):
        capacity, cost = site.departure_capacities(np.array(booked))[1:], site.departure_costs(np.array(booked)).sum()
        for volume, rates in zip(site.volume, rate, strict=True):
            into_departures, totals = np.tile(np.eye(3), 3)[1:], np.repeat(np.eye(3), 3, axis=1)
            cost += linprog(rates.ravel(), into_departures, capacity, totals, volume).fun / 4
        values.append(cost)
    found = site.search(rate, np.zeros((1, 4), np.int64), Limits())
    assert (found.values[0], found.bound) == pytest.approx((min(values),) * 2)


@functools.cache
def large_fleet(seed):
    site, rate = one_site(seed, 20)
    mixes = np.split(site.levels.vehicles, site.levels.first[1:-1])
    return site, rate, site.among(rate, np.array([sum(row) for row in itertools.product(*mixes)])).values[0]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("effort", [0.0, 0.01, 0.1, 20.0])
def test_nested_ranges_bound_a_large_fleet_at_any_effort(seed, effort):
    site, rate, least = large_fleet(seed)
    assert levels.level_ranges(site.levels).height.max() > 2
    found = site.search(rate, np.zeros((1, 4), np.int64), Limits(effort=effort))
    assert found.bound <= least + 1e-9 <= found.values[0] + 2e-9
    assert effort < 1 or found.bound == pytest.approx(least)
