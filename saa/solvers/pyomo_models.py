"""Solve a linear or mixed-integer Pyomo model: compile it to a program, solve that, and load the solution back."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InfeasibleError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.messages import fault
from hedgeway.saa.solvers.checked import CheckedSolver, solve_program
from hedgeway.saa.solvers.from_pyomo import active_rows, compiled, objective_of
from hedgeway.saa.solvers.settings import NativeOptions, Search

# These programs have no earlier basis to start from, so presolving pays even on small ones.
_PRESOLVE = {"presolve": "choose"}
_INFEASIBLE = fault("infeasible", None, "The model has no feasible solution.", "Check its constraints and data.")


@dataclass(frozen=True)
class Outcome:
    """The `objective` of a checked solution, infinite if none was found, and a proven `bound` on the optimum."""

    objective: float
    bound: float


def solve_model(
    model: pyo.ConcreteModel,
    solver: str,
    limits: Limits,
    search: Search = Search(),  # noqa: B008
    native: NativeOptions | None = None,
) -> Outcome:
    """Minimise the model's objective, and leave the best solution found in its variables.

    Raises `InfeasibleError` if the model has no solution at all.
    """
    program, columns = compiled(model)
    found = solve_program(program.with_whole_bounds(), solver, limits, search, native=_presolving(native or {}))
    if found.infeasible:
        raise InfeasibleError(_INFEASIBLE)
    if found.point is None:
        return Outcome(math.inf, found.bound)
    load_solution(model, columns, found.point)
    cost = float(pyo.value(objective_of(model)))
    return Outcome(cost, min(found.bound, cost))


def constraint_duals(model: pyo.ConcreteModel, solver: str, constraints: Iterable[Any]) -> Floats:
    """Solve a linear model, and return how fast its optimum rises with the limit of each of these constraints."""
    checked = CheckedSolver(solver, _presolving({}))
    if checked.solve_linear(compiled(model)[0], Limits()).point is None:
        raise InfeasibleError(_INFEASIBLE)
    duals = dict(zip(map(id, active_rows(model)), checked.linear.row_duals().tolist(), strict=True))
    return np.array([duals[id(constraint)] for constraint in constraints])


def load_solution(model: pyo.ConcreteModel, columns: Iterable[Any], point: Floats) -> None:
    """Give the variables that are a program's `columns` their values, and every other variable one that it allows."""
    for variable, value in zip(columns, point.tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)
    round_solution(model)


def round_solution(model: pyo.ConcreteModel) -> None:
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(nearest_allowed(variable, variable.value), skip_validation=True)


def nearest_allowed(variable: Any, value: float | None) -> float:
    """Move a value into the variable's bounds, and round it if that is whole. No value counts as zero."""
    low, high = variable.bounds
    value = min(max(value or 0.0, -math.inf if low is None else low), math.inf if high is None else high)
    return float(round(value)) if variable.is_integer() else value


def first_stage_variables(model: pyo.ConcreteModel, first_stage: Sequence[str]) -> list[Any]:
    """The members of the variables with these names, in the order in which they were declared."""
    return [variable for name in first_stage for variable in model.find_component(name).values()]


def plan_values(variables: Sequence[Any], values: Sequence[float | None] | None = None) -> Floats:
    """The variables' values, or else `values`, each moved to the nearest that its variable allows."""
    pairs = zip(variables, values or [variable.value for variable in variables], strict=True)
    return np.array([nearest_allowed(variable, value) for variable, value in pairs], dtype=float)


def _presolving(native: NativeOptions) -> NativeOptions:
    return {**native, "highs": {**_PRESOLVE, **native.get("highs", {})}}
