"""Changes to a Pyomo model that keep its meaning, and let either solver take it."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import fault

# Through Pyomo, a solver drops an entry of 1e-9 or less.
_LEAST_ENTRY = 1e-6


def with_lifted_rows(model: Any) -> Any:
    """Scale up each row that has entries so small that a solver would drop them. This changes the model in place."""
    for row in model.component_data_objects(pyo.Constraint, active=True):
        sizes = [abs(entry) for entry in generate_standard_repn(row.body, quadratic=False).linear_coefs if entry]
        if sizes and min(sizes) < _LEAST_ENTRY:
            factor = 2.0 ** math.ceil(math.log2(max(_LEAST_ENTRY / min(sizes), 1 / max(sizes))))
            low, high = (None if limit is None else factor * limit for limit in (row.lb, row.ub))
            row.set_value(factor * row.body == high if row.equality else (low, factor * row.body, high))
    return model


def without_ordered_sets(model: Any) -> Any:
    """A copy in which binary variables choose each special ordered set's members, or the model if it has none."""
    if next(model.component_data_objects(pyo.SOSConstraint, active=True), None) is None:
        return model
    model = model.clone()
    ordered = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    bounds = _implied_bounds(model, ComponentSet(member for each in ordered for member in each.get_variables()))
    block = model.hedgeway_ordered_sets = pyo.Block()
    block.starts, block.rows = pyo.VarList(within=pyo.Binary), pyo.ConstraintList()
    for each in ordered:
        members = [member for member, _ in sorted(each.get_items(), key=lambda item: item[1])]
        starts = [block.starts.add() for _ in range(max(len(members) - each.level + 1, 1))]
        block.rows.add(sum(starts) == 1)
        for place, member in enumerate(members):
            if None in (limits := bounds[member]):
                cause = f"The SOSConstraint {each.name} holds {member.name}, which has no bounds."
                raise InputError(fault("unbounded-sos-member", None, cause, "Give it both.", name=each.name))
            chosen = sum(starts[max(place - each.level + 1, 0) : place + 1])
            block.rows.add(member >= min(limits[0], 0) * chosen)
            block.rows.add(member <= max(limits[1], 0) * chosen)
    for component in list(model.component_objects(pyo.SOSConstraint, active=True)):
        component.deactivate()
    return model


def _implied_bounds(model: Any, members: Any) -> Any:
    """A Piecewise bounds its weights only by their sum."""
    own = ComponentMap((each, (each.lower, each.upper)) for each in model.component_data_objects(pyo.Var))
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if any(each in members and None in each.bounds for each in identify_variables(row.body)):
            try:
                fbbt(row)
            except InfeasibleConstraintException:
                break
    found = ComponentMap((each, (each.value,) * 2 if each.fixed else each.bounds) for each in members)
    for each, bounds in own.items():
        each.bounds = bounds
    return found
