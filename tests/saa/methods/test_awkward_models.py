"""Users' models that a careless engine certifies wrongly, calls infeasible, or fails on with a raw error."""

import itertools
import time

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo import gdp
from scipy import stats

from hedgeway import InputError, SolveError, saa
from hedgeway.saa.methods import linear_study
from hedgeway.saa.methods.matrices import compiling

METHODS = ["extensive", "l-shaped", "lagrangian"]


def newsvendor(scenario, price=1.0, shortage=4.0, way_out=True, **buying):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(**{"bounds": (0, None)} | buying)
    model.short = pyo.Var(bounds=(0, None if way_out else 0))
    model.cover = pyo.Constraint(expr=model.x + model.short >= scenario["demand"])
    model.cost = pyo.Objective(expr=price * model.x + shortage * model.short)
    return model


def solve(build, uncertainty, first_stage=("x",), **options):
    return saa.solve(build, first_stage, uncertainty, workers=1, **options)


def assert_proven(certificate, optimum):
    assert certificate.exact
    assert (certificate.lower_bound, certificate.upper_bound) == pytest.approx((optimum, optimum), rel=1e-4)


def demands(*values):
    return [{"demand": value} for value in values]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limits", [(10, 30), (30, 10)])
@pytest.mark.parametrize("how", ["bound", "fixed", "row"])
def test_a_plan_keeps_every_scenarios_own_limit(how, limits, method):
    def build(scenario):
        model, tight = newsvendor(scenario), scenario["limit"] < 15
        if how == "bound":
            model.x.setub(scenario["limit"])
        elif tight and how == "fixed":
            model.x.fix(10)
        elif tight:
            model.limit = pyo.Constraint(expr=2 * model.x <= 20)
        return model

    assert_proven(solve(build, [{"demand": 30, "limit": limit} for limit in limits], method=method), 90)


@pytest.mark.parametrize("method", METHODS)
def test_the_first_stage_is_matched_by_name(method):
    def build(scenario):
        model, goods = pyo.ConcreteModel(), sorted(scenario, key=scenario.get)
        model.x, model.short = pyo.Var(goods, bounds=(0, None)), pyo.Var(goods, bounds=(0, None))
        model.cover = pyo.Constraint(goods, rule=lambda m, good: m.x[good] + m.short[good] >= scenario[good])
        model.cost = pyo.Objective(expr=sum(model.x[good] + 4 * model.short[good] for good in goods))
        return model

    assert_proven(solve(build, [{"a": 10, "b": 30}, {"a": 30, "b": 10}], method=method), 60)


def test_a_first_stage_that_differs_between_scenarios_is_refused():
    def build(scenario):
        model = newsvendor(scenario)
        model.extra = pyo.Var(range(int(scenario["demand"])), bounds=(0, 1))
        return model

    with pytest.raises(InputError, match=r"only some have extra\[1\]"):
        solve(build, demands(1, 2), ["x", "extra"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("money", "volume"), [(1e-7, 1e6), (1e6, 1e-7), (1e-9, 1e-6), (1e7, 1e9), (1e-12, 1e12)])
def test_the_answer_does_not_depend_on_the_units(money, volume, method):
    values = np.linspace(1, 3, 100)
    optimum = min(x + 4 * np.maximum(values - x, 0).mean() for x in values) * money * volume
    found = solve(lambda s: newsvendor(s, money, 4 * money), demands(*values * volume), method=method)
    assert (found.lower_bound / optimum, found.upper_bound / optimum) == pytest.approx((1, 1), rel=1e-4)


def with_disjunction(model):
    model.either = gdp.Disjunction(expr=[[model.x <= 5], [model.x >= 50]])


def with_sos(model):
    model.pair = pyo.Var([0, 1], bounds=(0, 1))
    model.one = pyo.SOSConstraint(var=model.pair, sos=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_disjunction, "Disjunction either"),
        (with_sos, "SOSConstraint one"),
        (lambda m: m.add_component("both", pyo.Constraint(expr=m.x * m.short <= 5)), "constraint both is not linear"),
        (lambda m: m.cost.set_value(m.x**2 + m.short), "objective cost is not linear"),
        (lambda m: m.add_component("other", pyo.Objective(expr=m.x)), "objective"),
        (lambda m: m.cost.deactivate(), "objective"),
        (lambda m: m.cost.set_value(float("nan") * m.x), "no finite number"),
        (lambda m: m.x.fix(), "has no value|missing"),
    ],
)
def test_what_cannot_be_stated_is_refused_by_name_in_whichever_scenario(change, message):
    def build(scenario):
        model = newsvendor(scenario, bounds=(0, 100))
        if scenario["demand"] == 40:
            change(model)
        return model

    with pytest.raises((InputError, SolveError), match=message):
        solve(build, demands(10, 20, 30, 40))


