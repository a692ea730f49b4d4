"""Each shipment takes one path, and the shipments on a vehicle must fit into it."""

import itertools
import operator
from typing import Any

from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.rules.expressions import largest_load, load, share_aboard, share_routed
from hedgeway.models.distribution.formulation.rules.fleets import runs
from hedgeway.models.distribution.formulation.rules.rule import Rule


def used_by(network: Network) -> bool:
    return not network.split


def define(model: Any) -> None:
    """The tightened capacity rows allow the same loads as the printed ones, and solve far sooner."""
    import pyomo.environ as pyo

    model.take_path = pyo.Var(model.PATHS, within=pyo.Binary, doc="beta")
    model.one_path_per_shipment = pyo.Constraint(
        model.SHIPMENTS, rule=lambda m, k: share_routed(m, k) == 1, doc="(2.15)"
    )
    model.reserved_before_use = pyo.Constraint(
        model.BOARDINGS,
        rule=lambda m, vehicle, k: share_aboard(m, vehicle, k) <= runs(m, vehicle),
        doc="(2.16), (2.17)",
    )
    model.AS_PRINTED = pyo.Set(initialize=lambda m: [] if m.tightened.value else list(m.VEHICLES))
    model.within_capacity = pyo.Constraint(model.AS_PRINTED, rule=_within_capacity, doc="(2.18), (2.19)")
    model.TIGHTENED = pyo.Set(initialize=lambda m: [v for v in m.VEHICLES if m.tightened.value and _excess(m, v) > 0])
    model.shed_excess = pyo.Constraint(model.TIGHTENED, rule=_shed_excess, doc="(2.18), (2.19), tightened")
    model.most_shipments = pyo.Constraint(model.TIGHTENED, rule=_most_shipments)


def _capacity(m: Any, vehicle: int) -> float:
    return m.capacity[m.options_of[vehicle][0]]


def _within_capacity(m: Any, vehicle: int) -> Any:
    unit = _capacity(m, vehicle) or max(m.demand.values()) or 1.0
    return load(m, vehicle, unit) <= _capacity(m, vehicle) / unit


def _excess(m: Any, vehicle: int) -> float:
    return largest_load(m, vehicle) - _capacity(m, vehicle)


def _shed_excess(m: Any, vehicle: int) -> Any:
    """The shipments left off a vehicle that runs must cover its excess, and none counts for more than that."""
    excess, running, shipments = _excess(m, vehicle), runs(m, vehicle), m.paths_through[vehicle]
    return sum(min(m.demand[k] / excess, 1) * (running - share_aboard(m, vehicle, k)) for k in shipments) >= running


def _most_shipments(m: Any, vehicle: int) -> Any:
    """A vehicle takes no more shipments than it could of the smallest."""
    shipments = m.paths_through[vehicle]
    rooms = itertools.accumulate(sorted(m.demand[k] for k in shipments), operator.sub, initial=_capacity(m, vehicle))
    most = sum(room >= 0 for room in rooms) - 1
    return sum(share_aboard(m, vehicle, k) for k in shipments) <= most * runs(m, vehicle)


RULE = Rule("whole_loads", used_by, define)
