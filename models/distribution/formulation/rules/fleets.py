"""Whole loads on an option with several vehicles: no more of them run than are booked."""

from typing import Any

from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.rules.expressions import reserved
from hedgeway.models.distribution.formulation.rules.rule import Rule


def used_by(network: Network) -> bool:
    return not network.split and any(option.vehicles > 1 for option in network.options)


def define(model: Any) -> None:
    import pyomo.environ as pyo

    def within_fleet(m: Any, option: int) -> Any:
        return sum(m.in_service[vehicle] for vehicle in m.vehicles_of[option]) <= reserved(m, option)

    def in_order(m: Any, vehicle: int) -> Any:
        fleet = m.vehicles_of[m.options_of[vehicle][0]]
        place = fleet.index(vehicle)
        return m.in_service[vehicle] <= m.in_service[fleet[place - 1]] if place else pyo.Constraint.Skip

    model.FLEETS = pyo.Set(initialize=lambda m: [o for o in m.vehicles_of if m.most[o] > 1], doc="options with several")
    model.FLEET_VEHICLES = pyo.Set(initialize=lambda m: [each for o in m.FLEETS for each in m.vehicles_of[o]])
    model.in_service = pyo.Var(model.FLEET_VEHICLES, within=pyo.Binary, doc="z")
    model.within_fleet = pyo.Constraint(model.FLEETS, rule=within_fleet)
    model.vehicles_in_order = pyo.Constraint(model.FLEET_VEHICLES, rule=in_order, doc="breaks their symmetry")


def runs(m: Any, vehicle: int) -> Any:
    """The variable that is 1 if a vehicle runs. An option's only vehicle runs if the option is booked."""
    (option,) = m.options_of[vehicle]
    return m.in_service[vehicle] if m.most[option] > 1 else reserved(m, option)


RULE = Rule("fleets", used_by, define)
