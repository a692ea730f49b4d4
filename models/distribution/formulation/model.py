"""The distribution model in Pyomo, for one scenario: its sets, its objective, and the rules that it is given.

This is the path formulation of Alnaggar (2021), SDPC-PF, and the equation numbers are hers. Options are numbered as in
a plan, shipments as in the demand, and vehicles as in `NetworkArrays`. `SPOT` stands in for a vehicle.
"""

import functools
from typing import Any

import pyomo.environ as pyo

from hedgeway.models.distribution.formulation.network import SPOT
from hedgeway.models.distribution.formulation.rules.expressions import reserved
from hedgeway.models.distribution.formulation.rules.rule import Rule

FIRST_STAGE = ("reserve_inbound", "reserve_outbound")


@functools.cache
def abstract_model(rules: tuple[Rule, ...]) -> pyo.AbstractModel:
    """The rules declare the variables: `FIRST_STAGE` for the vehicles booked, and `take_path` for the routes."""
    model = pyo.AbstractModel("distribution")
    _define_network(model)
    for rule in rules:
        if rule.define:
            rule.define(model)
    _define_costs(model, rules)
    return model


def _define_network(model: pyo.AbstractModel) -> None:
    model.INBOUND = pyo.Set(doc="Q")
    model.OUTBOUND = pyo.Set(doc="L")
    model.OPTIONS = pyo.Set(initialize=lambda m: [*m.INBOUND, *m.OUTBOUND])
    model.SHIPMENTS = pyo.Set(doc="(i, j)")
    model.PATHS = pyo.Set(dimen=3, doc="P: shipment, inbound vehicle, outbound vehicle")

    model.capacity = pyo.Param(model.OPTIONS, within=pyo.Reals, doc="C, of one vehicle")
    model.booking_cost = pyo.Param(model.OPTIONS, within=pyo.Reals, default=0, doc="f, g")
    model.demand = pyo.Param(model.SHIPMENTS, within=pyo.Reals, doc="d")
    model.path_rate = pyo.Param(model.PATHS, within=pyo.Any, doc="c, for a unit")
    model.options_of = pyo.Param(pyo.Any, within=pyo.Any, doc="by vehicle: its option, or those that it pools")
    model.tightened = pyo.Param(within=pyo.Boolean, doc="whether rules may state tighter rows than the printed ones")

    model.index_paths = pyo.BuildAction(rule=_index_paths)
    model.VEHICLES = pyo.Set(initialize=lambda m: list(m.paths_through), doc="those that some path uses")
    model.BOARDINGS = pyo.Set(
        dimen=2,
        initialize=lambda m: [(vehicle, k) for vehicle in m.VEHICLES for k in m.paths_through[vehicle]],
        doc="a vehicle, and a shipment that can use it",
    )


def _index_paths(m: Any) -> None:
    """Make `paths_of[shipment]`, `paths_through[vehicle][shipment]` and `vehicles_of[option]`."""
    m.paths_of, m.paths_through, m.vehicles_of = {shipment: [] for shipment in m.SHIPMENTS}, {}, {}
    for path in m.PATHS:
        m.paths_of[path[0]].append(path)
        for vehicle in path[1:]:
            if vehicle != SPOT:
                m.paths_through.setdefault(vehicle, {}).setdefault(path[0], []).append(path)
    m.paths_through = dict(sorted(m.paths_through.items()))
    for vehicle in m.paths_through:
        for option in m.options_of[vehicle]:
            m.vehicles_of.setdefault(option, []).append(vehicle)


def _define_costs(model: pyo.AbstractModel, rules: tuple[Rule, ...]) -> None:
    def recourse_cost(m: Any) -> Any:
        on_paths = sum(m.demand[path[0]] * m.path_rate[path] * m.take_path[path] for path in m.PATHS)
        return on_paths + sum(m.rule_cost.values())

    costs = {rule.name: rule.cost for rule in rules if rule.cost}
    model.first_stage_cost = pyo.Expression(
        rule=lambda m: sum(m.booking_cost[option] * reserved(m, option) for option in m.OPTIONS), doc="(2.11)"
    )
    model.rule_cost = pyo.Expression(list(costs), rule=lambda m, name: costs[name](m))
    model.recourse_cost = pyo.Expression(rule=recourse_cost, doc="(2.14)")
    model.total_cost = pyo.Objective(rule=lambda m: m.first_stage_cost + m.recourse_cost, doc="(2.11)")
