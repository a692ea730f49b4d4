"""Cut a scenario's recourse down to the lanes that compete for capacity."""

import numpy as np

from hedgeway.models.distribution.layout import Layout
from hedgeway.models.distribution.routing import booked_by_site, path_rate
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Bools, Floats, Ints


@kernel
def contested_paths(layout: Layout, booked: Bools, demand: Floats, start: Ints) -> tuple[Ints, Floats, Bools]:
    """Return the paths that a best recourse may need, their cost per unit, and which are contested.

    A lane needs its cheapest path that avoids every scarce option, and any cheaper ones. An option
    is scarce if those paths could overload it. A lane that needs no scarce option has one path,
    which is not contested. A path is (lane, inbound, outbound).

    A contested lane also keeps its route in `start`, so that a solver can begin from those routes.
    """
    ways, count = booked_by_site(layout, booked)
    lanes, options, capacity, spot_rate = len(demand), len(layout.cost), layout.capacity, layout.spot_rate
    most = 0
    for lane in range(lanes):
        most += count[layout.lane_sites[lane, 0]] * count[layout.lane_sites[lane, 1]]
    path, rate, first = np.empty((most, 3), np.int64), np.empty(most), np.zeros(lanes + 1, np.int64)
    for lane in range(lanes):
        supplier, customer, volume, end = (
            layout.lane_sites[lane, 0],
            layout.lane_sites[lane, 1],
            demand[lane],
            first[lane],
        )
        for a in range(count[supplier] if volume > 0 else 1):
            for b in range(count[customer] if volume > 0 else 1):
                inbound, outbound = ways[supplier, a], ways[customer, b]
                if (a == 0 or volume <= capacity[inbound]) and (b == 0 or volume <= capacity[outbound]):
                    path[end, 0], path[end, 1], path[end, 2] = lane, inbound, outbound
                    holding = layout.lane_holding[lane]
                    rate[end] = path_rate(
                        layout.time, holding, spot_rate[supplier], spot_rate[customer], inbound, outbound
                    )
                    end += 1
        first[lane + 1] = end

    # The last entry stands for spot, which is never scarce.
    scarce, needed, growing = np.zeros(options + 1, np.bool_), np.zeros(first[lanes], np.bool_), True
    contested = np.zeros(lanes, np.bool_)
    while growing:
        load, counted = np.zeros(options + 1), np.full(options + 1, -1)
        for lane in range(lanes):
            escape = first[lane]
            for p in range(first[lane], first[lane + 1]):
                if rate[p] < rate[escape] and not scarce[path[p, 1]] and not scarce[path[p, 2]]:
                    escape = p
            contested[lane] = False
            for p in range(first[lane], first[lane + 1]):
                contested[lane] |= rate[p] < rate[escape]
            for p in range(first[lane], first[lane + 1]):
                started = contested[lane] and path[p, 1] == start[lane, 0] and path[p, 2] == start[lane, 1]
                needed[p] = p == escape or rate[p] < rate[escape] or started
                for side in range(1, 3):
                    if needed[p] and counted[path[p, side]] != lane:
                        counted[path[p, side]] = lane
                        load[path[p, side]] += demand[lane]
        growing = False
        for option in range(options):
            if not scarce[option] and load[option] > capacity[option]:
                scarce[option] = growing = True

    kept, is_contested = 0, np.empty(len(needed), np.bool_)
    for p in range(len(needed)):
        if needed[p]:
            path[kept, 0], path[kept, 1], path[kept, 2], rate[kept] = path[p, 0], path[p, 1], path[p, 2], rate[p]
            is_contested[kept] = contested[path[kept, 0]]
            kept += 1
    return path[:kept], rate[:kept], is_contested[:kept]
