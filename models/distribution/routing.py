"""A quick feasible recourse: cheapest paths first, then one site's lanes at a time, packed afresh.

A route is the option, or `SPOT`, at each of a lane's two ends.
"""

import numpy as np

from hedgeway.models.distribution.layout import SPOT, Layout
from hedgeway.models.distribution.packing import pack
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Bools, Floats, Ints

PACKING_NODES = 2000
_SWEEPS = 8


@kernel
def booked_by_site(layout: Layout, booked: Bools) -> tuple[Ints, Ints]:
    """Each site's ways to ship, spot first, and how many it has."""
    sites, widest = len(layout.spot_rate), 1
    count = np.ones(sites, np.int64)
    for option in range(len(booked)):
        count[layout.option_site[option]] += booked[option]
        widest = max(widest, count[layout.option_site[option]])
    ways, count = np.full((sites, widest), SPOT), np.ones(sites, np.int64)
    for option in range(len(booked)):
        if booked[option]:
            site = layout.option_site[option]
            ways[site, count[site]] = option
            count[site] += 1
    return ways, count


@kernel
def path_rate(time: Floats, holding: float, spot_in: float, spot_out: float, inbound: int, outbound: int) -> float:
    """The cost of a unit on a path; infinite if it would leave before it arrives."""
    if inbound == SPOT or outbound == SPOT:
        return (spot_in if inbound == SPOT else 0.0) + (spot_out if outbound == SPOT else 0.0)
    return holding * (time[outbound] - time[inbound]) if time[inbound] <= time[outbound] else np.inf


@kernel
def repack_site(
    layout: Layout,
    ways: Ints,
    count: Ints,
    site: int,
    demand: Floats,
    route: Ints,
    rates: Floats,
    room: Floats,
    only_if_cheaper: bool,
) -> float:
    """Route one site's lanes afresh at both ends, around all other lanes. Returns the change in cost.

    No two of them meet at their far ends, so this is one packing problem.
    """
    side = 0 if site < layout.suppliers else 1
    lanes = layout.end_lane[layout.first_end[site] : layout.first_end[site + 1]]
    time, spot_rate, lane_sites, lane_holding = layout.time, layout.spot_rate, layout.lane_sites, layout.lane_holding
    bins, change = count[site], 0.0
    volume, rate = np.empty(len(lanes)), np.empty((len(lanes), bins))
    far_way, capacity = np.full((len(lanes), bins), SPOT), np.zeros(bins)
    for b in range(1, bins):
        capacity[b] = layout.capacity[ways[site, b]]
    for k in range(len(lanes)):
        lane = lanes[k]
        volume[k], far = demand[lane], lane_sites[lane, 1 - side]
        change -= volume[k] * rates[lane]
        spot_in, spot_out = spot_rate[lane_sites[lane, 0]], spot_rate[lane_sites[lane, 1]]
        for b in range(bins):
            rate[k, b] = np.inf
            for w in range(count[far]):
                way = ways[far, w]
                if way == SPOT or way == route[lane, 1 - side] or volume[k] <= room[way]:
                    inbound, outbound = (ways[site, b], way) if side == 0 else (way, ways[site, b])
                    through = path_rate(time, lane_holding[lane], spot_in, spot_out, inbound, outbound)
                    if through < rate[k, b]:
                        rate[k, b], far_way[k, b] = through, way
    choice = np.empty(len(lanes), np.int64)
    change += pack(volume, rate, capacity, PACKING_NODES, 0.0, choice, np.empty(bins))[0]
    if change >= 0 and only_if_cheaper:
        return 0.0
    for k in range(len(lanes)):
        lane = lanes[k]
        # The last entry of `room` stands for spot.
        room[route[lane, 0]] += volume[k]
        room[route[lane, 1]] += volume[k]
        route[lane, side], route[lane, 1 - side] = ways[site, choice[k]], far_way[k, choice[k]]
        room[route[lane, 0]] -= volume[k]
        room[route[lane, 1]] -= volume[k]
        rates[lane] = rate[k, choice[k]]
    return change


@kernel
def route_greedily(
    layout: Layout, ways: Ints, count: Ints, demand: Floats, route: Ints, rates: Floats, room: Floats, least: Floats
) -> None:
    """Give each lane in turn its cheapest path with room. `least` gets its cost on an empty network."""
    time, capacity, spot_rate, lane_sites = layout.time, layout.capacity, layout.spot_rate, layout.lane_sites
    for option in range(len(capacity)):
        room[option] = capacity[option]
    for lane in range(len(demand)):
        supplier, customer, volume = lane_sites[lane, 0], lane_sites[lane, 1], demand[lane]
        rates[lane] = least[lane] = np.inf
        for a in range(count[supplier]):
            for b in range(count[customer]):
                inbound, outbound = ways[supplier, a], ways[customer, b]
                if (a > 0 and volume > capacity[inbound]) or (b > 0 and volume > capacity[outbound]):
                    continue
                rate = path_rate(
                    time, layout.lane_holding[lane], spot_rate[supplier], spot_rate[customer], inbound, outbound
                )
                least[lane] = min(least[lane], rate)
                fits = (a == 0 or volume <= room[inbound]) and (b == 0 or volume <= room[outbound])
                if rate < rates[lane] and (fits or volume == 0):
                    rates[lane], route[lane, 0], route[lane, 1] = rate, inbound, outbound
        room[route[lane, 0]] -= volume
        room[route[lane, 1]] -= volume


@kernel
def settle(
    layout: Layout, ways: Ints, count: Ints, demand: Floats, route: Ints, rates: Floats, room: Floats, least: Floats
) -> float:
    """Repack sites until none can save more, and return the cost of the routes."""
    unsettled = np.ones(len(count), np.bool_)
    for _ in range(_SWEEPS):
        for site in range(len(count)):
            if not unsettled[site]:
                continue
            regret = 0.0
            for end in range(layout.first_end[site], layout.first_end[site + 1]):
                lane = layout.end_lane[end]
                regret += demand[lane] * (rates[lane] - least[lane])
            if regret > 0 and repack_site(layout, ways, count, site, demand, route, rates, room, True) < -1e-9 * regret:
                for end in range(layout.first_end[site], layout.first_end[site + 1]):
                    unsettled[layout.lane_sites[layout.end_lane[end], 1 if site < layout.suppliers else 0]] = True
            unsettled[site] = False
    cost = 0.0
    for lane in range(len(demand)):
        cost += demand[lane] * rates[lane]
    return cost
