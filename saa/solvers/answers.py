"""A solver's answer is a cost only once it has been rounded and checked against the rows.

Solvers allow themselves about a millionth, which is enough to overload a truck.
"""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

# How far a row may be broken, as a share of its terms. Among yes-or-no decisions it is only the arithmetic's rounding.
_BINARY, _WHOLE, _CONTINUOUS = 1e-13, 1e-9, 1e-6
_NOISE = 1e-13


def nearest_allowed(variable: Any, value: float | None) -> float:
    """A value rid of a solver's tolerances. A variable that no row uses takes the one nearest zero."""
    low, high = variable.bounds
    value = min(max(value or 0.0, -math.inf if low is None else low), math.inf if high is None else high)
    return float(round(value)) if variable.is_integer() else value


def round_answer(model: pyo.ConcreteModel) -> None:
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(nearest_allowed(variable, variable.value), skip_validation=True)


def broken_rows(model: pyo.ConcreteModel) -> list[Any]:
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    broken, least_size = [], None
    for row in rows:
        if (excess := abs(row_excess(row))) == 0:
            continue
        tolerance, size = _tolerance(row), _size(row)
        if tolerance == _CONTINUOUS and excess > tolerance * size:
            # A row whose terms are all noise is judged by the model's larger ones.
            if least_size is None:
                least_size = _least_size(rows)
            size = max(size, least_size, _NOISE / _CONTINUOUS)
        if excess > tolerance * size:
            broken.append(row)
    return broken


def row_excess(row: Any) -> float:
    """Above zero if the row's body is too high, and below if it is too low."""
    low, body, high = row.to_bounded_expression(evaluate_bounds=True)
    value = pyo.value(body)
    return value - min(max(value, -math.inf if low is None else low), math.inf if high is None else high)


def is_binary_row(row: Any) -> bool:
    return all(variable.is_binary() for variable in identify_variables(row.body))


def _tolerance(row: Any) -> float:
    if is_binary_row(row):
        return _BINARY
    return _WHOLE if all(variable.is_integer() for variable in identify_variables(row.body)) else _CONTINUOUS


def _size(row: Any) -> float:
    """The sum of the sizes of a row's terms."""
    fixed = [variable for variable in identify_variables(row.body) if variable.fixed]
    # As constants, fixed terms could cancel.
    for variable in fixed:
        variable.unfix()
    try:
        form = generate_standard_repn(row.body, quadratic=False)
    finally:
        for variable in fixed:
            variable.fix(skip_validation=True)
    terms = [weight * variable.value for weight, variable in zip(form.linear_coefs, form.linear_vars, strict=True)]
    rest = 0.0 if form.nonlinear_expr is None else pyo.value(form.nonlinear_expr)
    return float(sum(map(abs, [*terms, form.constant, rest, row.ub if row_excess(row) > 0 else row.lb or 0.0])))


def _least_size(rows: list[Any]) -> float:
    largest = 0.0
    for row in rows:
        if _tolerance(row) == _CONTINUOUS and (largest := max(largest, _size(row))) >= 1:
            return 1.0
    return largest
