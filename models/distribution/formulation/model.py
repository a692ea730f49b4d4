"""The distribution model in Pyomo, for one scenario. Equation numbers are those of Alnaggar (2021).

Options are numbered as in a plan, and shipments as in the demand.
`SPOT` stands in for a vehicle. Centres, tariffs and times
decide only which paths there are and what they cost, which `paths.py` gives. With whole loads and one vehicle to an
option, holds are options and this is the thesis's path formulation.
"""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from hedgeway.models.distribution.formulation.arrays import SPOT

FIRST_STAGE = ("reserve_inbound", "reserve_outbound")


def network_model(name: str) -> pyo.AbstractModel:
    """The data and the first stage, which both formulations share."""
    model = pyo.AbstractModel(name)
    model.INBOUND = pyo.Set(doc="Q")
    model.OUTBOUND = pyo.Set(doc="L")
    model.OPTIONS = pyo.Set(initialize=lambda m: [*m.INBOUND, *m.OUTBOUND])
    model.SHIPMENTS = pyo.Set(doc="(i, j)")

    model.capacity = pyo.Param(model.OPTIONS, within=pyo.Reals, doc="C, of one vehicle")
    model.booking_cost = pyo.Param(model.OPTIONS, within=pyo.Reals, default=0, doc="f, g")
    model.fewest = pyo.Param(model.OPTIONS, within=pyo.Reals, default=0, doc="vehicles that must be booked")
    model.most = pyo.Param(model.OPTIONS, within=pyo.Reals, default=1, doc="vehicles that can be booked")
    model.demand = pyo.Param(model.SHIPMENTS, within=pyo.Reals, doc="d")

    def counted(m: Any, option: int) -> Any:
        return pyo.Binary if m.most[option] <= 1 else pyo.NonNegativeIntegers

    def bookable(m: Any, option: int) -> tuple[int, int]:
        return m.fewest[option], m.most[option]

    model.reserve_inbound = pyo.Var(model.INBOUND, within=counted, bounds=bookable, doc="x")
    model.reserve_outbound = pyo.Var(model.OUTBOUND, within=counted, bounds=bookable, doc="y")
    model.first_stage_cost = pyo.Expression(
        rule=lambda m: sum(m.booking_cost[option] * reserved(m, option) for option in m.OPTIONS), doc="(2.11)"
    )
    return model


def reserved(m: Any, option: int) -> Any:
    return m.reserve_inbound[option] if option in m.INBOUND else m.reserve_outbound[option]


def volume_unit(m: Any, option: int) -> float:
    """A capacity row is divided by this, so that a solver's tolerance means the same in any unit."""
    return m.capacity[option] or max(m.demand.values()) or 1.0


def path_model(tightened: bool = True, split: bool = False, fleets: bool = False) -> pyo.AbstractModel:
    """SDPC-PF, (2.11) to (2.20), widened. Tightening changes the capacity rows and no solution.

    `fleets` adds what whole loads need where an option has several vehicles.
    """
    model = network_model("distribution by paths")
    model.options_of = pyo.Param(pyo.Any, within=pyo.Any, doc="by hold")
    model.PATHS = pyo.Set(dimen=3, doc="P: shipment, inbound hold, outbound hold")
    model.path_rate = pyo.Param(model.PATHS, within=pyo.Any, doc="c, for a unit")
    model.index_paths = pyo.BuildAction(rule=_index_paths)
    model.HOLDS = pyo.Set(initialize=lambda m: list(m.paths_through))
    model.CROSSINGS = pyo.Set(
        dimen=2, initialize=lambda m: [(hold, shipment) for hold in m.HOLDS for shipment in m.paths_through[hold]]
    )
    model.take_path = pyo.Var(model.PATHS, within=pyo.UnitInterval if split else pyo.Binary, doc="beta")
    if fleets:
        _add_fleets(model)

    model.recourse_cost = pyo.Expression(
        rule=lambda m: sum(m.demand[path[0]] * m.path_rate[path] * m.take_path[path] for path in m.PATHS), doc="(2.14)"
    )
    model.total_cost = pyo.Objective(rule=lambda m: m.first_stage_cost + m.recourse_cost, doc="(2.11)")
    model.one_path_per_shipment = pyo.Constraint(
        model.SHIPMENTS, rule=lambda m, k: sum(m.take_path[path] for path in m.paths_of[k]) == 1, doc="(2.15)"
    )
    model.reserved_before_use = pyo.Constraint(
        model.CROSSINGS, rule=_reserved_for_a_share if split else _reserved_before_use, doc="(2.16), (2.17)"
    )
    if split:
        model.within_capacity = pyo.Constraint(model.HOLDS, rule=_within_pooled_capacity, doc="(2.18), (2.19)")
    elif tightened:
        model.shed_excess = pyo.Constraint(model.HOLDS, rule=_shed_excess, doc="(2.18), (2.19), tightened")
        model.most_shipments = pyo.Constraint(model.HOLDS, rule=_most_shipments)
    else:
        model.within_capacity = pyo.Constraint(model.HOLDS, rule=_within_capacity, doc="(2.18), (2.19)")
    return model


