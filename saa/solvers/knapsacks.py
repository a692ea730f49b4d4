"""A Pyomo model's rows of yes-or-no decisions, put on the `grid` and cut by its covers."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn

from hedgeway.saa.solvers import grid
from hedgeway.saa.solvers.answers import is_binary_row, row_excess


def coarsen(model: pyo.ConcreteModel) -> list[Any]:
    """Put such rows' coarse twins in their place, and return the true ones."""
    replaced, twins = [], []
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if not row.equality and is_binary_row(row) and (own := _coarse_twins(row)):
            replaced.append(row)
            twins += own
    if replaced:
        model._coarse_rows = pyo.Constraint(range(len(twins)), rule=lambda _, number: twins[number])
    for row in replaced:
        row.deactivate()
    return replaced


@contextmanager
def coarsened(model: pyo.ConcreteModel) -> Iterator[None]:
    replaced = coarsen(model)
    try:
        yield
    finally:
        model.del_component("_coarse_rows")
        for row in replaced:
            row.activate()


def _coarse_twins(row: Any) -> list[Any]:
    """One for each of the row's limits. A row of whole numbers needs none."""
    form = generate_standard_repn(row.body, quadratic=False)
    limits = [(side, limit - form.constant) for side, limit in ((1, row.ub), (-1, row.lb)) if limit is not None]
    weights = [abs(weight) for weight in form.linear_coefs if weight]
    if not (weights and form.is_linear()) or all(n == round(n) for n in (*weights, *(limit for _, limit in limits))):
        return []
    rows = [grid.on_grid([side * weight for weight in form.linear_coefs], side * limit) for side, limit in limits]
    return [_row(*row, form.linear_vars, grid.STEP) for row in rows]


def _row(weights: Sequence[int], limit: int, variables: Sequence[Any], unit: float) -> Any:
    """Terms of no weight stay, since Pyomo refuses a row without variables."""
    terms = [MonomialTermExpression((unit * weight, each)) for weight, each in zip(weights, variables, strict=True)]
    return LinearExpression(terms) <= unit * limit


def cover_cut(row: Any) -> Any | None:
    """For a broken row of yes-or-no decisions, a row of whole numbers that cuts this answer off and no sound one."""
    form, side = generate_standard_repn(row.body), math.copysign(1, row_excess(row))
    if not form.linear_vars or not all(variable.is_binary() for variable in form.linear_vars):
        return None
    cut = grid.cover([side * weight for weight in form.linear_coefs], [each.value for each in form.linear_vars])
    return _row(*cut, form.linear_vars, 1) if cut else None
