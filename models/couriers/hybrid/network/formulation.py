"""A period on a network, per minute: formulations (4), (10) and (11), for a given fleet.

Without ad-hoc couriers it is (10), and with no capacity (4). The fleet and its wages are in staffing.py.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.couriers.hybrid.data import ZoneNetwork
from hedgeway.models.couriers.hybrid.recourse import reachable
from hedgeway.saa.arrays import Bools, Floats, Ints
from hedgeway.saa.solvers.entropy import relative_entropy


def network_model(flat: bool) -> pyo.AbstractModel:
    """A courier chooses a nest and then a task in it. In the `flat` form each cell is a nest, as in the paper."""
    m = pyo.AbstractModel("hybrid-network")
    _add_data(m)

    def within_arc(m: Any, lead: int, arc: int) -> Any:
        return 0, m.order_rate[arc]

    def within_demand(m: Any, *index: Any) -> Any:
        return 0, m.all_orders

    m.waiting = pyo.Var(m.cells, bounds=within_arc, doc="x")
    m.ad_hoc = pyo.Var(m.posted, bounds=within_arc, doc="a = gamma sum(mu u)")
    m.committed = pyo.Var(m.cells, bounds=within_arc, doc="r")
    m.expiring = pyo.Var(m.arcs, bounds=lambda m, arc: (0, m.order_rate[arc]), doc="x at L_min")
    m.empty = pyo.Var(m.moves, bounds=within_demand, doc="z")
    m.choosing = pyo.Var(m.crowd_zones, m.nests, bounds=lambda m, zone, nest: (0, m.supply[zone]), doc="W")
    m.declining = pyo.Var(m.crowd_zones, bounds=lambda m, zone: (0, m.supply[zone]), doc="gamma mu u_0")
    m.busy = pyo.Var(bounds=lambda m: (0, m.workload), doc="committed couriers on the road")

    def passed_on(m: Any, lead: int, arc: int) -> Any:
        if (lead, arc) not in m.cells:
            return 0
        return m.waiting[lead, arc] - m.committed[lead, arc] - (m.ad_hoc[lead, arc] if m.posted else 0)

    @m.Constraint(m.cells, doc="(11b), (11c)")
    def order_balance(m: Any, lead: int, arc: int) -> Any:
        return m.waiting[lead, arc] == passed_on(m, lead + 1, arc) + m.share[lead, arc] * m.order_rate[arc]

    @m.Constraint(m.arcs, doc="(11b) at L_min")
    def the_rest_expires(m: Any, arc: int) -> Any:
        return m.expiring[arc] == passed_on(m, 0, arc)

    @m.Constraint(m.cells, doc="(11d), which the balance implies unless orders arrive at the next lead time")
    def take_what_waits(m: Any, lead: int, arc: int) -> Any:
        return passed_on(m, lead, arc) >= 0 if lead > 0 and m.share[lead - 1, arc] > 0 else pyo.Constraint.Skip

    @m.Constraint(m.crowd_zones, doc="(11e)")
    def couriers_choose(m: Any, zone: int) -> Any:
        return sum(m.choosing[zone, nest] for nest in m.nests) + m.declining[zone] == m.supply[zone]

    @m.Constraint(doc="(11f)")
    def time_on_the_road(m: Any) -> Any:
        loaded = sum(m.loaded_time[arc] * m.committed[lead, arc] for lead, arc in m.cells)
        return loaded + pyo.sum_product(m.empty_time, m.empty) <= m.availability * m.busy

    m.fleet_limit = pyo.Constraint(rule=lambda m: m.busy <= m.capacity, doc="(11f)")

    @m.Constraint(m.zones, doc="(11g), which the other zones' rows imply for the first")
    def courier_balance(m: Any, zone: int) -> Any:
        if zone == m.zones.first():
            return pyo.Constraint.Skip
        loaded = sum(m.committed[cell] for cell in m.leaving[zone]) - sum(m.committed[c] for c in m.entering[zone])
        return loaded + sum(m.empty[zone, other] - m.empty[other, zone] for other in m.zones if other != zone) == 0

    _add_choice(m, flat)

    @m.Expression()
    def penalties(m: Any) -> Any:
        late = sum(m.late_penalty[lead] * m.waiting[lead, arc] for lead, arc in m.cells if lead in m.late)
        return late + m.expiry_penalty * sum(m.expiring.values())

    m.cost = pyo.Objective(rule=lambda m: m.payout + m.penalties + m.running_wage * m.busy, doc="(11a)")
    return m


def _add_data(m: pyo.AbstractModel) -> None:
    m.zones = pyo.Set(doc="V")
    m.crowd_zones = pyo.Set(doc="the zones at which ad-hoc couriers arrive")
    m.moves = pyo.Set(dimen=2, doc="pairs of different zones")
    m.arcs = pyo.Set(doc="the arcs that carry orders")
    m.cells = pyo.Set(dimen=2, doc="(l, ij): the lead times and arcs that an order can pass through")
    m.posted = pyo.Set(dimen=2, doc="the cells on offer to ad-hoc couriers: all or none")
    m.late = pyo.Set(doc="the lead times below zero")
    m.nests = pyo.Set(doc="groups of cells, among which a courier's zone makes no difference")
    m.members = pyo.Set(m.nests, dimen=2)
    m.leaving = pyo.Set(m.zones, dimen=2)
    m.entering = pyo.Set(m.zones, dimen=2)

    m.share = pyo.Param(m.cells, doc="lambda_ijl / lambda_ij")
    m.loaded_time = pyo.Param(m.arcs, doc="c / eta")
    m.empty_time = pyo.Param(m.moves, doc="c, by the quickest way")
    m.approach_cost = pyo.Param(m.crowd_zones, m.nests, doc="the part of d that depends on k")
    m.task_cost = pyo.Param(m.arcs, doc="the rest of d")
    m.late_penalty = pyo.Param(m.late, doc="theta_l")
    m.expiry_penalty = pyo.Param(doc="theta at L_min")
    m.price_sensitivity = pyo.Param(doc="beta")
    m.availability = pyo.Param(doc="rho")

    m.order_rate = pyo.Param(m.arcs, mutable=True, initialize=1.0, doc="lambda_ij")
    m.supply = pyo.Param(m.crowd_zones, mutable=True, initialize=1.0, doc="gamma mu_k")
    m.log_supply = pyo.Param(m.crowd_zones, mutable=True, initialize=0.0)
    m.all_orders = pyo.Param(mutable=True, initialize=1.0)
    m.workload = pyo.Param(mutable=True, initialize=1.0, doc="couriers enough to serve all and drive back")
    m.capacity = pyo.Param(mutable=True, initialize=0.0, doc="M")
    m.running_wage = pyo.Param(mutable=True, initialize=0.0, doc="f, in the relaxation that guesses M; else zero")


def _add_choice(m: pyo.AbstractModel, flat: bool) -> None:
    if not flat:
        m.chosen = pyo.Var(m.nests, bounds=lambda m, nest: (0, m.all_orders), doc="A")

        @m.Constraint(m.nests)
        def nest_total(m: Any, nest: int) -> Any:
            return m.chosen[nest] == sum(m.ad_hoc[cell] for cell in m.members[nest])

    def taken(m: Any, nest: int) -> Any:
        return m.ad_hoc[m.members[nest].first()] if flat else m.chosen[nest]

    @m.Constraint(m.nests)
    def couriers_come_from_zones(m: Any, nest: int) -> Any:
        return sum(m.choosing[zone, nest] for zone in m.crowd_zones) == taken(m, nest)

    @m.Expression(doc="gamma sum(mu u p), with p from (5)")
    def payout(m: Any) -> Any:
        terms = [m.task_cost[arc] * rate for (_, arc), rate in m.ad_hoc.items()]
        if not flat:
            terms += [relative_entropy(rate, m.waiting[cell]) for cell, rate in m.ad_hoc.items()]
        for nest in m.nests:
            against = m.waiting[m.members[nest].first()] if flat else m.chosen[nest]
            for zone in m.crowd_zones:
                rate = m.choosing[zone, nest]
                terms += [relative_entropy(rate, against), m.approach_cost[zone, nest] * rate]
        for zone, declining in m.declining.items():
            supply = m.supply[zone]
            terms += [relative_entropy(declining, supply), relative_entropy(supply, declining)]
            terms.append(m.log_supply[zone] * (declining - supply))
        return sum(terms) / m.price_sensitivity


@dataclass(frozen=True)
class Nests:
    """`of_cell` numbers each cell's nest, and `approach_cost` is by courier zone and nest."""

    of_cell: Ints
    approach_cost: Floats

    @classmethod
    def of(cls, network: ZoneNetwork, flat: bool) -> "Nests":
        """By origin if a courier's cost allows it, and else by arc."""
        leads, arcs = network.shares.shape
        by_arc = network.courier_cost() - network.task_cost
        if flat:
            return cls(np.arange(leads * arcs).reshape(leads, arcs), np.tile(by_arc, leads))
        if network.extra_cost is None:
            return cls(np.tile(network.origins, (leads, 1)), network.approach_cost)
        return cls(np.tile(np.arange(arcs), (leads, 1)), by_arc)


