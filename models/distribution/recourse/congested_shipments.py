"""Cut a scenario's recourse down to the shipments that compete for capacity."""

import numpy as np

from hedgeway.models.distribution.formulation.arrays import Ends, Fleet
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Bools, Floats, Ints


@kernel
def contested_paths(ends: Ends, fleet: Fleet, demand: Floats, pairs: Floats, start: Ints) -> tuple[Ints, Floats, Bools]:
    """Return the paths that a best recourse may need, their cost per unit, and which are contested.

    A shipment needs its cheapest path that avoids every scarce hold, and any cheaper ones. A hold
    is scarce if those paths could overload it. A shipment that needs no scarce hold has one path,
    which is not contested. A path is (shipment, inbound, outbound).

    A contested shipment also keeps its route in `start`, so that a solver can begin from those routes.
    """
    (ways, count, capacity), slot = fleet, ends.hold_slot
    shipments, holds = len(demand), len(capacity)
    most = 0
    for shipment in range(shipments):
        most += count[ends.shipment_sites[shipment, 0]] * count[ends.shipment_sites[shipment, 1]]
    path, rate, first = np.empty((most, 3), np.int64), np.empty(most), np.zeros(shipments + 1, np.int64)
    for shipment in range(shipments):
        supplier, customer, volume, end = (
            ends.shipment_sites[shipment, 0],
            ends.shipment_sites[shipment, 1],
            demand[shipment],
            first[shipment],
        )
        for a in range(count[supplier] if volume > 0 else 1):
            for b in range(count[customer] if volume > 0 else 1):
                inbound, outbound = ways[supplier, a], ways[customer, b]
                rate[end] = pairs[shipment, slot[inbound], slot[outbound]]
                if rate[end] < np.inf and (ends.split or volume <= min(capacity[inbound], capacity[outbound])):
                    path[end, 0], path[end, 1], path[end, 2] = shipment, inbound, outbound
                    end += 1
        first[shipment + 1] = end

    scarce, needed, growing = np.zeros(holds, np.bool_), np.zeros(first[shipments], np.bool_), True
    contested = np.zeros(shipments, np.bool_)
    while growing:
        load, counted = np.zeros(holds), np.full(holds, -1)
        for shipment in range(shipments):
            escape = first[shipment]
            for p in range(first[shipment], first[shipment + 1]):
                if rate[p] < rate[escape] and not scarce[path[p, 1]] and not scarce[path[p, 2]]:
                    escape = p
            contested[shipment] = False
            for p in range(first[shipment], first[shipment + 1]):
                contested[shipment] |= rate[p] < rate[escape]
            for p in range(first[shipment], first[shipment + 1]):
                started = contested[shipment] and path[p, 1] == start[shipment, 0] and path[p, 2] == start[shipment, 1]
                needed[p] = p == escape or rate[p] < rate[escape] or started
                for side in range(1, 3):
                    if needed[p] and counted[path[p, side]] != shipment:
                        counted[path[p, side]] = shipment
                        load[path[p, side]] += demand[shipment]
        growing = False
        for hold in range(holds):
            if not scarce[hold] and load[hold] > capacity[hold]:
                scarce[hold] = growing = True

    kept, is_contested = 0, np.empty(len(needed), np.bool_)
    for p in range(len(needed)):
        if needed[p]:
            path[kept, 0], path[kept, 1], path[kept, 2], rate[kept] = path[p, 0], path[p, 1], path[p, 2], rate[p]
            is_contested[kept] = contested[path[kept, 0]]
            kept += 1
    return path[:kept], rate[:kept], is_contested[:kept]
