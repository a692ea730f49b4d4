"""Transportation problems on a network: the empty moves (7), and the imbalance measures (12) and (13)."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.couriers.hybrid.data import ZoneNetwork
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.pyomo_models import solve_model

_NEGLIGIBLE = 1e-7


def transport_model() -> pyo.AbstractModel:
    m = pyo.AbstractModel("transport")
    m.sources = pyo.Set()
    m.sinks = pyo.Set()
    m.offered = pyo.Param(m.sources)
    m.wanted = pyo.Param(m.sinks)
    m.time = pyo.Param(m.sources, m.sinks, doc="c")
    m.moved = pyo.Var(m.sources, m.sinks, within=pyo.NonNegativeReals)

    @m.Constraint(m.sources)
    def within_offer(m: Any, source: int) -> Any:
        return sum(m.moved[source, sink] for sink in m.sinks) <= m.offered[source]

    @m.Constraint(m.sinks)
    def meet_want(m: Any, sink: int) -> Any:
        return sum(m.moved[source, sink] for source in m.sources) == m.wanted[sink]

    m.total_time = pyo.Objective(rule=lambda m: pyo.sum_product(m.time, m.moved))
    return m


def transport(offered: Floats, wanted: Floats, time: Floats) -> Floats:
    """The quickest flows that meet what is wanted, or that use up what is offered if that is less."""
    moved, unit = np.zeros_like(time), min(offered.sum(), wanted.sum())
    if unit <= 0:
        return moved
    if offered.sum() < wanted.sum():
        return transport(wanted, offered, time.T).T
    sources, sinks = np.flatnonzero(offered).tolist(), np.flatnonzero(wanted).tolist()
    data = {
        "sources": {None: sources},
        "sinks": {None: sinks},
        "offered": {zone: float(offered[zone] / unit) for zone in sources},
        "wanted": {zone: float(wanted[zone] / unit) for zone in sinks},
        "time": {(source, sink): float(time[source, sink]) for source in sources for sink in sinks},
    }
    model = transport_model().create_instance({None: data})
    solve_model(model, "highs", Limits())
    for pair, flow in model.moved.items():
        moved[pair] = unit * flow.value if flow.value > _NEGLIGIBLE else 0.0
    return moved


def net_outflow(network: ZoneNetwork, by_arc: Floats) -> Floats:
    leaving, entering = (
        np.bincount(ends, by_arc, len(network.zones)) for ends in (network.origins, network.destinations)
    )
    return np.asarray(leaving - entering, dtype=float)


def empty_moves(network: ZoneNetwork, by_arc: Floats) -> Floats:
    """The least empty driving that balances these loaded rates. A fleet with time to spare needs no more."""
    outflow = net_outflow(network, by_arc)
    return transport(np.maximum(-outflow, 0), np.maximum(outflow, 0), network.empty_time)


def demand_imbalance(network: ZoneNetwork, rates: Floats) -> float:
    """(12): the travel time, per minute, that matches the zones that send orders with those that receive them."""
    outflow = net_outflow(network, network.shares.sum(axis=0) * rates[0, network.origins])
    moved = transport(np.maximum(outflow, 0), np.maximum(-outflow, 0), network.travel_time)
    return float((moved * network.travel_time).sum())


def supply_imbalance(network: ZoneNetwork, rates: Floats) -> float:
    """(13): the travel time, per minute, that brings ad-hoc couriers to as many orders as they can serve."""
    moved = transport(network.ad_hoc_bundle * rates[1], rates[0], network.travel_time)
    return float((moved * network.travel_time).sum())
