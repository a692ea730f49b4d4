"""Compile a Pyomo model to a program, with Pyomo's linear compiler. What that cannot state is refused by name."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.network import Port
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.util import VarRecorder, categorize_valid_components

from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import fault
from hedgeway.saa.solvers.program import INFINITE, Pattern, Program

_LINEAR_PARTS = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression, pyo.Suffix, Port}
_LINEAR_PARTS |= {
    pyo.Set,
    pyo.RangeSet,
    pyo.SetOf,
    pyo.BuildAction,
    pyo.BuildCheck,
    pyo.ExternalFunction,
    pyo.BooleanVar,
}
_GDP = "Transform it first, as with TransformationFactory('gdp.bigm').apply_to(model)."
_REMEDIES = {
    "Disjunct": _GDP,
    "Disjunction": _GDP,
    "LogicalConstraint": "Transform it first, with TransformationFactory('core.logical_to_linear').",
}


def objective_of(model: pyo.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        cause = f"A scenario's model has {len(objectives)} active objectives."
        raise InputError(fault("objective-count", None, cause, "Give it exactly one.", count=len(objectives)))
    return objectives[0]


def active_rows(model: pyo.ConcreteModel) -> list[Any]:
    """The model's constraints, in the order of its program's rows."""
    return list(model.component_data_objects(pyo.Constraint, active=True))


def compiled(model: pyo.ConcreteModel, first_stage: Sequence[Any] = ()) -> tuple[Program, list[Any]]:
    """The model as a program that minimises, and the variable of each column.

    The columns are `first_stage`, and then the other variables in the order in which they are first used.
    """
    _require_linear_parts(model)
    return compiled_rows(active_rows(model), objective_of(model), first_stage)


def compiled_rows(
    rows: Sequence[Any], objective: Any = None, first_stage: Sequence[Any] = ()
) -> tuple[Program, list[Any]]:
    """Like `compiled`, for some constraints of a model. Without an objective, nothing has a cost."""
    variables: dict[int, Any] = {}
    visitor = LinearRepnVisitor({}, var_recorder=VarRecorder(variables, pyo.SortComponents.UNSORTED))
    goal = visitor.Result() if objective is None else _linear(visitor, objective, objective.expr)
    keys: list[int] = []
    entries, starts, limits = [], [0], []
    for row in rows:
        try:
            low, body, high = row.to_bounded_expression(evaluate_bounds=True)
        except ValueError as error:
            cause = f"The constraint {row.name} cannot be read. {error}"
            raise InputError(fault("bad-constraint", None, cause, name=row.name)) from None
        form = _linear(visitor, row, body)
        keys += form.linear
        entries += form.linear.values()
        starts.append(len(keys))
        limits.append(
            (-math.inf if low is None else low - form.constant, math.inf if high is None else high - form.constant)
        )
    columns = {id(each): each for each in first_stage} | {key: variables[key] for key in (*keys, *goal.linear)}
    places = {key: place for place, key in enumerate(columns)}
    low, high, integer = _domains(list(columns.values()))
    sign = 1.0 if objective is None or objective.is_minimizing() else -1.0
    costs = [sign * goal.constant, *(sign * goal.linear.get(key, 0.0) for key in columns)]
    ranges = np.concatenate([low, high, np.array(limits, dtype=float).T.ravel()])
    ranges = np.where(np.abs(ranges) >= INFINITE, np.copysign(math.inf, ranges), ranges)
    pattern = Pattern(np.array(starts), np.fromiter(map(places.__getitem__, keys), np.int64, len(keys)), integer)
    return Program(pattern, np.concatenate([costs, ranges, entries], dtype=float)), list(columns.values())


def _require_linear_parts(model: Any) -> None:
    _, unknown = categorize_valid_components(model, active=True, valid=_LINEAR_PARTS)
    faults = [
        fault(
            "unsupported-component",
            None,
            f"The model holds the {kind.__name__} {parts[0].name}, which is not supported.",
            _REMEDIES.get(kind.__name__, "State it with linear constraints."),
            name=parts[0].name,
        )
        for kind, parts in unknown.items()
    ]
    if faults:
        raise InputError(*faults)


def _linear(visitor: Any, owner: Any, expression: Any) -> Any:
    form = visitor.walk_expression(expression)
    noun = "objective" if owner.ctype is pyo.Objective else "constraint"
    if form.nonlinear is not None:
        cause = f"The {noun} {owner.name} is not linear: it has a product, a power or a function of variables."
        remedy = "State it with linear terms, and whole-number variables where needed."
        raise InputError(fault("not-linear", None, cause, remedy, name=owner.name))
    try:
        finite = math.isfinite(form.constant + sum(form.linear.values()))
    except (TypeError, ValueError, RuntimeError):
        finite = False
    if not finite:
        cause = f"The {noun} {owner.name} holds a value that is missing or is no finite number."
        remedy = "Check its parameters, and the variables that are fixed."
        raise InputError(fault("not-a-number", None, cause, remedy, name=owner.name))
    return form


def _domains(variables: Sequence[Any]) -> tuple[Any, Any, Any]:
    whole: dict[int, bool] = {}
    found = []
    for variable in variables:
        if (integer := whole.get(id(variable.domain))) is None:
            integer = whole[id(variable.domain)] = variable.is_integer()
            if not (integer or variable.is_continuous()):
                cause = f"The variable {variable.name} has the domain {variable.domain.name}, which is not supported."
                remedy = "Give it a range of real or of whole numbers."
                raise InputError(fault("unsupported-domain", None, cause, remedy, name=variable.name))
        low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
        if variable.fixed and low is None:
            cause = f"The variable {variable.name} is fixed, and has no value."
            raise InputError(fault("not-a-number", None, cause, "Give it one.", name=variable.name))
        integer = integer and not (variable.fixed and low != round(low))
        found.append((-math.inf if low is None else low, math.inf if high is None else high, integer))
    low, high, integer = np.array(found, dtype=float).reshape(-1, 3).T
    return low, high, integer > 0
