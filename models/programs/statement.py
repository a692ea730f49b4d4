"""A program in one scenario, as a Pyomo model."""

import functools
import itertools
import math
from typing import Any

import pyomo.environ as pyo

from hedgeway.saa.methods.matrices.model import PLAN
from hedgeway.saa.solvers.program import Program


@functools.cache
def program_model() -> pyo.AbstractModel:
    model = pyo.AbstractModel("a two-stage program")
    model.COLUMNS, model.ROWS = pyo.Set(), pyo.Set()
    model.constant = pyo.Param(within=pyo.Reals)
    model.cost = pyo.Param(model.COLUMNS, within=pyo.Any, doc="c and q")
    model.is_whole = pyo.Param(model.COLUMNS, within=pyo.Any)
    model.bounds = pyo.Param(model.COLUMNS, within=pyo.Any)
    model.limits = pyo.Param(model.ROWS, within=pyo.Any, doc="b and h")
    model.terms = pyo.Param(model.ROWS, within=pyo.Any, doc="A, T and W, as pairs of a column and a number")
    model.level = pyo.Var(
        model.COLUMNS,
        within=lambda m, column: pyo.Integers if m.is_whole[column] else pyo.Reals,
        bounds=lambda m, column: m.bounds[column],
        doc="x and y",
    )
    model.total_cost = pyo.Objective(rule=lambda m: m.constant + sum(m.cost[j] * m.level[j] for j in m.COLUMNS))
    model.within_limits = pyo.Constraint(model.ROWS, rule=_within_limits)
    return model


def _within_limits(m: Any, row: int) -> Any:
    (low, high), body = m.limits[row], sum(number * m.level[column] for column, number in m.terms[row])
    if not m.terms[row]:
        return pyo.Constraint.Skip if low <= 0 <= high else pyo.Constraint.Infeasible
    if low == high:
        return body == low
    return pyo.Constraint.Skip if (low, high) == (-math.inf, math.inf) else (low, body, high)


def stated(program: Program, first: int) -> pyo.ConcreteModel:
    pattern = program.pattern
    entries = list(zip(pattern.entry_columns.tolist(), program.entries.tolist(), strict=True))
    rows = [
        [term for term in entries[start:stop] if term[1]] for start, stop in itertools.pairwise(pattern.starts.tolist())
    ]
    by_index: dict[str, Any] = {
        "cost": program.cost.tolist(),
        "is_whole": program.integer.tolist(),
        "bounds": zip(program.low.tolist(), program.high.tolist(), strict=True),
        "limits": zip(program.row_low.tolist(), program.row_high.tolist(), strict=True),
        "terms": rows,
    }
    data: dict[str, Any] = {name: dict(enumerate(values)) for name, values in by_index.items()}
    data |= {
        "COLUMNS": {None: range(pattern.columns)},
        "ROWS": {None: range(pattern.rows)},
        "constant": {None: program.offset},
    }
    model = program_model().create_instance({None: data})
    model.add_component(PLAN, pyo.Reference([model.level[column] for column in range(first)]))
    return model
