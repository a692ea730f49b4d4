"""SDPC-FF, (2.1) to (2.10), linearised. It cross-checks the path formulation under the thesis's rules."""

from typing import Any

import pyomo.environ as pyo

from hedgeway.models.distribution.formulation.model import network_model, reserved, volume_unit


def flow_model() -> pyo.AbstractModel:
    model = network_model("distribution by flows")
    model.INBOUND_OF = pyo.Set(model.SHIPMENTS, doc="Q_i")
    model.OUTBOUND_OF = pyo.Set(model.SHIPMENTS, doc="L_j")
    model.time = pyo.Param(model.OPTIONS, within=pyo.Reals, doc="tau")
    model.holding_cost = pyo.Param(model.SHIPMENTS, within=pyo.Reals, doc="h_i")
    model.inbound_spot_rate = pyo.Param(model.SHIPMENTS, within=pyo.Reals, doc="pi_i")
    model.outbound_spot_rate = pyo.Param(model.SHIPMENTS, within=pyo.Reals, doc="pi_j")
    model.LEGS = pyo.Set(
        dimen=2,
        initialize=lambda m: [
            (shipment, o) for shipment in m.SHIPMENTS for o in (*m.INBOUND_OF[shipment], *m.OUTBOUND_OF[shipment])
        ],
    )
    model.ship = pyo.Var(model.LEGS, within=pyo.Binary, doc="u, w")
    model.inbound_spot = pyo.Var(model.SHIPMENTS, within=pyo.Binary, doc="mu")
    model.outbound_spot = pyo.Var(model.SHIPMENTS, within=pyo.Binary, doc="lambda")
    model.wait = pyo.Var(model.SHIPMENTS, within=pyo.NonNegativeReals, doc="the products in (2.4)")

    model.recourse_cost = pyo.Expression(rule=_recourse_cost, doc="(2.4)")
    model.total_cost = pyo.Objective(rule=lambda m: m.first_stage_cost + m.recourse_cost, doc="(2.1)")
    model.one_way_in = pyo.Constraint(
        model.SHIPMENTS,
        rule=lambda m, k: sum(m.ship[k, q] for q in m.INBOUND_OF[k]) + m.inbound_spot[k] == 1,
        doc="(2.5)",
    )
    model.one_way_out = pyo.Constraint(
        model.SHIPMENTS,
        rule=lambda m, k: sum(m.ship[k, o] for o in m.OUTBOUND_OF[k]) + m.outbound_spot[k] == 1,
        doc="(2.6)",
    )
    model.arrive_before_dispatch = pyo.Constraint(
        model.SHIPMENTS, rule=lambda m, k: _time_between(m, k) + _span(m, k) * m.outbound_spot[k] >= 0, doc="(2.7)"
    )
    model.wait_if_both_booked = pyo.Constraint(
        model.SHIPMENTS, rule=lambda m, k: m.wait[k] >= _time_between(m, k) - _span(m, k) * m.inbound_spot[k]
    )
    model.within_capacity = pyo.Constraint(model.OPTIONS, rule=_within_capacity, doc="(2.8), (2.9)")
    return model


def _times(m: Any, shipment: int) -> list[float]:
    return [m.time[option] for option in (*m.INBOUND_OF[shipment], *m.OUTBOUND_OF[shipment])] or [0.0]


def _span(m: Any, shipment: int) -> float:
    return max(_times(m, shipment)) - min(_times(m, shipment)) + 1


def _time_between(m: Any, shipment: int) -> Any:
    """Dispatch less arrival, counted from the shipment's earliest time, at which spot stands."""
    origin = min(_times(m, shipment))
    arrival = sum((m.time[option] - origin) * m.ship[shipment, option] for option in m.INBOUND_OF[shipment])
    return sum((m.time[option] - origin) * m.ship[shipment, option] for option in m.OUTBOUND_OF[shipment]) - arrival


def _recourse_cost(m: Any) -> Any:
    return sum(
        m.demand[k]
        * (
            m.holding_cost[k] * m.wait[k]
            + m.inbound_spot_rate[k] * m.inbound_spot[k]
            + m.outbound_spot_rate[k] * m.outbound_spot[k]
        )
        for k in m.SHIPMENTS
    )


def _within_capacity(m: Any, option: int) -> Any:
    shipments = [shipment for shipment in m.SHIPMENTS if (shipment, option) in m.LEGS]
    if not shipments:
        return pyo.Constraint.Skip
    unit = volume_unit(m, option)
    load = sum(m.demand[shipment] / unit * m.ship[shipment, option] for shipment in shipments)
    return load <= m.capacity[option] / unit * reserved(m, option)