def test_a_transformed_disjunction_is_solved():
    def build(scenario):
        with_disjunction(model := newsvendor(scenario, bounds=(0, 100)))
        pyo.TransformationFactory("gdp.bigm").apply_to(model)
        return model

    assert_proven(solve(build, demands(10, 30)), 50)


@pytest.mark.parametrize("seed", range(3))
def test_a_short_support_is_solved_whole_with_its_rare_event(seed):
    demand = {"demand": saa.Discrete([10, 1000], [0.998, 0.002])}
    assert_proven(solve(lambda s: newsvendor(s, shortage=400), demand, seed=seed), 802)


@pytest.mark.parametrize("seed", range(6, 16))
def test_a_rare_event_among_many_coin_flips_stays_inside_the_bounds(seed):
    """One quantity accounts for most of the costs' range, so its allowance must not shrink with their number."""
    coins = {f"coin {n}": saa.Discrete([0, 1]) for n in range(20)}
    uncertainty = coins | {"rush": saa.Discrete([0, 1000], [0.999, 0.001])}
    found = solve(lambda s: newsvendor({"demand": sum(s.values())}, shortage=40), uncertainty, seed=seed, **SMALL)

    def cost(x):
        heads, chances = np.arange(21), stats.binom(20, 0.5).pmf(np.arange(21))
        return x + 40 * chances @ (0.999 * np.maximum(heads - x, 0) + 0.001 * np.maximum(heads + 1000 - x, 0))

    assert found.lower_bound <= min(map(cost, range(21))) <= cost(found.plan["x"]) <= found.upper_bound


SMALL = {"scenarios": 16, "evaluation_scenarios": 128}


def test_a_long_tail_stays_inside_the_bounds():
    found = solve(newsvendor, {"demand": saa.Lognormal(100, 300)}, **SMALL)
    assert found.lower_bound <= 320.147 <= found.upper_bound


def test_a_mean_that_is_no_scenario_costs_only_the_vss():
    def build(scenario):
        model = newsvendor(scenario, within=pyo.Integers)
        model.used = pyo.Var(within=pyo.NonNegativeIntegers)
        model.exactly = pyo.Constraint(expr=model.used == scenario["demand"])
        return model

    assert_proven(found := solve(build, demands(1, 2), evpi=True), 2)
    assert (found.vss, found.relative_vss, found.mean_value_plan) == (None, None, {})
    assert found.evpi.value == pytest.approx(0.5)
    assert "There is no VSS" in found.summary()


def test_a_build_that_fails_at_the_mean_costs_only_the_vss():
    found = solve(lambda s: newsvendor({"demand": {0: 10, 1: 30}[s["case"]]}), [{"case": 0}, {"case": 1}])
    assert_proven(found, 30)
    assert found.vss is None


@pytest.mark.parametrize("method", ["auto", "l-shaped"])
def test_without_a_way_out_the_plan_covers_the_whole_support(method):
    """A sample's optimum is its largest demand, which the next sample exceeds."""
    found = solve(lambda s: newsvendor(s, way_out=False), {"demand": saa.Uniform(10, 30)}, method=method, **SMALL)
    assert found.plan["x"] == pytest.approx(30)
    assert found.lower_bound <= 30 <= found.upper_bound + 1e-9
    assert "no feasible recourse" in found.summary()


