"""The distribution model in Pyomo, for one scenario. Equation numbers are those of Alnaggar (2021).

Options are numbered as in a plan, and lanes as in the demand. `SPOT` stands in for an option.
"""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from hedgeway.models.distribution.layout import SPOT

FIRST_STAGE = ("reserve_inbound", "reserve_outbound")


def network_model(name: str) -> pyo.AbstractModel:
    """The data and the first stage, which both formulations share."""
    model = pyo.AbstractModel(name)
    model.INBOUND = pyo.Set(doc="Q")
    model.OUTBOUND = pyo.Set(doc="L")
    model.OPTIONS = pyo.Set(initialize=lambda m: [*m.INBOUND, *m.OUTBOUND])
    model.LANES = pyo.Set(doc="(i, j)")

    model.time = pyo.Param(model.OPTIONS, within=pyo.Reals, doc="tau")
    model.capacity = pyo.Param(model.OPTIONS, within=pyo.Reals, doc="C")
    model.booking_cost = pyo.Param(model.OPTIONS, within=pyo.Reals, doc="f, g")
    model.forced = pyo.Param(model.OPTIONS, within=pyo.Reals, default=0, doc="1 if it must be booked")
    model.allowed = pyo.Param(model.OPTIONS, within=pyo.Reals, default=1, doc="0 if it must not be")
    model.demand = pyo.Param(model.LANES, within=pyo.Reals, doc="d")
    model.holding_cost = pyo.Param(model.LANES, within=pyo.Reals, doc="h_i")
    model.inbound_spot_rate = pyo.Param(model.LANES, within=pyo.Reals, doc="pi_i")
    model.outbound_spot_rate = pyo.Param(model.LANES, within=pyo.Reals, doc="pi_j")

    def bookable(m: Any, option: int) -> tuple[int, int]:
        return m.forced[option], m.allowed[option]

    model.reserve_inbound = pyo.Var(model.INBOUND, within=pyo.Binary, bounds=bookable, doc="x")
    model.reserve_outbound = pyo.Var(model.OUTBOUND, within=pyo.Binary, bounds=bookable, doc="y")
    model.first_stage_cost = pyo.Expression(
        rule=lambda m: sum(m.booking_cost[option] * reserved(m, option) for option in m.OPTIONS), doc="(2.11)"
    )
    return model


def reserved(m: Any, option: int) -> Any:
    return m.reserve_inbound[option] if option in m.INBOUND else m.reserve_outbound[option]


def volume_unit(m: Any, option: int) -> float:
    """A capacity row is divided by this, so that a solver's tolerance means the same in any unit."""
    return m.capacity[option] or max(m.demand.values()) or 1.0


def path_model(tightened: bool = True) -> pyo.AbstractModel:
    """SDPC-PF, (2.11) to (2.20). Tightening changes the capacity rows and no solution."""
    model = network_model("distribution by paths")
    model.PATHS = pyo.Set(dimen=3, doc="P: lane, inbound option, outbound option")
    model.index_paths = pyo.BuildAction(rule=_index_paths)
    model.CROSSINGS = pyo.Set(
        dimen=2, initialize=lambda m: [(option, lane) for option in m.OPTIONS for lane in m.paths_through[option]]
    )
    model.take_path = pyo.Var(model.PATHS, within=pyo.Binary, doc="beta")

    model.recourse_cost = pyo.Expression(
        rule=lambda m: sum(path_cost(m, *path) * m.take_path[path] for path in m.PATHS), doc="(2.14)"
    )
    model.total_cost = pyo.Objective(rule=lambda m: m.first_stage_cost + m.recourse_cost, doc="(2.11)")
    model.one_path_per_shipment = pyo.Constraint(
        model.LANES, rule=lambda m, lane: sum(m.take_path[path] for path in m.paths_of[lane]) == 1, doc="(2.15)"
    )
    model.reserved_before_use = pyo.Constraint(
        model.CROSSINGS,
        rule=lambda m, option, lane: _uses(m, option, lane) <= reserved(m, option),
        doc="(2.16), (2.17)",
    )
    if tightened:
        model.shed_excess = pyo.Constraint(model.OPTIONS, rule=_shed_excess, doc="(2.18), (2.19), tightened")
        model.most_shipments = pyo.Constraint(model.OPTIONS, rule=_most_shipments)
    else:
        model.within_capacity = pyo.Constraint(model.OPTIONS, rule=_within_capacity, doc="(2.18), (2.19)")
    return model


def path_cost(m: Any, lane: int, inbound: int, outbound: int) -> float:
    """c_ijp. Goods wait at the centre only between two booked options."""
    if SPOT in (inbound, outbound):
        rate = m.inbound_spot_rate[lane] * (inbound == SPOT) + m.outbound_spot_rate[lane] * (outbound == SPOT)
    else:
        rate = m.holding_cost[lane] * (m.time[outbound] - m.time[inbound])
    return m.demand[lane] * rate


def _index_paths(m: Any) -> None:
    m.paths_of = {lane: [] for lane in m.LANES}
    m.paths_through = {option: {} for option in m.OPTIONS}
    for path in m.PATHS:
        m.paths_of[path[0]].append(path)
        for option in path[1:]:
            if option != SPOT:
                m.paths_through[option].setdefault(path[0], []).append(path)


def _uses(m: Any, option: int, lane: int) -> Any:
    return sum(m.take_path[path] for path in m.paths_through[option][lane])


def _within_capacity(m: Any, option: int) -> Any:
    if not m.paths_through[option]:
        return pyo.Constraint.Skip
    unit = volume_unit(m, option)
    load = sum(m.demand[lane] / unit * _uses(m, option, lane) for lane in m.paths_through[option])
    return load <= m.capacity[option] / unit


def _excess(m: Any, option: int) -> float:
    """How far an option is over capacity if every shipment that can use it does."""
    return sum(m.demand[lane] for lane in m.paths_through[option]) - m.capacity[option]


def _shed_excess(m: Any, option: int) -> Any:
    """The shipments left off a booked option must cover its excess, and none counts for more than that."""
    excess, booked = _excess(m, option), reserved(m, option)
    if excess <= 0:
        return pyo.Constraint.Skip
    lanes = m.paths_through[option]
    return sum(min(m.demand[lane] / excess, 1) * (booked - _uses(m, option, lane)) for lane in lanes) >= booked


def _most_shipments(m: Any, option: int) -> Any:
    if _excess(m, option) <= 0:
        return pyo.Constraint.Skip
    lanes = m.paths_through[option]
    most = sum(1 for _ in _smallest_that_fit(m, option))
    return sum(_uses(m, option, lane) for lane in lanes) <= most * reserved(m, option)


def _smallest_that_fit(m: Any, option: int) -> Iterator[float]:
    room = m.capacity[option]
    for volume in sorted(m.demand[lane] for lane in m.paths_through[option]):
        room -= volume
        if room < 0:
            return
        yield volume
