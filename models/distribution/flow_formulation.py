"""SDPC-FF, (2.1) to (2.10), linearised. It cross-checks the path formulation."""

from typing import Any

import pyomo.environ as pyo

from hedgeway.models.distribution.formulation import network_model, reserved, volume_unit


def flow_model() -> pyo.AbstractModel:
    model = network_model("distribution by flows")
    model.INBOUND_OF = pyo.Set(model.LANES, doc="Q_i")
    model.OUTBOUND_OF = pyo.Set(model.LANES, doc="L_j")
    model.LEGS = pyo.Set(
        dimen=2,
        initialize=lambda m: [(lane, o) for lane in m.LANES for o in (*m.INBOUND_OF[lane], *m.OUTBOUND_OF[lane])],
    )
    model.ship = pyo.Var(model.LEGS, within=pyo.Binary, doc="u, w")
    model.inbound_spot = pyo.Var(model.LANES, within=pyo.Binary, doc="mu")
    model.outbound_spot = pyo.Var(model.LANES, within=pyo.Binary, doc="lambda")
    model.wait = pyo.Var(model.LANES, within=pyo.NonNegativeReals, doc="the products in (2.4)")

    model.recourse_cost = pyo.Expression(rule=_recourse_cost, doc="(2.4)")
    model.total_cost = pyo.Objective(rule=lambda m: m.first_stage_cost + m.recourse_cost, doc="(2.1)")
    model.one_way_in = pyo.Constraint(
        model.LANES, rule=lambda m, k: sum(m.ship[k, q] for q in m.INBOUND_OF[k]) + m.inbound_spot[k] == 1, doc="(2.5)"
    )
    model.one_way_out = pyo.Constraint(
        model.LANES,
        rule=lambda m, k: sum(m.ship[k, o] for o in m.OUTBOUND_OF[k]) + m.outbound_spot[k] == 1,
        doc="(2.6)",
    )
    model.arrive_before_dispatch = pyo.Constraint(
        model.LANES, rule=lambda m, k: _time_between(m, k) + _span(m, k) * m.outbound_spot[k] >= 0, doc="(2.7)"
    )
    model.wait_if_both_booked = pyo.Constraint(
        model.LANES, rule=lambda m, k: m.wait[k] >= _time_between(m, k) - _span(m, k) * m.inbound_spot[k]
    )
    model.within_capacity = pyo.Constraint(model.OPTIONS, rule=_within_capacity, doc="(2.8), (2.9)")
    return model


def _times(m: Any, lane: int) -> list[float]:
    return [m.time[option] for option in (*m.INBOUND_OF[lane], *m.OUTBOUND_OF[lane])] or [0.0]


def _span(m: Any, lane: int) -> float:
    return max(_times(m, lane)) - min(_times(m, lane)) + 1


def _time_between(m: Any, lane: int) -> Any:
    """Dispatch less arrival, counted from the lane's earliest time, at which spot stands."""
    origin = min(_times(m, lane))
    arrival = sum((m.time[option] - origin) * m.ship[lane, option] for option in m.INBOUND_OF[lane])
    return sum((m.time[option] - origin) * m.ship[lane, option] for option in m.OUTBOUND_OF[lane]) - arrival


def _recourse_cost(m: Any) -> Any:
    return sum(
        m.demand[k]
        * (
            m.holding_cost[k] * m.wait[k]
            + m.inbound_spot_rate[k] * m.inbound_spot[k]
            + m.outbound_spot_rate[k] * m.outbound_spot[k]
        )
        for k in m.LANES
    )


def _within_capacity(m: Any, option: int) -> Any:
    lanes = [lane for lane in m.LANES if (lane, option) in m.LEGS]
    if not lanes:
        return pyo.Constraint.Skip
    unit = volume_unit(m, option)
    load = sum(m.demand[lane] / unit * m.ship[lane, option] for lane in lanes)
    return load <= m.capacity[option] / unit * reserved(m, option)
