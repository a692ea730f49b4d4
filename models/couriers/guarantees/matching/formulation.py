"""One epoch's matching in Pyomo: (5.3) to (5.5) and (5.7), or with values (5.20), of Alnaggar (2021)."""

import numpy as np
import pyomo.environ as pyo

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.pyomo_models import solve_model


def matching_model() -> pyo.AbstractModel:
    """No two drivers or orders have the same attributes, so every R and D of the thesis is 1."""
    model = pyo.AbstractModel("matching")
    model.DRIVERS = pyo.Set(doc="A_t, the free drivers")
    model.ORDERS = pyo.Set(doc="B_t, the open orders")
    model.IN_TIME = pyo.Set(within=model.DRIVERS * model.ORDERS, doc="D_ab, the pairs that meet the deadline")

    model.match_worth = pyo.Param(model.IN_TIME, doc="pi_ab + gamma v-bar_ab")
    model.idle_worth = pyo.Param(model.DRIVERS, doc="pi_a0 + gamma v-bar_a0")

    model.match = pyo.Var(model.IN_TIME, within=pyo.NonNegativeReals, doc="x_tab")
    model.idle = pyo.Var(model.DRIVERS, within=pyo.NonNegativeReals, doc="x_ta0")

    model.worth = pyo.Expression(
        rule=lambda m: pyo.sum_product(m.match_worth, m.match) + pyo.sum_product(m.idle_worth, m.idle), doc="(5.20)"
    )
    model.loss = pyo.Objective(rule=lambda m: -m.worth, doc="The solvers' common interface minimises.")
    model.one_decision_per_driver = pyo.Constraint(
        model.DRIVERS,
        rule=lambda m, a: m.idle[a] + sum(m.match[a, b] for b in m.ORDERS if (a, b) in m.IN_TIME) == 1,
        doc="(5.4), with the dual v_a",
    )
    model.one_driver_per_order = pyo.Constraint(
        model.ORDERS,
        rule=lambda m, b: sum(m.match[a, b] for a in m.DRIVERS if (a, b) in m.IN_TIME) <= 1,
        doc="(5.5), with the dual kappa_b",
    )
    return model


def matching_instance(matched: Floats, idle: Floats) -> pyo.ConcreteModel:
    """Takes what `assign` takes. An order that no driver can reach in time is left out."""
    worths = {(a, b): float(matched[a, b]) for a, b in np.argwhere(np.isfinite(matched)).tolist()}
    data = {
        "DRIVERS": {None: list(range(len(idle)))},
        "ORDERS": {None: sorted({order for _, order in worths})},
        "IN_TIME": {None: list(worths)},
        "match_worth": worths,
        "idle_worth": dict(enumerate(idle.tolist())),
    }
    return matching_model().create_instance({None: data})


def solve_matching(solver: str, matched: Floats, idle: Floats) -> Ints:
    """Each driver's order, or -1. The matrix is totally unimodular, so a vertex is whole."""
    choice = np.full(len(idle), -1)
    if np.isfinite(matched).any():
        model = matching_instance(matched, idle)
        solve_model(model, solver, Limits())
        for (driver, order), share in model.match.extract_values().items():
            if share > 0.5:
                choice[driver] = order
    return choice