def network_instance(network: ZoneNetwork, flat: bool, ordering: Bools, supplying: Bools) -> pyo.ConcreteModel:
    """Holds only the zones that send orders and those that supply couriers. Cells are numbered as in the tables."""
    nests, zones, arc_share = Nests.of(network, flat), range(len(network.zones)), network.shares.sum(axis=0)
    cells = [(lead, arc) for lead, arc in np.argwhere(reachable(network.shares) & ordering[network.origins]).tolist()]
    arcs, crowd = sorted({arc for _, arc in cells}), np.flatnonzero(supplying).tolist()
    members: dict[int, list[tuple[int, int]]] = {}
    leaving, entering = ({zone: list[tuple[int, int]]() for zone in zones} for _ in range(2))
    for cell in cells:
        if crowd:
            members.setdefault(int(nests.of_cell[cell]), []).append(cell)
        origin, destination = int(network.origins[cell[1]]), int(network.destinations[cell[1]])
        if origin != destination:
            leaving[origin].append(cell)
            entering[destination].append(cell)
    empty_time, approach = network.empty_time.tolist(), nests.approach_cost.tolist()
    moves = [(start, end) for start in zones for end in zones if start != end]
    whole = {
        "zones": list(zones),
        "crowd_zones": crowd,
        "moves": moves,
        "arcs": arcs,
        "cells": cells,
        "posted": cells if crowd else [],
        "late": list(range(len(network.late_penalties))),
        "nests": list(members),
        "expiry_penalty": network.expiry_penalty,
        "price_sensitivity": network.price_sensitivity,
        "availability": network.availability,
    }
    data = {name: {None: value} for name, value in whole.items()} | {
        "members": members,
        "leaving": leaving,
        "entering": entering,
        "share": {cell: float(network.shares[cell] / arc_share[cell[1]]) for cell in cells},
        "loaded_time": {arc: float(network.loaded_time[arc]) for arc in arcs},
        "empty_time": {(start, end): empty_time[start][end] for start, end in moves},
        "approach_cost": {(zone, nest): approach[zone][nest] for zone in crowd for nest in members},
        # The logit model counts the orders on offer, which are a step's worth of their flow.
        "task_cost": {arc: float(network.task_cost[arc]) - math.log(network.step) for arc in arcs},
        "late_penalty": dict(enumerate(network.late_penalties.tolist())),
    }
    return network_model(flat).create_instance({None: data})
