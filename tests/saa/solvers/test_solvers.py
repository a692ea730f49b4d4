import highspy
import pyomo.environ as pyo
import pytest

from hedgeway import SolveError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers import linear


def covering(size):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), within=pyo.Binary)
    model.pairs = pyo.Constraint(range(size), rule=lambda m, i: m.x[i] + m.x[(i + 1) % size] >= 1)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    return model


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_an_odd_cycle_needs_more_than_half_its_corners(solver):
    pytest.importorskip({"highs": "highspy", "gurobi": "gurobipy"}[solver])
    outcome = linear.solve_model(covering(7), solver, Limits())
    assert (outcome.objective, outcome.bound) == pytest.approx((4, 4))


def test_a_missing_solver_gets_a_plain_message(monkeypatch):
    monkeypatch.setattr("hedgeway.saa.solvers.settings.find_spec", lambda name: None)
    with pytest.raises(SolveError, match=r"Gurobi is not installed.*--solver highs"):
        linear.solve_model(covering(3), "gurobi", Limits())


def test_a_licence_limit_gets_a_plain_message():
    pytest.importorskip("gurobipy")
    try:
        outcome, message = linear.solve_model(covering(2501), "gurobi", Limits()), ""
    except SolveError as error:
        message = str(error)
    if not message:
        assert outcome.objective == pytest.approx(1251)
        pytest.skip("this Gurobi licence has no size limit")
    assert "too large for this licence" in message
    assert "--solver highs" in message


def test_highs_works_after_the_user_ran_it_with_other_threads():
    highspy.Highs.resetGlobalScheduler(True)
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("threads", 3)
    theirs.minimize(theirs.addBinary())
    assert linear.solve_model(covering(5), "highs", Limits()).objective == pytest.approx(3)
