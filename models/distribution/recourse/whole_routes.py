"""A quick feasible recourse for whole loads: cheapest paths first, then one site's shipments at a time, afresh.

A route is the hold, or `SPOT`, at each of a shipment's two ends. `pairs` is one scenario's table of `Rates`.
"""

import numpy as np

from hedgeway.models.distribution.formulation.arrays import SPOT, Ends, Fleet
from hedgeway.models.distribution.recourse.bin_packing import pack
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

PACKING_NODES = 2000
_SWEEPS = 8


@kernel
def repack_site(
    ends: Ends,
    fleet: Fleet,
    site: int,
    demand: Floats,
    pairs: Floats,
    route: Ints,
    rates: Floats,
    room: Floats,
    only_if_cheaper: bool,
) -> float:
    """Route one site's shipments afresh at both ends, around all others. Returns the change in cost."""
    side = 0 if site < ends.suppliers else 1
    shipments = ends.end_shipment[ends.first_end[site] : ends.first_end[site + 1]]
    ways, count, slot, shipment_sites = fleet.ways, fleet.way_count, ends.hold_slot, ends.shipment_sites
    bins, before = count[site], 0.0
    volume, rate = np.empty(len(shipments)), np.empty((len(shipments), bins))
    far_way, capacity = np.full((len(shipments), bins), SPOT), np.zeros(bins)
    for b in range(1, bins):
        capacity[b] = fleet.capacity[ways[site, b]]
    for k in range(len(shipments)):
        shipment = shipments[k]
        volume[k], far = demand[shipment], shipment_sites[shipment, 1 - side]
        before += volume[k] * rates[shipment]
        for b in range(bins):
            rate[k, b], near = np.inf, slot[ways[site, b]]
            for w in range(count[far]):
                way = ways[far, w]
                if way == route[shipment, 1 - side] or volume[k] <= room[way]:
                    through = pairs[shipment, near, slot[way]] if side == 0 else pairs[shipment, slot[way], near]
                    if through < rate[k, b]:
                        rate[k, b], far_way[k, b] = through, way
    choice = np.empty(len(shipments), np.int64)
    if pack(volume, rate, capacity, PACKING_NODES, 0.0, choice, np.empty(bins))[0] >= before and only_if_cheaper:
        return 0.0

    # Shipments of one lane meet at their far end, where the room that each has counted on may not hold them all.
    after = 0.0
    for k in range(len(shipments)):
        shipment, b = shipments[k], choice[k]
        room[route[shipment, 1 - side]] += volume[k]
        if far_way[k, b] != route[shipment, 1 - side] and volume[k] > room[far_way[k, b]]:
            rate[k, b], near, far = np.inf, slot[ways[site, b]], shipment_sites[shipment, 1 - side]
            for w in range(count[far]):
                way = ways[far, w]
                through = pairs[shipment, near, slot[way]] if side == 0 else pairs[shipment, slot[way], near]
                if through < rate[k, b] and volume[k] <= room[way]:
                    rate[k, b], far_way[k, b] = through, way
        room[far_way[k, b]] -= volume[k]
        after += volume[k] * rate[k, b]
    keep = after < before or not only_if_cheaper
    for k in range(len(shipments)):
        shipment, b = shipments[k], choice[k]
        if keep:
            room[route[shipment, side]] += volume[k]
            room[ways[site, b]] -= volume[k]
            route[shipment, side], route[shipment, 1 - side], rates[shipment] = ways[site, b], far_way[k, b], rate[k, b]
        else:
            room[far_way[k, b]] += volume[k]
            room[route[shipment, 1 - side]] -= volume[k]
    return after - before if keep else 0.0


@kernel
def route_greedily(
    ends: Ends, fleet: Fleet, demand: Floats, pairs: Floats, route: Ints, rates: Floats, room: Floats, least: Floats
) -> None:
    """Give each shipment in turn its cheapest path with room. `least` gets its cost on an empty network."""
    (ways, count, capacity), slot, shipment_sites = fleet, ends.hold_slot, ends.shipment_sites
    for hold in range(len(capacity)):
        room[hold] = capacity[hold]
    for shipment in range(len(demand)):
        supplier, customer, volume = shipment_sites[shipment, 0], shipment_sites[shipment, 1], demand[shipment]
        rates[shipment] = least[shipment] = np.inf
        for a in range(count[supplier]):
            for b in range(count[customer]):
                inbound, outbound = ways[supplier, a], ways[customer, b]
                if volume > capacity[inbound] or volume > capacity[outbound]:
                    continue
                rate = pairs[shipment, slot[inbound], slot[outbound]]
                least[shipment] = min(least[shipment], rate)
                if rate < rates[shipment] and (volume == 0 or (volume <= room[inbound] and volume <= room[outbound])):
                    rates[shipment], route[shipment, 0], route[shipment, 1] = rate, inbound, outbound
        room[route[shipment, 0]] -= volume
        room[route[shipment, 1]] -= volume


@kernel
def settle(
    ends: Ends, fleet: Fleet, demand: Floats, pairs: Floats, route: Ints, rates: Floats, room: Floats, least: Floats
) -> float:
    """Repack sites until none can save more, and return the cost of the routes."""
    unsettled = np.ones(len(fleet.way_count), np.bool_)
    for _ in range(_SWEEPS):
        for site in range(len(unsettled)):
            if not unsettled[site]:
                continue
            regret, far = 0.0, 1 if site < ends.suppliers else 0
            for end in range(ends.first_end[site], ends.first_end[site + 1]):
                shipment = ends.end_shipment[end]
                regret += demand[shipment] * (rates[shipment] - least[shipment])
            if regret > 0 and repack_site(ends, fleet, site, demand, pairs, route, rates, room, True) < -1e-9 * regret:
                for end in range(ends.first_end[site], ends.first_end[site + 1]):
                    unsettled[ends.shipment_sites[ends.end_shipment[end], far]] = True
            unsettled[site] = False
    cost = 0.0
    for shipment in range(len(demand)):
        cost += demand[shipment] * rates[shipment]
    return cost
