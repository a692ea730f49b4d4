"""Routes at one decision point: their timing, and their reuse.

A stop is twice its order's number for the pickup, and one more for the delivery. A route is a row of stops, padded
with `END`. It delivers all that its courier carries, and all that it picks up.
"""

import math
from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.dispatch.data import Orders, Places
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

END = -1
_UNLIKELY = 1e6


class RouteRules(NamedTuple):
    pace: float
    handling_time: float
    route_orders: int
    carried_orders: int


@kernel
def drive_time(start: complex, end: complex, pace: float) -> float:
    return math.sqrt((start.real - end.real) ** 2 + (start.imag - end.imag) ** 2) * pace


@kernel
def row_length(row: Ints) -> int:
    length = 0
    while length < len(row) and row[length] != END:
        length += 1
    return length


@kernel
def _finish(
    orders: Orders, route: Ints, place: complex, time: float, last: float, load: int, rules: RouteRules
) -> float:
    """When the route ends, or infinity if it is late or overloaded, or has a pickup after `last`."""
    for stop in route:
        if stop == END:
            break
        order = orders[stop >> 1]
        target = order.drop if stop & 1 else order.pickup
        time = max(time + drive_time(place, target, rules.pace), order.ready) + rules.handling_time
        place, load = target, load + (-1 if stop & 1 else 1)
        if time > order.deadline or load > rules.carried_orders or (time > last and not stop & 1):
            return np.inf
    return time


@kernel
def insertion_delays(
    orders: Orders,
    opened: Ints,
    bases: Ints,
    finishes: Floats,
    places: Places,
    starts: Floats,
    ends: Floats,
    rules: RouteRules,
) -> Floats:
    """By courier and open order, the least that the order delays the courier's `base` route when put into it.

    It is infinite if the order is out of reach, and very large if only another sequence could fit it in.
    """
    delays, trial = np.empty((len(bases), len(opened))), np.empty(bases.shape[1], np.int64)
    for courier in range(len(bases)):
        load, place, start = row_length(bases[courier]), places[courier], starts[courier]
        for position in range(len(opened)):
            order = orders[opened[position]]
            best = np.inf
            arrives, last = start + drive_time(place, order.pickup, rules.pace), ends[courier]
            in_shift = max(arrives, order.ready) + rules.handling_time <= last
            if load < rules.route_orders and arrives <= order.latest + 1e-9 and in_shift:
                best = _UNLIKELY
                for pickup in range(load + 1):
                    for drop in range(pickup + 1, load + 2):
                        for at in range(len(trial)):
                            trial[at] = bases[courier, max(at - (at > pickup) - (at > drop), 0)]
                        trial[pickup], trial[drop] = 2 * opened[position], 2 * opened[position] + 1
                        best = min(best, _finish(orders, trial, place, start, last, load, rules) - finishes[courier])
            delays[courier, position] = best
    return delays


@kernel
def truncate(
    orders: Orders,
    row_of: Ints,
    loads: Ints,
    places: Places,
    starts: Floats,
    ends: Floats,
    rules: RouteRules,
    couriers: Ints,
    routes: Ints,
) -> Floats:
    """Strike from earlier routes the stops that are made or gone. Returns when each ends, or infinity if it is void."""
    finishes = np.empty(len(routes))
    for column in range(len(routes)):
        courier, kept, delivered = couriers[column], 0, 0
        load = row_length(loads[courier])
        for at in range(routes.shape[1]):
            stop, aboard = routes[column, at], False
            routes[column, at] = END
            for position in range(load):
                aboard |= stop == 2 * loads[courier, position] + 1
            if aboard or (stop != END and row_of[stop >> 1] != END):
                routes[column, kept] = stop
                kept, delivered = kept + 1, delivered + aboard
        finishes[column] = np.inf
        if delivered == load and kept > load:
            place, start, last = places[courier], starts[courier], ends[courier]
            finishes[column] = _finish(orders, routes[column], place, start, last, load, rules)
    return finishes


@kernel
def as_columns(
    couriers: Ints, routes: Ints, finishes: Floats, row_of: Ints, values: Floats, worth: float
) -> tuple[Ints, Floats]:
    """Each route's rows in the master problem, its courier's first, and its gain.

    `values` is by row: the worth of a courier's time up to the end of unloading, and an order's ad-hoc cost.
    """
    rows, gains = np.empty((len(routes), routes.shape[1] // 2 + 1), np.int64), np.empty(len(routes))
    for column in range(len(routes)):
        rows[column, 0], used, gain = couriers[column], 1, values[couriers[column]] - worth * finishes[column]
        for at in range(routes.shape[1]):
            if not routes[column, at] & 1:
                row = row_of[routes[column, at] >> 1]
                rows[column, used], used, gain = row, used + 1, gain + values[row]
        for at in range(used, rows.shape[1]):
            rows[column, at] = END
        gains[column] = gain
    return rows, gains
