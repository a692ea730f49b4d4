"""Any part of a shipment may take any path, and the vehicles of one departure pool their capacity."""

from typing import Any

from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.rules.expressions import (
    largest_load,
    load,
    reserved,
    share_aboard,
    share_routed,
)
from hedgeway.models.distribution.formulation.rules.rule import Rule


def used_by(network: Network) -> bool:
    return network.split


def define(model: Any) -> None:
    import pyomo.environ as pyo

    model.take_path = pyo.Var(model.PATHS, within=pyo.UnitInterval, doc="beta")
    model.one_path_per_shipment = pyo.Constraint(
        model.SHIPMENTS, rule=lambda m, k: share_routed(m, k) == 1, doc="(2.15)"
    )
    model.reserved_before_use = pyo.Constraint(model.BOARDINGS, rule=_reserved_before_use, doc="(2.16), (2.17)")
    model.within_capacity = pyo.Constraint(model.VEHICLES, rule=_within_capacity, doc="(2.18), (2.19)")


def _reserved_before_use(m: Any, pool: int, shipment: int) -> Any:
    """No vehicle takes more of a shipment than all of it, or than it can hold."""
    size = m.demand[shipment]
    shares = {option: min(m.capacity[option] / size, 1) if size else 1 for option in m.options_of[pool]}
    return share_aboard(m, pool, shipment) <= sum(share * reserved(m, option) for option, share in shares.items())


def _within_capacity(m: Any, pool: int) -> Any:
    """A vehicle's capacity is cut to the largest load that could come, so that a huge one upsets no solver."""
    wanted = largest_load(m, pool)
    capacities = {option: min(m.capacity[option], wanted) for option in m.options_of[pool]}
    unit = max(capacities.values()) or wanted or 1.0
    return load(m, pool, unit) <= sum(size / unit * reserved(m, option) for option, size in capacities.items())


RULE = Rule("split_loads", used_by, define)
