"""Every shortcut in evaluating a plan must equal the whole Pyomo model."""

import numpy as np
import pytest

from hedgeway.models.distribution.decomposition.by_site import Sites
from hedgeway.models.distribution.formulation.model import FIRST_STAGE
from hedgeway.models.distribution.formulation.network import SPOT, Network, Option, Site
from hedgeway.models.distribution.recourse import kernel_recourse
from hedgeway.models.distribution.recourse.routing import route_sample
from hedgeway.saa import ScenarioList
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.sppy import evaluating
from support.networks import random_network, recourse_by_enumeration

EXACT = Limits(gap=1e-9)


def case(seed, **sizes):
    network = random_network(seed, **sizes)
    plan = (np.random.default_rng(seed).random(len(network.options)) < 0.7).astype(float)
    return Sites(network), plan, network.demand.whole()


@pytest.mark.parametrize("rounds", [0, 300], ids=["solver proves", "kernel proves"])
@pytest.mark.parametrize("seed", range(10))
def test_shortcuts_equal_the_whole_printed_model(seed, rounds, monkeypatch):
    monkeypatch.setattr(kernel_recourse, "ROUNDS", rounds)
    problem, plan, sample = case(seed, suppliers=4, customers=4, most_options=3, scenarios=4)
    whole = [
        evaluating.evaluate_recourse(
            problem.models.build(demand, tightened=False), FIRST_STAGE, plan, "highs", Limits(0.0)
        ).objective
        for demand in sample.values
    ]
    assert problem.evaluate(plan, sample, EXACT).costs == pytest.approx(whole)
    assert problem.evaluate_directly(plan, sample, EXACT).costs == pytest.approx(whole)
    assert (problem.evaluate_quickly(plan, sample, EXACT).costs >= np.array(whole) - 1e-6).all()


@pytest.mark.parametrize("rounds", [0, 5, 300])
def test_the_direct_routes_are_feasible_and_their_bound_is_valid(rounds):
    for seed in range(30):
        problem, plan, sample = case(seed, suppliers=2, customers=3, most_options=3)
        network = problem.network
        routing = route_sample(problem.arrays, problem.plan(plan), problem.rated(sample), EXACT, rounds)
        for demand, routes, cost, bound in zip(
            sample.values, routing.route, routing.costs, routing.bounds, strict=True
        ):
            assert bound - 1e-7 <= recourse_by_enumeration(network, plan, demand) <= cost + 1e-7
            for index, option in enumerate(network.options):
                assert demand[(routes == index).any(axis=1)].sum() <= option.capacity * plan[index]
            assert all(SPOT in (q, r) or network.options[q].time <= network.options[r].time for q, r in routes)


def one_supplier(capacity, *scenarios):
    customers = tuple(Site(name, 0.0) for name in "XY")
    demand = ScenarioList.from_table([("S", "X"), ("S", "Y")], np.array(scenarios))
    return Sites(Network((Site("S", 10.0),), customers, (Option("S", "van", 0.0, capacity, 1.0),), (), demand))


def test_only_overloaded_scenarios_reach_mpi_sppy(monkeypatch):
    calls, evaluate = [], evaluating.evaluate_recourse
    monkeypatch.setattr(
        evaluating, "evaluate_recourse", lambda *given, **named: calls.append(1) or evaluate(*given, **named)
    )
    problem = one_supplier(10.0, [4, 6], [4, 7], [0, 0])
    evaluated = problem.evaluate(np.ones(1), problem.uncertainty.whole(), EXACT)
    assert evaluated.costs == pytest.approx([1, 41, 1])
    assert len(calls) == 1
    assert evaluated.means["load"] == pytest.approx([17 / 3])
    assert evaluated.means["spot_cost"] == pytest.approx(40 / 3)


def test_decimals_that_fill_an_option_exactly_fit():
    """0.1 + 0.2 exceeds 0.3 in floating point."""
    problem = one_supplier(0.3, [0.1, 0.2])
    sample = problem.uncertainty.whole()
    assert problem.evaluate(np.ones(1), sample, EXACT).costs == pytest.approx([1])
    assert problem.solve_on_pyomo(sample.values[0], EXACT).objective == pytest.approx(1)


def test_out_of_time_the_cost_is_feasible_and_flagged():
    problem = one_supplier(10.0, [4, 7])
    evaluated = problem.evaluate(np.ones(1), problem.uncertainty.whole(), Limits(seconds=0))
    assert (evaluated.costs[0], evaluated.cut_short) == (41, 1)
