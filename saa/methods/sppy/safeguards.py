"""The safeguards of `solvers.checked`, for a Pyomo model that mpi-sppy hands to a solver itself."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn

from hedgeway.saa.solvers.feasibility import allowed_excess, bound_within_cost
from hedgeway.saa.solvers.from_pyomo import active_rows, compiled_rows, objective_of
from hedgeway.saa.solvers.knapsacks import grid_rows
from hedgeway.saa.solvers.pyomo_models import Outcome
from hedgeway.saa.solvers.scaling import cost_factor


@dataclass(frozen=True)
class ScaledObjective:
    """The solver sees `expression` times `factor`."""

    expression: Any
    terms: Any
    factor: float

    def outcome(self, scaled_bound: float) -> Outcome:
        """The cost of the model's present solution, with the solver's bound, both in the model's own unit."""
        pairs = zip(self.terms.linear_coefs, self.terms.linear_vars, strict=True)
        size = abs(self.terms.constant) + sum(abs(cost * variable.value) for cost, variable in pairs)
        cost = float(pyo.value(self.expression))
        return Outcome(cost, bound_within_cost(scaled_bound, self.factor * cost, self.factor * size) / self.factor)


@contextmanager
def scaled_objective(model: pyo.ConcreteModel) -> Iterator[ScaledObjective]:
    """Inside the block, the model's objective is in a unit that suits a solver."""
    objective = objective_of(model)
    terms = generate_standard_repn(objective.expr, quadratic=False)
    scaled = ScaledObjective(objective.expr, terms, cost_factor(terms.linear_coefs))
    if scaled.factor == 1:
        yield scaled
        return
    objective.expr = scaled.factor * scaled.expression
    try:
        yield scaled
    finally:
        objective.expr = scaled.expression


def coarsen(model: pyo.ConcreteModel) -> list[Any]:
    """Put the model's knapsack rows on the grid of `solvers.knapsacks`. Returns the rows that this replaced."""
    rows = [row for row in active_rows(model) if not row.equality]
    program, columns = compiled_rows(rows)
    replaced, coarse = [], []
    for number, entries, limit in grid_rows(program):
        variables = (columns[each] for each in program.pattern.entry_columns[program.pattern.entries_of(number)])
        # Terms of no weight stay, since Pyomo refuses a row without variables.
        terms = [MonomialTermExpression(term) for term in zip(entries.tolist(), variables, strict=True)]
        replaced.append(rows[number])
        coarse.append(LinearExpression(terms) <= limit)
    if coarse:
        model.hedgeway_coarse_rows = pyo.Constraint(range(len(coarse)), rule=lambda _, number: coarse[number])
    for row in replaced:
        row.deactivate()
    return replaced


@contextmanager
def coarse_knapsacks(model: pyo.ConcreteModel) -> Iterator[None]:
    """`coarsen` the model, and restore it after the block."""
    replaced = coarsen(model)
    try:
        yield
    finally:
        model.del_component("hedgeway_coarse_rows")
        for row in replaced:
            row.activate()


def broken_constraints(model: pyo.ConcreteModel, plan: Sequence[Any] = (), lenient: bool = False) -> list[Any]:
    """The constraints that the model's present values break by more than is allowed.

    Pyomo itself evaluates them, so a fault in compiling cannot hide here. `plan` has fixed variables that count as
    terms of their rows, since as constants they could cancel and leave no room for their own rounding.
    """
    excesses = [(row, excess) for row in active_rows(model) if (excess := _excess(row))]
    if not excesses:
        return []
    for variable in plan:
        variable.unfix()
    try:
        program, columns = compiled_rows([row for row, _ in excesses])
    finally:
        for variable in plan:
            variable.fix(skip_validation=True)
    allowed = allowed_excess(program, np.array([variable.value for variable in columns], dtype=float), lenient)
    return [row for (row, excess), most in zip(excesses, allowed.tolist(), strict=True) if excess > most]


def _excess(row: Any) -> float:
    low, body, high = row.to_bounded_expression(evaluate_bounds=True)
    value = pyo.value(body)
    return float(abs(value - min(max(value, -math.inf if low is None else low), math.inf if high is None else high)))
