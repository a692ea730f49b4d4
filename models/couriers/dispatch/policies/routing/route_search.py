"""The search for routes that the master problem's duals make attractive."""

import numpy as np

from hedgeway.models.couriers.dispatch.data import Orders, Places
from hedgeway.models.couriers.dispatch.policies.routing.routes import END, RouteRules, drive_time, row_length
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

# A load was accepted with no allowance, so this much keeps it deliverable whatever the rounding.
_LOAD_ALLOWANCE = 1e-7
_WAITING, _ABOARD, _DELIVERED = 0, 1, 2


@kernel
def _explore(
    orders: Orders,
    items: Ints,
    prizes: Floats,
    load: int,
    place: complex,
    start: float,
    last: float,
    worth: float,
    least: float,
    every: bool | np.bool_,
    most_steps: int,
    rules: RouteRules,
    routes: Ints,
    finishes: Floats,
) -> int:
    """Depth-first search for routes whose prizes, less `worth` for each minute from `start`, exceed `least`.

    The first `load` items are aboard, and the others are sorted by falling prize. No pickup is done after `last`.
    A route is recorded if it beats all before it, or in any case if `every` is set. Of the routes that serve the same
    orders only the quickest is kept. Fills `routes` and `finishes`, and returns the number of routes.
    """
    count, handling = len(items), rules.handling_time
    allowance = _LOAD_ALLOWANCE if count == load else 0.0
    points, due, ready = np.empty(2 * count + 1, np.complex128), np.empty(count), np.empty(count)
    state = np.zeros(count, np.int64)
    for item in range(count):
        order = orders[items[item]]
        points[2 * item], points[2 * item + 1] = order.pickup, order.drop
        due[item], ready[item] = order.deadline + allowance, order.ready
        state[item] = _ABOARD if item < load else _WAITING
    points[2 * count] = place
    drive_times = np.empty((len(points), len(points)))
    for a in range(len(points)):
        for b in range(a + 1):
            drive_times[a, b] = drive_times[b, a] = drive_time(points[a], points[b], rules.pace)

    path, times = np.empty(2 * rules.route_orders + 1, np.int64), np.empty(2 * rules.route_orders + 1)
    recorded_sets = np.empty(len(finishes), np.int64)
    path[0], times[0] = 2 * count, start
    depth, item, aboard, slots, prize, chosen, found = 0, 0, load, rules.route_orders - load, 0.0, 0, 0
    while True:
        retreat = item == count
        if not retreat:
            full = slots == 0 or aboard == rules.carried_orders
            if state[item] == _DELIVERED or (state[item] == _WAITING and full):
                item += 1
                continue
            node = 2 * item + state[item]
            time = max(times[depth] + drive_times[path[depth], node], ready[item]) + handling
            late = (time if node & 1 else time + drive_times[node, node + 1] + handling) > due[item]
            if late or (time > last and not node & 1):
                item += 1
                continue
            depth, most_steps = depth + 1, most_steps - 1
            if most_steps < 0:
                break
            path[depth], times[depth] = node, time
            state[item] += 1
            if node & 1:
                aboard -= 1
            else:
                aboard, slots, prize, chosen = aboard + 1, slots - 1, prize + prizes[item], chosen | 1 << item

            # No route from here ends before its farthest delivery, or wins more than the best prizes within reach.
            end, longer_end, more, room = time, np.inf, 0.0, slots
            for other in range(count):
                if state[other] == _ABOARD:
                    delivered = time + drive_times[node, 2 * other + 1] + handling
                    end = max(end, delivered) if delivered <= due[other] else np.inf
                elif state[other] == _WAITING and slots:
                    delivered = (
                        time + drive_times[node, 2 * other] + drive_times[2 * other, 2 * other + 1] + 2 * handling
                    )
                    if delivered <= due[other]:
                        longer_end = min(longer_end, delivered)
                        if room and prizes[other] > 0:
                            more, room = more + prizes[other], room - 1
            value = prize - worth * (end - start) if end < np.inf else -np.inf
            if aboard == 0 and value > least and (chosen or count == load):
                slot = 0
                while slot < found and recorded_sets[slot] != chosen:
                    slot += 1
                if slot == len(finishes):
                    slot -= 1
                    finishes[slot] = np.inf
                if slot == found or time < finishes[slot]:
                    found, recorded_sets[slot], finishes[slot] = max(found, slot + 1), chosen, time
                    for position in range(routes.shape[1]):
                        stop = path[position + 1] if position < depth else 0
                        routes[slot, position] = 2 * items[stop >> 1] + (stop & 1) if position < depth else END
                least = least if every else value
            longer_end = max(end, longer_end)
            longer = prize + more - worth * (longer_end - start) if longer_end < np.inf else -np.inf
            retreat, item = max(value, longer) <= least, 0
        if retreat:
            if depth == 0:
                break
            item = path[depth] >> 1
            state[item] -= 1
            if path[depth] & 1:
                aboard += 1
            else:
                aboard, slots, prize, chosen = aboard - 1, slots + 1, prize - prizes[item], chosen ^ 1 << item
            depth, item = depth - 1, item + 1
    return found


