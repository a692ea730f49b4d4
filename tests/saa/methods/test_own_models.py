"""The public engine on users' own Pyomo models."""

import runpy
import sys
from collections import defaultdict
from pathlib import Path

import cloudpickle
import pyomo.environ as pyo
import pytest

from hedgeway import InputError, SolveError, saa
from support.faults import raises_fault
from support.workbooks import shared_file


@pytest.fixture(scope="module")
def farmer():
    return runpy.run_path(str(Path(__file__).parents[3] / "docs/examples/farmer.py"), run_name="__main__")


def assert_textbook_figures(certificate):
    assert certificate.plan == pytest.approx({"acres[wheat]": 170, "acres[corn]": 80, "acres[beets]": 250})
    assert (certificate.lower_bound, certificate.upper_bound) == pytest.approx((-108_390, -108_390))
    assert certificate.vss.value == pytest.approx(1150)
    assert certificate.evpi.value == pytest.approx(7015.56, abs=0.005)
    assert certificate.relative_vss == pytest.approx(1150 / 108_390)


def test_the_documented_farmer_example(farmer):
    assert_textbook_figures(farmer["certificate"])


def test_the_farmer_on_gurobi(farmer):
    pytest.importorskip("gurobipy")
    assert_textbook_figures(
        saa.solve(farmer["farm"], ["acres"], farmer["harvests"], evpi=True, solver="gurobi", workers=1)
    )


def read_lands():
    senses, columns, right, outcomes = {}, defaultdict(dict), {}, defaultdict(list)
    for line in shared_file("data/lands/lands.cor").read_text().splitlines():
        words = line.split()
        if len(words) == 2 and words[0] in "GL":
            senses[words[1]] = words[0]
        elif len(words) == 3:
            (right if words[0] == "RHS" else columns[words[0]])[words[1]] = float(words[2])
    for words in map(str.split, shared_file("data/lands/lands.sto").read_text().splitlines()):
        if words[0] == "RHS":
            outcomes[words[1]].append((float(words[2]), float(words[4])))

    def build(scenario):
        model = pyo.ConcreteModel()
        model.x = pyo.Var([name for name in columns if name[0] == "X"], bounds=(0, None))
        model.y = pyo.Var([name for name in columns if name[0] == "Y"], bounds=(0, None))

        def total(row):
            return sum(
                terms[row] * (model.x if name[0] == "X" else model.y)[name]
                for name, terms in columns.items()
                if row in terms
            )

        limit = right | scenario
        model.rows = pyo.Constraint(
            list(senses), rule=lambda _, r: total(r) >= limit[r] if senses[r] == "G" else total(r) <= limit[r]
        )
        model.cost = pyo.Objective(expr=total("OBJ"))
        return model

    return build, saa.RandomVector({row: saa.Discrete(*zip(*pairs, strict=True)) for row, pairs in outcomes.items()})


@pytest.mark.slow
def test_lands_bounds_hold_the_published_optimum():
    """Linderoth, Shapiro and Wright (2006) report 225.62 ± 0.02."""
    build, demand = read_lands()
    certificate = saa.solve(
        build, ["x"], demand, workers=1, confidence=0.99, scenarios=32, replications=6, evaluation_scenarios=512
    )
    assert certificate.lower_bound <= 225.64
    assert certificate.upper_bound >= 225.60
    assert certificate.gap < 0.005


def stock(scenario, price=1.0, way_out=True):
    model = pyo.ConcreteModel()
    model.buy = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 20))
    model.short = pyo.Var(bounds=(0, None if way_out else 0))
    model.cover = pyo.Constraint(expr=model.buy + model.short >= scenario["demand"])
    model.cost = pyo.Objective(expr=price * model.buy + 3 * model.short)
    return model


DEMAND = saa.ScenarioList([{"demand": 2}, {"demand": 10}])


def test_a_zero_objective_has_a_zero_gap():
    certificate = saa.solve(
        lambda scenario: stock(scenario, price=0), "buy", saa.ScenarioList([{"demand": 0}]), workers=1
    )
    assert (certificate.expected_cost, certificate.gap, certificate.relative_vss) == (0, 0, 0)
    assert certificate.status == "gap_reached"


def test_an_infeasible_mean_value_plan_has_an_infinite_vss():
    certificate = saa.solve(lambda scenario: stock(scenario, way_out=False), ["buy"], DEMAND, workers=1)
    assert (certificate.plan, certificate.vss.value) == ({"buy": 10}, float("inf"))


def test_an_infeasible_model_gets_a_plain_message():
    with raises_fault("infeasible", SolveError):
        saa.solve(
            lambda scenario: stock(scenario, way_out=False), ["buy"], saa.ScenarioList([{"demand": 99}]), workers=1
        )


def test_mistakes_in_the_model_are_listed_together():
    with pytest.raises(InputError) as raised:
        saa.solve(stock, ["by", "cover"], DEMAND, workers=1)
    found = [(message.code, message.values["name"]) for message in raised.value.messages]
    assert found == [("unknown-name", "by"), ("unknown-name", "cover")]


@pytest.mark.slow
def test_a_solve_leaves_nothing_behind(tmp_path, monkeypatch, capfd):
    """mpi-sppy prints a banner and opens log files when it is imported."""
    monkeypatch.chdir(tmp_path)
    # The workers cannot import a test's module.
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    assert saa.solve(stock, ["buy"], DEMAND, workers=2).expected_cost == pytest.approx(10)
    assert list(tmp_path.iterdir()) == []
    assert capfd.readouterr() == ("", "")
