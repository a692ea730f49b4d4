"""A plan's recourse without a solver: feasible routes, and a bound on how much better any could be.

The bound is the decomposition by site, for one scenario and fixed bookings.
"""

from dataclasses import dataclass

import numpy as np

from hedgeway.models.distribution.layout import SPOT, Layout
from hedgeway.models.distribution.packing import pack
from hedgeway.models.distribution.routing import PACKING_NODES, booked_by_site, path_rate, route_greedily, settle
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Bools, Floats, Ints
from hedgeway.saa.running.limits import Limits

QUICK_ROUNDS = 12
_MOMENTUM = 0.5
# Of the mean cost of a unit. Paths that differ by less are equally good.
_TIE = 1e-12
# Lanes times scenarios between two looks at the clock.
_STRIDE = 4000


@dataclass(frozen=True)
class Routing:
    """By scenario: each lane's route and cost per unit, each option's spare room, and the recourse cost."""

    route: Ints
    rates: Floats
    room: Floats
    costs: Floats
    bounds: Floats


def route_sample(layout: Layout, plan: Bools, demand: Floats, limits: Limits, rounds: int = QUICK_ROUNDS) -> Routing:
    """Work on each scenario until it is within `limits.gap` of its total cost, for at most `rounds`."""
    (scenarios, lanes), options = demand.shape, len(layout.cost)
    ways, count = booked_by_site(layout, plan)
    booking_cost, stride = float(layout.cost[plan].sum()), 1 + _STRIDE // max(lanes, 1)
    route, room = np.full((scenarios, lanes, 2), SPOT), np.zeros((scenarios, options + 1))
    rates, costs, bounds = np.zeros((scenarios, lanes)), np.zeros(scenarios), np.zeros(scenarios)
    for s in range(scenarios):
        if s % stride == 0 and limits.expired():
            rounds = 0
        costs[s], bounds[s] = _route(
            layout, ways, count, demand[s], booking_cost, float(limits.gap), rounds, route[s], rates[s], room[s]
        )
    return Routing(route, rates, room, costs, bounds)


@kernel
def _route(
    layout: Layout,
    ways: Ints,
    count: Ints,
    demand: Floats,
    booking_cost: float,
    gap: float,
    rounds: int,
    route: Ints,
    rates: Floats,
    room: Floats,
) -> tuple[float, float]:
    lanes, sites, least = len(demand), len(count), np.empty(len(demand))
    route_greedily(layout, ways, count, demand, route, rates, room, least)
    cost, bound = settle(layout, ways, count, demand, route, rates, room, least), 0.0
    for lane in range(lanes):
        bound += demand[lane] * least[lane]
    tolerance = gap * (booking_cost + cost)
    if cost - bound <= tolerance or rounds == 0:
        return cost, min(bound, cost)

    # The customer starts by paying all that each of its ways costs at least; the supplier pays the rest.
    widest = ways.shape[1]
    paths, multiplier = np.full((lanes, widest, widest), np.inf), np.full((lanes, widest), np.inf)
    for lane in range(lanes):
        supplier, customer = layout.lane_sites[lane, 0], layout.lane_sites[lane, 1]
        spot_in, spot_out = layout.spot_rate[supplier], layout.spot_rate[customer]
        for a in range(count[supplier]):
            for b in range(count[customer]):
                inbound, outbound = ways[supplier, a], ways[customer, b]
                if (a == 0 or demand[lane] <= layout.capacity[inbound]) and (
                    b == 0 or demand[lane] <= layout.capacity[outbound]
                ):
                    paths[lane, a, b] = path_rate(
                        layout.time, layout.lane_holding[lane], spot_in, spot_out, inbound, outbound
                    )
                    multiplier[lane, b] = min(multiplier[lane, b], paths[lane, a, b])
    taken, values, stale = np.zeros((lanes, 2), np.int64), np.zeros(sites), np.ones(sites, np.bool_)
    direction, wanted = np.zeros((lanes, widest)), np.zeros(lanes, np.int64)
    trial_route, trial_rates, trial_room = route.copy(), rates.copy(), room.copy()
    scale, stalled, tie = 1.5, 0, _TIE * cost / demand.sum()
    for turn in range(rounds):
        value = 0.0
        for site in range(sites):
            if stale[site]:
                values[site] = _pack_site(
                    layout, ways, count, site, demand, paths, multiplier, 0.1 * tolerance / sites, taken
                )
                stale[site] = False
            value += values[site]
        stalled = 0 if value > bound else stalled + 1
        bound = max(bound, value)
        if cost - bound <= tolerance:
            break
        if stalled % 6 == 5:
            scale *= 0.6

        norm = 0.0
        for lane in range(lanes):
            a, b = taken[lane, 0], taken[lane, 1]
            wanted[lane] = b
            for other in range(widest):
                if paths[lane, a, other] < np.inf and (
                    paths[lane, a, other] - multiplier[lane, other]
                    < paths[lane, a, wanted[lane]] - multiplier[lane, wanted[lane]] - tie
                ):
                    wanted[lane] = other
            norm += 2 * demand[lane] * (wanted[lane] != b)
        if turn % 4 == 3 or norm == 0:
            _join_ends(layout, ways, demand, paths, taken, trial_route, trial_rates, trial_room)
            trial_cost = settle(layout, ways, count, demand, trial_route, trial_rates, trial_room, least)
            if trial_cost < cost:
                cost = trial_cost
                for lane in range(lanes):
                    route[lane, 0], route[lane, 1], rates[lane] = (
                        trial_route[lane, 0],
                        trial_route[lane, 1],
                        trial_rates[lane],
                    )
                for option in range(len(room)):
                    room[option] = trial_room[option]
        if norm == 0:
            break
        step = scale * (cost - bound) / norm
        for lane in range(lanes):
            for b in range(widest):
                slope = (1.0 if b == taken[lane, 1] else 0.0) - (1.0 if b == wanted[lane] else 0.0)
                direction[lane, b] = _MOMENTUM * direction[lane, b] + (1 - _MOMENTUM) * slope
                if abs(direction[lane, b]) > 0.02 and demand[lane] > 0:
                    multiplier[lane, b] += step * direction[lane, b]
                    stale[layout.lane_sites[lane, 0]] = stale[layout.lane_sites[lane, 1]] = True
    return cost, min(bound, cost)


