"""A solver's answer is a cost only once it has been rounded and checked against the rows.

Solvers allow themselves about a millionth, which is enough to overload a truck.
"""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from hedgeway.saa.solvers.settings import CLOSE, LENIENT, LENIENT_NOISE, NOISE, ROUNDING


def nearest_allowed(variable: Any, value: float | None) -> float:
    """A value rid of a solver's tolerances. A variable that no row uses takes the one nearest zero."""
    low, high = variable.bounds
    value = min(max(value or 0.0, -math.inf if low is None else low), math.inf if high is None else high)
    return float(round(value)) if variable.is_integer() else value


def round_answer(model: pyo.ConcreteModel) -> None:
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(nearest_allowed(variable, variable.value), skip_validation=True)


def broken_rows(model: pyo.ConcreteModel, lenient: bool = False) -> list[Any]:
    rows = model.component_data_objects(pyo.Constraint, active=True)
    return [row for row in rows if (excess := abs(row_excess(row))) > 0 and excess > _allowed_excess(row, lenient)]


def row_excess(row: Any) -> float:
    """Above zero if the row's body is too high, and below if it is too low."""
    low, body, high = row.to_bounded_expression(evaluate_bounds=True)
    value = pyo.value(body)
    return value - min(max(value, -math.inf if low is None else low), math.inf if high is None else high)


def is_binary_row(row: Any) -> bool:
    return all(variable.is_binary() for variable in identify_variables(row.body))


def _allowed_excess(row: Any, lenient: bool) -> float:
    """Yes-or-no decisions are exact, so even a big-M earns a row only the arithmetic's rounding."""
    form, limit = _with_fixed_terms(row.body), row.ub if row_excess(row) > 0 else row.lb
    terms = [(each.is_binary(), w * each.value) for w, each in zip(form.linear_coefs, form.linear_vars, strict=True)]
    constants = [form.constant, -limit, 0.0 if form.nonlinear_expr is None else pyo.value(form.nonlinear_expr)]
    rounding = ROUNDING * sum(map(abs, [*constants, *(term for _, term in terms)]))
    # An equality has no safe side, so data that is typed to seven digits may miss it.
    share = LENIENT if lenient or row.equality else CLOSE
    if is_binary_row(row):
        return float(rounding + row.equality * share * min((abs(term) for _, term in terms if term), default=0.0))
    settled = sum(constants) + sum(term for binary, term in terms if binary)
    size = abs(settled) + sum(abs(term) for binary, term in terms if not binary)
    return float(max(share * size, LENIENT_NOISE if lenient else NOISE) + rounding)


def _with_fixed_terms(expression: Any) -> Any:
    """As constants, fixed terms could cancel."""
    fixed = [variable for variable in identify_variables(expression) if variable.fixed]
    for variable in fixed:
        variable.unfix()
    try:
        return generate_standard_repn(expression, quadratic=False)
    finally:
        for variable in fixed:
            variable.fix(skip_validation=True)
