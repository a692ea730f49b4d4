"""Rows of yes-or-no decisions with fractional weights, such as loads on a truck, decided exactly.

A solver is inconsistent about a sum that misses its limit by about its tolerance: it may take it in one place and
prune the optimum for it in another. So it gets these rows on a coarser grid, rounded outwards, where no sum comes that
close and its bound holds. An answer that then breaks the true row is cut off.
"""

import math
import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from hedgeway.saa.solvers.answers import is_binary_row, row_excess

# Of a row's usual weight: far above a solver's tolerance.
_GRID = 2.0**-15
# Of the grid, so that rounding in a limit never costs a whole step.
_SLACK, _ROUNDING = 1e-3, 1e-15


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
    step = _GRID * 2.0 ** math.floor(math.log2(statistics.median(weights)))
    return [
        _tightened(
            [math.floor(side * weight / step) for weight in form.linear_coefs],
            form.linear_vars,
            math.floor((side * limit + _ROUNDING * abs(limit)) / step + _SLACK),
        )
        for side, limit in limits
    ]


def _tightened(weights: list[int], variables: Sequence[Any], limit: int) -> Any:
    """The same row of whole steps, with no weight larger than it needs to be. A big-M would outgrow a solver."""
    literals = [variable if weight > 0 else 1 - variable for weight, variable in zip(weights, variables, strict=True)]
    room = limit - sum(weight for weight in weights if weight < 0)
    sizes = [min(abs(weight), max(room, 0) + 1) for weight in weights]
    # What stays off must make up the excess.
    excess = max(sum(sizes) - room, 0)
    left_off = sum(_GRID * max(min(size, excess), 1) * (1 - each) for size, each in zip(sizes, literals, strict=True))
    return left_off >= _GRID * excess


def cover_cut(row: Any) -> Any | None:
    """For a broken row of yes-or-no decisions, a row of whole numbers that cuts this answer off and no sound one."""
    form, side = generate_standard_repn(row.body), math.copysign(1, row_excess(row))
    if not form.linear_vars or not all(variable.is_binary() for variable in form.linear_vars):
        return None
    # Each literal is one where its variable pushes the row the wrong way.
    pushes = [
        (abs(weight), variable if side * weight > 0 else 1 - variable)
        for weight, variable in zip(form.linear_coefs, form.linear_vars, strict=True)
    ]
    cover = [(weight, literal) for weight, literal in pushes if pyo.value(literal) > 0.5]
    if not cover:
        return None
    heaviest = max(weight for weight, _ in cover)
    heavier = [literal for weight, literal in pushes if weight >= heaviest and pyo.value(literal) < 0.5]
    return sum(literal for _, literal in cover) + sum(heavier) <= len(cover) - 1