@kernel
def unloading(
    orders: Orders, loads: Ints, places: Places, starts: Floats, rules: RouteRules, routes: Ints, finishes: Floats
) -> None:
    """Each courier's quickest way to deliver what is aboard, and when it ends."""
    prizes = np.zeros(loads.shape[1])
    for courier in range(len(loads)):
        load = row_length(loads[courier])
        finishes[courier] = starts[courier]
        if load:
            own = slice(courier, courier + 1)
            place, start = places[courier], starts[courier]
            # Plain constants would compile a second copy of `_explore`.
            _explore(
                orders,
                loads[courier, :load],
                prizes,
                load,
                place,
                start,
                np.inf,
                1.0,
                -np.inf,
                np.bool_(False),
                int(np.int64(1 << 60)),
                rules,
                routes[own],
                finishes[own],
            )


@kernel
def improving(
    orders: Orders,
    opened: Ints,
    prizes: Floats,
    delays: Floats,
    loads: Ints,
    places: Places,
    starts: Floats,
    ends: Floats,
    least: Floats,
    worth: float,
    slack: float,
    candidates: int,
    most_steps: int,
    rules: RouteRules,
    couriers: Ints,
    routes: Ints,
    finishes: Floats,
) -> int:
    """For each courier, search among the `candidates` open orders that promise most on their own.

    With a `slack`, all routes that come within it of `least` are found. Fills the last three arguments,
    and returns the number of routes.
    """
    room, found = len(finishes) // len(loads), 0
    ranked, scores = np.empty(candidates + 1, np.int64), np.empty(candidates + 1)
    items, own_prizes = np.empty(loads.shape[1] + candidates, np.int64), np.zeros(loads.shape[1] + candidates)
    for courier in range(len(loads)):
        count = 0
        for position in range(len(opened)):
            # Leaving an order out never delays a route, so one without a prize cannot improve it.
            if prizes[position] > 1e-9 - slack and delays[courier, position] < np.inf:
                score, at = prizes[position] - (worth + 1e-6) * delays[courier, position], count
                while at and scores[at - 1] < score:
                    ranked[at], scores[at] = ranked[at - 1], scores[at - 1]
                    at -= 1
                ranked[at], scores[at], count = position, score, min(count + 1, candidates)
        if not count:
            continue
        load = row_length(loads[courier])
        for at in range(load):
            items[at] = loads[courier, at]
        for number in range(count):
            at, prize = load + number, prizes[ranked[number]]
            while at > load and own_prizes[at - 1] < prize:
                items[at], own_prizes[at] = items[at - 1], own_prizes[at - 1]
                at -= 1
            items[at], own_prizes[at] = opened[ranked[number]], prize
        own = slice(found, found + room)
        place, start, bar = places[courier], starts[courier], least[courier] - slack
        new = _explore(
            orders,
            items[: load + count],
            own_prizes,
            load,
            place,
            start,
            ends[courier],
            worth,
            bar,
            slack > 0,
            most_steps,
            rules,
            routes[own],
            finishes[own],
        )
        for at in range(new):
            couriers[found + at] = courier
        found += new
    return found
