from dataclasses import replace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

from hedgeway import SolveError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.backends.choice import new_backend
from hedgeway.saa.solvers.backends.highs import Highs
from hedgeway.saa.solvers.program import Program
from hedgeway.saa.solvers.pyomo_models import constraint_duals, solve_model
from support.faults import raises_fault


def covering(size):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), within=pyo.Binary)
    model.pairs = pyo.Constraint(range(size), rule=lambda m, i: m.x[i] + m.x[(i + 1) % size] >= 1)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    return model


def test_an_odd_cycle_needs_more_than_half_its_corners(solver):
    outcome = solve_model(covering(7), solver, Limits())
    assert (outcome.objective, outcome.bound) == pytest.approx((4, 4))


def test_an_infeasible_model_is_called_so(solver):
    model = covering(3)
    model.one = pyo.Constraint(expr=sum(model.x.values()) <= 1)
    with raises_fault("infeasible", SolveError):
        solve_model(model, solver, Limits())


def test_a_model_whose_variables_are_all_fixed_is_still_checked(solver):
    model = covering(3)
    model.x.fix(1)
    outcome = solve_model(model, solver, Limits())
    assert (outcome.objective, outcome.bound) == (3, 3)
    model.x.fix(0)
    with raises_fault("infeasible", SolveError):
        solve_model(model, solver, Limits())


def test_a_bound_above_the_solvers_own_solution_is_an_error(monkeypatch):
    search = Highs.search
    monkeypatch.setattr(Highs, "search", lambda *given, **named: replace(search(*given, **named), bound=4.0001))
    with raises_fault("badly-scaled", SolveError):
        solve_model(covering(7), "highs", Limits())


def test_duals_are_the_optimums_slopes_in_the_limits(solver):
    model = pyo.ConcreteModel()
    model.cheap, model.dear = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.need = pyo.Constraint(expr=(10, model.cheap + model.dear, 99))
    model.room = pyo.Constraint(expr=model.cheap <= 4)
    model.cost = pyo.Objective(expr=2 * model.cheap + 5 * model.dear)
    assert constraint_duals(model, solver, [model.room, model.need]) == pytest.approx([-3, 5])


def test_a_held_program_takes_new_columns_and_rows(solver):
    backend, one = new_backend(solver), np.ones(1)
    backend.hold(Program.of(5 * one, (0 * one, 99 * one), np.ones((1, 1)), (10 * one, 10 * one)))
    backend.add_columns(sparse.csc_array(np.ones((1, 1))), 2 * one, 0 * one, 99 * one)
    backend.add_rows(sparse.csr_array([[0.0, 1.0]]), -np.inf * one, 4 * one)
    found = backend.resolve(Limits())
    assert (found.bound, *found.point, *backend.row_duals()) == pytest.approx((38, 6, 4, 5, -3))


def test_a_missing_solver_gets_a_plain_message(monkeypatch):
    monkeypatch.setattr("hedgeway.saa.solvers.settings.find_spec", lambda name: None)
    with raises_fault("solver-missing", SolveError):
        solve_model(covering(3), "gurobi", Limits())


def test_a_licence_limit_gets_a_plain_message():
    pytest.importorskip("gurobipy")
    try:
        outcome, messages = solve_model(covering(2501), "gurobi", Limits()), []
    except SolveError as error:
        messages = error.messages
    if not messages:
        assert outcome.objective == pytest.approx(1251)
        pytest.skip("this Gurobi licence has no size limit")
    assert [(each.code, each.remedy.choices) for each in messages] == [("solver-licence", ("highs",))]


def test_highs_works_after_the_user_ran_it_with_other_threads():
    highspy.Highs.resetGlobalScheduler(True)
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("threads", 3)
    theirs.minimize(theirs.addBinary())
    assert solve_model(covering(5), "highs", Limits()).objective == pytest.approx(3)
