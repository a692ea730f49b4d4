"""The recourse of split loads, for all shipments or for one site's around the others."""

from typing import NamedTuple

import numpy as np

from hedgeway.models.distribution.formulation.arrays import SPOT, Ends, Fleet
from hedgeway.models.distribution.recourse.simplex import PathList, cheapest_flows
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints


class OpenPaths(NamedTuple):
    """The paths that a fleet opens to some shipments, with each one's shipment and slots, and each row's hold."""

    listed: PathList
    shipment: Ints
    slots: Ints
    holds: Ints


@kernel
def open_paths(ends: Ends, fleet: Fleet, shipments: Ints, pairs: Floats) -> OpenPaths:
    """`pairs` is by scenario. A path that never beats shipping with nothing booked is left out."""
    (ways, count, _), most = fleet, 0
    for shipment in shipments:
        most += count[ends.shipment_sites[shipment, 0]] * count[ends.shipment_sites[shipment, 1]]
    first, owner = np.zeros(len(shipments) + 1, np.int64), np.empty(most, np.int64)
    rows, slots = np.empty((most, 2), np.int64), np.empty((most, 2), np.int64)
    row_of, holds = np.full(len(fleet.capacity), -1), np.full(len(fleet.capacity), SPOT)
    row_of[SPOT], size, p = 0, 1, 0
    for k in range(len(shipments)):
        shipment = shipments[k]
        supplier, customer = ends.shipment_sites[shipment, 0], ends.shipment_sites[shipment, 1]
        for a in range(count[supplier]):
            for b in range(count[customer]):
                route = (ways[supplier, a], ways[customer, b])
                inbound, outbound, s = ends.hold_slot[route[0]], ends.hold_slot[route[1]], 0
                while s < len(pairs) and pairs[s, shipment, inbound, outbound] >= pairs[s, shipment, 0, 0]:
                    s += 1
                if s == len(pairs) and a + b > 0:
                    continue
                for side in range(2):
                    if row_of[route[side]] < 0:
                        row_of[route[side]], holds[size], size = size, route[side], size + 1
                    rows[p, side] = row_of[route[side]]
                owner[p], slots[p, 0], slots[p, 1], p = shipment, inbound, outbound, p + 1
        first[k + 1] = p
    return OpenPaths(PathList(first, rows[:p]), owner[:p], slots[:p], holds[:size])


@kernel
def split_scenario(
    paths: OpenPaths, demand: Floats, pairs: Floats, room: Floats, rate: Floats, flow: Floats, dual: Floats
) -> tuple[float, float]:
    """`cheapest_flows` within the `room` of each hold. `demand` is that of the paths' own shipments."""
    capacity = np.zeros(len(paths.holds))
    for row in range(1, len(capacity)):
        capacity[row] = max(room[paths.holds[row]], 0.0)
    for p in range(len(rate)):
        rate[p] = pairs[paths.shipment[p], paths.slots[p, 0], paths.slots[p, 1]]
    return cheapest_flows(paths.listed, demand, rate, capacity, flow, dual)