def market_split(scenario):
    """Five equalities in 40 binary variables, which no solver settles in minutes."""
    model, rng = newsvendor(scenario), np.random.default_rng(int(1000 * scenario["demand"]))
    model.pick, model.miss = pyo.Var(range(40), within=pyo.Binary), pyo.Var(range(5), [-1, 1], bounds=(0, None))
    model.split = pyo.ConstraintList()
    for row, weights in enumerate(rng.integers(0, 100, (5, 40)).tolist()):
        chosen = sum(weight * model.pick[item] for item, weight in enumerate(weights))
        model.split.add(chosen + model.miss[row, 1] - model.miss[row, -1] == sum(weights) // 2)
    model.cost.expr += sum(model.miss.values())
    return model


@pytest.mark.slow
@pytest.mark.parametrize("uncertainty", [demands(10, 20, 30), {"demand": saa.Uniform(10, 30)}], ids=["list", "drawn"])
def test_a_hard_recourse_ends_at_the_time_limit_with_valid_bounds(uncertainty):
    found = solve(market_split, uncertainty, time_limit=5)
    assert found.status == "time_limit"
    assert found.lower_bound <= 30 < found.upper_bound


def test_work_that_cannot_be_cut_short_ends_with_a_plain_message(monkeypatch):
    monkeypatch.setattr(linear_study, "_GRACE", 0.0)

    def slow(scenario):
        time.sleep(0.05)
        return newsvendor(scenario)

    with pytest.raises(SolveError, match="Raise the time limit"):
        solve(slow, demands(*range(150)), time_limit=0.2)


@pytest.mark.parametrize("method", ["auto", "lagrangian"])
@pytest.mark.parametrize("big", [1e6, 1e9, 1e12])
def test_a_big_m_neither_leaks_nor_looks_infeasible(big, method):
    def build(scenario):
        model = newsvendor(scenario)
        model.rush = pyo.Var(within=pyo.Binary)
        model.paid = pyo.Constraint(expr=model.short <= big * model.rush)
        model.cost.expr += 15 * model.rush - 3.5 * model.short
        return model

    values = np.array([10, 20, 30, 60])
    optimum = min(x + (0.5 * np.maximum(values - x, 0) + 15 * (values > x)).mean() for x in range(61))
    found = solve(build, demands(*values), method=method)
    assert found.lower_bound <= optimum + 1e-6 <= found.upper_bound + 2e-6
    if method == "auto":
        assert_proven(found, optimum)


def test_a_model_that_maximises_has_its_bounds_the_right_way_round():
    def build(scenario):
        model = newsvendor(scenario)
        model.cost.expr, model.cost.sense = 4 * scenario["demand"] - model.cost.expr, pyo.maximize
        return model

    assert_proven(listed := solve(build, demands(10, 30), evpi=True), 50)
    assert (listed.plan["x"], listed.vss.value, listed.evpi.value) == pytest.approx((30, 10, 10))
    drawn = solve(build, {"demand": saa.Uniform(10, 30)}, **SMALL)
    assert drawn.lower_bound < drawn.expected_cost <= drawn.upper_bound
    assert drawn.lower_bound <= 52.5 <= drawn.upper_bound
    assert drawn.summary().startswith("Expected value")


def test_one_member_of_a_variable_can_be_the_first_stage():
    def build(scenario):
        model = pyo.ConcreteModel()
        model.x = pyo.Var([0, 1], bounds=(0, None))
        model.cover = pyo.Constraint(expr=model.x[0] + model.x[1] >= scenario["demand"])
        model.cost = pyo.Objective(expr=model.x[0] + 4 * model.x[1])
        return model

    assert solve(build, demands(10, 30), ["x[0]"]).plan == pytest.approx({"x[0]": 30})


def test_one_model_object_can_serve_every_scenario():
    model = newsvendor({"demand": 0})
    model.demand = pyo.Param(mutable=True, initialize=0)
    model.cover.set_value(model.x + model.short >= model.demand)

    def build(scenario):
        model.demand.value = scenario["demand"]
        return model

    for _ in range(2):
        assert_proven(solve(build, demands(10, 30)), 30)
    assert not model.x.fixed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((newsvendor, ["x"], [10, 30]), "list of dicts"),
        ((newsvendor, [], demands(1)), "first stage is empty"),
        ((newsvendor({"demand": 1}), ["x"], demands(1)), "`build`"),
        ((lambda _: None, ["x"], demands(1)), "ConcreteModel"),
    ],
)
def test_wrong_arguments_get_a_plain_message(arguments, message):
    with pytest.raises(InputError, match=message):
        saa.solve(*arguments, workers=1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("costs", [{"price": -1.0}, {"shortage": -1.0}])
def test_an_unbounded_model_is_called_so(costs, method):
    with pytest.raises(SolveError, match="unbounded"):
        solve(lambda s: newsvendor(s, **costs), demands(10, 30), method=method)


def test_a_wrong_fast_path_fails_the_run(monkeypatch):
    def wrongly(model, first_stage):
        program = compiling.compiled(model, first_stage)
        program.row_low[:] -= 1
        return program

    monkeypatch.setattr("hedgeway.saa.methods.matrices.pyomo_model.compiled", wrongly)
    with pytest.raises(SolveError, match="final check failed"):
        solve(newsvendor, demands(10, 30))


def test_a_model_that_changes_from_call_to_call_fails_the_check():
    calls = itertools.count()
    with pytest.raises(SolveError):
        solve(lambda s: newsvendor(s, price=1 + next(calls) / 100), demands(10, 30))
