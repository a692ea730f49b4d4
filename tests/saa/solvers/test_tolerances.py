"""A solver's tolerances must not reach a cost or a bound."""

import itertools
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest

from hedgeway import saa
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.sppy.evaluating import evaluate_recourse
from hedgeway.saa.methods.sppy.safeguards import broken_constraints
from hedgeway.saa.solvers.pyomo_models import solve_model


def through_mpi_sppy(model, solver, limits):
    model.plan = pyo.Var(bounds=(0, 1))
    return evaluate_recourse(model, ["plan"], np.zeros(1), solver, limits)


@pytest.mark.parametrize("solve", [solve_model, through_mpi_sppy])
@pytest.mark.parametrize("seed", range(24))
def test_knapsacks_near_a_tie_match_exact_enumeration(seed, solver, solve):
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    volume, money = 10 ** rng.uniform(-7, 10, 2)
    weights = (rng.uniform(1, 9, 8) * rng.choice([1, 1, 1, -1], 8) * volume).tolist()
    values = (np.array(weights) / volume * rng.uniform(0.99, 1.01, 8) * money).tolist()
    tie = sum(weights[:4])
    limit = tie + abs(tie) * rng.choice([-1e-9, -1e-8, -1e-7, 1e-9])
    model.take = pyo.Var(range(8), within=pyo.Binary)
    load = sum(weight * model.take[n] for n, weight in enumerate(weights))
    model.fits = pyo.Constraint(expr=[load <= limit, -load >= -limit, (-99 * volume, load, limit)][seed % 3])
    model.loss = pyo.Objective(expr=-sum(value * model.take[n] for n, value in enumerate(values)))
    best = min(
        -np.dot(values, take)
        for take in itertools.product((0, 1), repeat=8)
        if sum(map(Fraction, itertools.compress(weights, take))) <= limit
    )
    outcome = solve(model, solver, Limits(0))
    assert (outcome.objective / money, outcome.bound / money) == pytest.approx((best / money,) * 2, abs=1e-5)
    assert [row.name for row in model.component_data_objects(pyo.Constraint, active=True)] == ["fits"]
    assert pyo.value(model.loss) == outcome.objective


def test_a_solution_is_found_where_very_many_sums_lie_just_beyond_their_limits():
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(16), within=pyo.Binary)
    weights = 1 + 1e-6 * np.arange(16)
    model.fits = pyo.Constraint(expr=sum(w * model.take[n] for n, w in enumerate(weights.tolist())) <= 8.00002)
    model.loss = pyo.Objective(expr=-sum((1 + n / 1000) * model.take[n] for n in range(16)))
    outcome = solve_model(model, "highs", Limits(0))
    assert weights @ [each.value for each in model.take.values()] <= 8.00002
    assert outcome.bound <= outcome.objective == pytest.approx(-7.084)


def test_a_plan_that_is_short_by_rounding_alone_keeps_its_only_recourse(solver):
    model = pyo.ConcreteModel()
    model.room, model.loads = pyo.Var(bounds=(0, 2 - 1e-8)), pyo.Var(within=pyo.Integers, bounds=(2, 5))
    model.fits = pyo.Constraint(expr=model.loads <= model.room)
    model.cost = pyo.Objective(expr=model.loads + model.room)
    assert solve_model(model, solver, Limits(0)).objective == pytest.approx(4)


def test_a_fixed_plan_leaves_its_row_room_for_rounding():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=1e10 / 3)
    model.x.fix()
    model.budget = pyo.Constraint(expr=3 * model.x <= np.nextafter(1e10, 0))
    assert (broken_constraints(model, [model.x]), model.x.fixed) == ([], True)


def test_a_big_m_lets_nothing_trickle_through(solver):
    model = pyo.ConcreteModel()
    model.open, model.flow, model.short = (
        pyo.Var(within=pyo.Binary),
        pyo.Var(bounds=(0, None)),
        pyo.Var(bounds=(0, None)),
    )
    model.gate = pyo.Constraint(expr=model.flow <= 1e8 * model.open)
    model.need = pyo.Constraint(expr=model.flow + model.short >= 5)
    model.cost = pyo.Objective(expr=100 * model.open + 30 * model.short)
    off = {"highs": {"presolve": "off"}, "gurobi": {"Presolve": 0}}
    outcome = solve_model(model, solver, Limits(0), native=off)
    assert (outcome.objective, outcome.bound) == pytest.approx((100, 100))


