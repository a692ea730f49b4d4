"""The policy does not depend on the unit of money, and only a feasible dispatch counts as a cost."""

import math
from dataclasses import replace

import numpy as np
import pytest

import hedgeway
from hedgeway.models.couriers.workforce.operations import match_table
from hedgeway.models.couriers.workforce.operations.dispatch import Dispatcher, Operations
from hedgeway.models.couriers.workforce.policies.decisions import least_cost
from support.faults import raises_fault
from support.workbooks import example_file, fault_messages

MONEY = ("wage", "hiring_cost", "severance", "fixed_cost_per_km", "gig_cost_per_km", "occasional_cost", "penalty")
MATCHED = {"unmatched": 0.6, "severance": 1.0, "hiring_cost": 1.0}


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    if request.param == "gurobi":
        pytest.importorskip("gurobipy")
    return request.param


@pytest.mark.parametrize(
    ("method", "seed", "terms"),
    [("exact", 0, {}), ("myopic", 0, {}), ("pl-vfa", 1, MATCHED), ("exact", 1, MATCHED)],
)
def test_every_method_and_solver_in_any_unit(kit, monkeypatch, seed, terms, method, solver):
    monkeypatch.setattr(match_table, "KNOTS", (5, 5, 2))
    data = kit.problem(seed, **terms)
    usual = kit.run(data, method=method, solver=solver)
    for factor in (1e-7, 1e12 / max(data.wage, data.penalty)):
        restated = replace(data, **{name: getattr(data, name) * factor for name in MONEY})
        other = kit.run(restated, method=method, solver=solver)
        assert other["tables"]["hiring"] == usual["tables"]["hiring"]
        for name in ("lower_bound", "upper_bound"):
            assert other[name] / factor == pytest.approx(usual[name], rel=1e-9)


def test_the_reader_takes_any_unit_but_no_wage_that_rounding_would_lose(tmp_path):
    path = example_file(tmp_path, "workforce")
    usual = hedgeway.load(path).settings
    assert hedgeway.load(path, {name: 5e10 * usual[name] for name in MONEY if usual[name]}).settings["wage"] == 1e12
    free = dict.fromkeys(("fixed_cost_per_km", "gig_cost_per_km", "occasional_cost"), 0)
    (fault,) = fault_messages(path, free | {"penalty": 1e12})
    assert fault.code == "badly-scaled"


def test_a_prohibitive_price_rounds_no_cost_away(kit):
    cost_to_go = np.random.default_rng(0).uniform(1e-3, 2e-3, (3, 50))
    for severance in (1e12, math.inf):
        assert least_cost(kit.problem(0, hiring_cost=1e12, severance=severance), cost_to_go) == pytest.approx(
            cost_to_go
        )


def test_an_answer_that_misses_a_row_is_never_a_cost(kit, solver):
    """The planted answers leave a millionth of the requests out, which makes them cheaper than the optimum."""
    data, fleets = kit.problem(0), np.array([[1.0, 1, 1], [0, 2, 0]])
    dispatcher = Dispatcher(Operations.of(data, solver))
    honest, errors = dispatcher.solver.solve, [1e-6, 1e-6]
    dispatcher.solver.solve = lambda *arguments: honest(*arguments) * (1 - (errors.pop() if errors else 0))
    optima = [kit.paper_lp(data, 4.0, *fleet)[0] for fleet in fleets]
    assert dispatcher(4.0, fleets).cost == pytest.approx(optima, rel=1e-9)
    errors += [1e-6] * 4
    with raises_fault("badly-scaled", hedgeway.SolveError):
        dispatcher(4.0, fleets)