def _add_fleets(model: pyo.AbstractModel) -> None:
    model.FLEETS = pyo.Set(initialize=lambda m: [o for o in m.holds_of if m.most[o] > 1], doc="options with several")
    model.VEHICLES = pyo.Set(initialize=lambda m: [hold for option in m.FLEETS for hold in m.holds_of[option]])
    model.in_service = pyo.Var(model.VEHICLES, within=pyo.Binary, doc="z")
    model.within_fleet = pyo.Constraint(
        model.FLEETS, rule=lambda m, o: sum(m.in_service[hold] for hold in m.holds_of[o]) <= reserved(m, o)
    )

    def in_order(m: Any, hold: int) -> Any:
        fleet = m.holds_of[m.options_of[hold][0]]
        place = fleet.index(hold)
        return m.in_service[hold] <= m.in_service[fleet[place - 1]] if place else pyo.Constraint.Skip

    model.vehicles_in_order = pyo.Constraint(model.VEHICLES, rule=in_order, doc="breaks their symmetry")


def _index_paths(m: Any) -> None:
    m.paths_of, m.paths_through, m.holds_of = {shipment: [] for shipment in m.SHIPMENTS}, {}, {}
    for path in m.PATHS:
        m.paths_of[path[0]].append(path)
        for hold in path[1:]:
            if hold != SPOT:
                m.paths_through.setdefault(hold, {}).setdefault(path[0], []).append(path)
    m.paths_through = dict(sorted(m.paths_through.items()))
    for hold in m.paths_through:
        m.holds_of.setdefault(m.options_of[hold][0], []).append(hold)


def _uses(m: Any, hold: int, shipment: int) -> Any:
    return sum(m.take_path[path] for path in m.paths_through[hold][shipment])


def _load(m: Any, hold: int, unit: float) -> Any:
    return sum(m.demand[shipment] / unit * _uses(m, hold, shipment) for shipment in m.paths_through[hold])


def _reserved_for_a_share(m: Any, hold: int, shipment: int) -> Any:
    """No vehicle takes more of a shipment than all of it, or than it can hold."""
    size = m.demand[shipment]
    shares = {option: min(m.capacity[option] / size, 1) if size else 1 for option in m.options_of[hold]}
    return _uses(m, hold, shipment) <= sum(share * reserved(m, option) for option, share in shares.items())


def _within_pooled_capacity(m: Any, hold: int) -> Any:
    """A vehicle counts for no more than could come, which spares a solver the ratio to a huge one."""
    wanted = sum(m.demand[shipment] for shipment in m.paths_through[hold])
    capacities = {option: min(m.capacity[option], wanted) for option in m.options_of[hold]}
    unit = max(capacities.values()) or wanted or 1.0
    return _load(m, hold, unit) <= sum(size / unit * reserved(m, option) for option, size in capacities.items())


def _in_service(m: Any, vehicle: int) -> Any:
    (option,) = m.options_of[vehicle]
    return m.in_service[vehicle] if m.most[option] > 1 else reserved(m, option)


def _capacity(m: Any, vehicle: int) -> float:
    return m.capacity[m.options_of[vehicle][0]]


def _reserved_before_use(m: Any, vehicle: int, shipment: int) -> Any:
    return _uses(m, vehicle, shipment) <= _in_service(m, vehicle)


def _within_capacity(m: Any, vehicle: int) -> Any:
    unit = volume_unit(m, m.options_of[vehicle][0])
    return _load(m, vehicle, unit) <= _capacity(m, vehicle) / unit


def _excess(m: Any, vehicle: int) -> float:
    """How far a vehicle is over capacity if every shipment that can use it does."""
    return sum(m.demand[shipment] for shipment in m.paths_through[vehicle]) - _capacity(m, vehicle)


def _shed_excess(m: Any, vehicle: int) -> Any:
    """The shipments left off a booked vehicle must cover its excess, and none counts for more than that."""
    excess, booked = _excess(m, vehicle), _in_service(m, vehicle)
    if excess <= 0:
        return pyo.Constraint.Skip
    shipments = m.paths_through[vehicle]
    return sum(min(m.demand[k] / excess, 1) * (booked - _uses(m, vehicle, k)) for k in shipments) >= booked


def _most_shipments(m: Any, vehicle: int) -> Any:
    if _excess(m, vehicle) <= 0:
        return pyo.Constraint.Skip
    most = sum(1 for _ in _smallest_that_fit(m, vehicle))
    return sum(_uses(m, vehicle, k) for k in m.paths_through[vehicle]) <= most * _in_service(m, vehicle)


def _smallest_that_fit(m: Any, vehicle: int) -> Iterator[float]:
    room = _capacity(m, vehicle)
    for volume in sorted(m.demand[shipment] for shipment in m.paths_through[vehicle]):
        room -= volume
        if room < 0:
            return
        yield volume