def test_rows_are_judged_by_the_size_of_their_terms():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=0.0), pyo.Var(initialize=1e-7)
    model.tiny = pyo.Constraint(expr=model.x >= model.y)
    assert broken_constraints(model) == [model.tiny]
    model.z = pyo.Var(initialize=50.0)
    model.usual = pyo.Constraint(expr=model.z <= 49.99999999)
    assert broken_constraints(model) == [model.tiny]


@pytest.mark.parametrize("big", [1e4, 1e7, 1e9])
@pytest.mark.parametrize("within", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_a_big_m_earns_a_row_no_tolerance(big, within):
    model = pyo.ConcreteModel()
    model.first, model.start = pyo.Var(within=pyo.Binary, initialize=1), pyo.Var(within=within, initialize=4)
    model.waits = pyo.Constraint(expr=model.start + big * (1 - model.first) >= 5)
    assert broken_constraints(model, lenient=True) == [model.waits]


@pytest.mark.parametrize("form", ["on", "off"])
def test_a_huge_big_m_among_small_weights(form, solver):
    model = pyo.ConcreteModel()
    model.open, model.take = pyo.Var(within=pyo.Binary), pyo.Var(range(3), within=pyo.Binary)
    closed = model.open if form == "off" else 1 - model.open
    model.gate = pyo.Constraint(expr=sum(0.0013 * each for each in model.take.values()) <= 1e11 * (1 - closed))
    model.cost = pyo.Objective(expr=3 * (1 - closed) + 2 * sum(1 - each for each in model.take.values()))
    outcome = solve_model(model, solver, Limits(0))
    assert (outcome.objective, outcome.bound) == pytest.approx((3, 3))


def test_a_continuous_capacity_is_not_overloaded_and_typed_thirds_make_a_whole(solver):
    model = pyo.ConcreteModel()
    model.room, model.rides = pyo.Var(bounds=(0, 2)), pyo.Var(range(3), within=pyo.Binary)
    model.thirds = pyo.Var(range(3), within=pyo.Binary)
    model.fits = pyo.Constraint(expr=0.6666667 * sum(model.rides.values()) <= model.room)
    model.whole = pyo.Constraint(expr=0.333333333 * sum(model.thirds.values()) == 1)
    model.cost = pyo.Objective(expr=50 * model.room + 600 * (3 - sum(model.rides.values())))
    assert solve_model(model, solver, Limits(0)).objective == pytest.approx(666.66667)


def newsvendor(money):
    def build(scenario):
        model = pyo.ConcreteModel()
        model.buy, model.short = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
        model.cover = pyo.Constraint(expr=model.buy + model.short >= scenario["demand"])
        model.cost = pyo.Objective(expr=money * (model.buy + 4 * model.short))
        return model

    return build


@pytest.mark.parametrize(("money", "volume"), [(1e-7, 1e6), (1e-7, 1.0), (1e7, 1e-7), (1e10, 1.0)])
def test_a_users_model_has_one_optimum_in_any_unit(money, volume, solver):
    demands = np.linspace(1, 3, 20)
    optimum = min(buy + 4 * np.maximum(demands - buy, 0).mean() for buy in demands)
    listed = saa.ScenarioList([{"demand": demand * volume} for demand in demands])
    found = saa.solve(newsvendor(money), ["buy"], listed, workers=1, solver=solver)
    assert np.array([found.lower_bound, found.upper_bound]) / (money * volume) == pytest.approx([optimum] * 2)


def test_a_users_truck_is_not_overloaded(solver):
    def build(scenario):
        model = pyo.ConcreteModel()
        model.truck, model.rides = pyo.Var(within=pyo.Binary), pyo.Var(range(3), within=pyo.Binary)
        model.fits = pyo.Constraint(expr=scenario["load"] * sum(model.rides.values()) <= 2 * model.truck)
        model.cost = pyo.Objective(expr=100 * model.truck + 600 * (3 - sum(model.rides.values())))
        return model

    found = saa.solve(build, ["truck"], saa.ScenarioList([{"load": 0.6666667}]), workers=1, solver=solver)
    assert (found.lower_bound, found.upper_bound) == pytest.approx((700, 700))


def test_a_plan_must_keep_to_each_scenarios_bounds():
    def build(scenario):
        model = newsvendor(1.0)({"demand": 30})
        model.buy.setub(scenario["most"])
        return model

    found = saa.solve(build, ["buy"], saa.ScenarioList([{"most": 10}, {"most": 30}]), workers=1)
    assert (found.lower_bound, found.upper_bound, found.vss.value) == (90, 90, np.inf)