@kernel
def _pack_site(
    layout: Layout,
    ways: Ints,
    count: Ints,
    site: int,
    demand: Floats,
    paths: Floats,
    multiplier: Floats,
    tolerance: float,
    taken: Ints,
) -> float:
    """Pack one site's ends at the given multipliers. Note each one's way in `taken`, and return a bound."""
    lanes = layout.end_lane[layout.first_end[site] : layout.first_end[site + 1]]
    bins, side = count[site], 0 if site < layout.suppliers else 1
    volume, rate, capacity = np.empty(len(lanes)), np.full((len(lanes), bins), np.inf), np.zeros(bins)
    for w in range(1, bins):
        capacity[w] = layout.capacity[ways[site, w]]
    for k in range(len(lanes)):
        lane = lanes[k]
        volume[k] = demand[lane]
        for w in range(bins):
            if side == 1:
                rate[k, w] = multiplier[lane, w]
                continue
            for b in range(multiplier.shape[1]):
                if paths[lane, w, b] < np.inf:
                    rate[k, w] = min(rate[k, w], paths[lane, w, b] - multiplier[lane, b])
    choice = np.empty(len(lanes), np.int64)
    bound = pack(volume, rate, capacity, PACKING_NODES, tolerance, choice, np.empty(bins))[1]
    for k in range(len(lanes)):
        taken[lanes[k], side] = choice[k]
    return bound


@kernel
def _join_ends(
    layout: Layout, ways: Ints, demand: Floats, paths: Floats, taken: Ints, route: Ints, rates: Floats, room: Floats
) -> None:
    """Make routes of the sites' own choices. Where their times clash, one end goes spot."""
    for option in range(len(layout.capacity)):
        room[option] = layout.capacity[option]
    for lane in range(len(demand)):
        a, b = taken[lane, 0], taken[lane, 1]
        if paths[lane, a, b] == np.inf:
            a, b = (0, b) if paths[lane, 0, b] < paths[lane, a, 0] else (a, 0)
        route[lane, 0], route[lane, 1] = ways[layout.lane_sites[lane, 0], a], ways[layout.lane_sites[lane, 1], b]
        rates[lane] = paths[lane, a, b]
        room[route[lane, 0]] -= demand[lane]
        room[route[lane, 1]] -= demand[lane]
