"""One site on its own, facing multipliers for its slots: what each set of options costs, and which is best."""

import heapq

import numpy as np

from hedgeway.models.distribution.layout import Layout
from hedgeway.models.distribution.packing import critical_rate, pack
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Bools, Floats, Ints


@kernel
def set_value(
    layout: Layout,
    own: Ints,
    booked: Bools,
    volume: Floats,
    weight: Floats,
    multiplier: Floats,
    floors: Floats,
    cutoff: float,
    nodes: int,
    tolerance: float,
    slot_used: Ints,
) -> float:
    """A lower bound on the cost of booking `booked` among `own`, exact but for the packing's limits.

    `volume` is by scenario and lane, and `multiplier` by scenario, lane and slot. `floors` holds a bound
    for each scenario, so that the work can stop once the total must reach `cutoff`.
    """
    slot, capacity, bins, value = np.zeros(len(own) + 1, np.int64), np.zeros(len(own) + 1), 1, 0.0
    for position in range(len(own)):
        if booked[position]:
            slot[bins], capacity[bins] = layout.option_slot[own[position]], layout.capacity[own[position]]
            value += layout.cost[own[position]]
            bins += 1
    capacity = capacity[:bins]
    scenarios, lanes = volume.shape
    rate, choice, room = np.empty((lanes, bins)), np.empty(lanes, np.int64), np.empty(bins)
    for s in range(scenarios):
        value += weight[s] * floors[s]
    for s in range(scenarios):
        if value >= cutoff:
            break
        for k in range(lanes):
            for b in range(bins):
                rate[k, b] = multiplier[s, k, slot[b]]
        bound = pack(volume[s], rate, capacity, nodes, tolerance, choice, room)[1]
        value += weight[s] * (bound - floors[s])
        for k in range(lanes):
            slot_used[s, k] = slot[choice[k]]
    return value


@kernel
def _relaxed_cost(
    volume: Floats, weight: Floats, inside: Floats, outside: Floats, capacity: float, floors: Floats
) -> float:
    """Expected cost if shipments could split: `capacity` units go at `inside` and the rest at `outside`."""
    scenarios, lanes = volume.shape
    gain, total = np.empty(lanes), 0.0
    for s in range(scenarios):
        cost, load = 0.0, 0.0
        for k in range(lanes):
            gain[k] = outside[s, k] - inside[s, k]
            cost += volume[s, k] * min(outside[s, k], inside[s, k])
            load += volume[s, k] if gain[k] > 0 else 0.0
        floors[s] = cost + (critical_rate(gain, volume[s], lanes, capacity)[1] if load > capacity else 0.0)
        total += weight[s] * floors[s]
    return total


@kernel
def _lower_to_slot(
    least: Floats, before: Floats, multiplier: Floats, slot: int, volume: Floats, capacity: float, surcharge: float
) -> None:
    for s in range(volume.shape[0]):
        for k in range(volume.shape[1]):
            through = multiplier[s, k, slot] + surcharge if volume[s, k] <= capacity else np.inf
            least[s, k] = min(before[s, k], through)


@kernel
def search_sets(
    layout: Layout,
    own: Ints,
    volume: Floats,
    weight: Floats,
    multiplier: Floats,
    known: Bools,
    margin: float,
    set_nodes: int,
    packing_nodes: int,
    tolerance: float,
    sets: Bools,
    values: Floats,
) -> tuple[int, float]:
    """Fill `sets` and `values` with the cheapest sets, best first, within `margin` of the best.

    Best-first search that decides on one option at a time, seeded with the `known` sets. Returns
    how many sets it kept, and a lower bound on the value of every other set.
    """
    options, (scenarios, lanes) = len(own), volume.shape
    # The least charge for a unit on spot or an option from each position on: with the option's cost
    # spread over its capacity, and with the option for free.
    leased, gratis = np.empty((options + 1, scenarios, lanes)), np.empty((options + 1, scenarios, lanes))
    least_cost = np.full(options + 1, np.inf)
    spot, inside = leased[options], np.empty((scenarios, lanes))
    for s in range(scenarios):
        for k in range(lanes):
            spot[s, k] = gratis[options, s, k] = multiplier[s, k, 0]
    for p in range(options - 1, -1, -1):
        slot, capacity, cost = layout.option_slot[own[p]], layout.capacity[own[p]], layout.cost[own[p]]
        _lower_to_slot(leased[p], leased[p + 1], multiplier, slot, volume, capacity, cost / max(capacity, 1e-300))
        _lower_to_slot(gratis[p], gratis[p + 1], multiplier, slot, volume, capacity, 0.0)
        least_cost[p] = min(least_cost[p + 1], cost)

    floors, slot_used = np.empty(scenarios), np.empty((scenarios, lanes), np.int64)
    booked = np.empty(options, np.bool_)
    # A node is a set, as its parent's set and one more option, and the first position still open.
    parent, added = [-1], [-1]
    heap = [(-np.inf, 0, 0, True)]
    kept, threshold, seeded = 0, np.inf, 0
    while seeded < len(known) or (len(heap) > 0 and heap[0][0] < threshold and (set_nodes > 0 or kept == 0)):
        if seeded < len(known):
            inherited, node, first_open, is_new = -np.inf, -1, options, True
            for p in range(options):
                booked[p] = known[seeded, p]
            seeded += 1
        else:
            inherited, node, first_open, is_new = heapq.heappop(heap)
            set_nodes -= 1
            for p in range(options):
                booked[p] = layout.forced[own[p]]
            ancestor = node
            while ancestor > 0:
                booked[added[ancestor]], ancestor = True, parent[ancestor]
        fixed, capacity, before = 0.0, 0.0, spot
        for p in range(options):
            if booked[p]:
                fixed, capacity = fixed + layout.cost[own[p]], capacity + layout.capacity[own[p]]
                _lower_to_slot(
                    inside, before, multiplier, layout.option_slot[own[p]], volume, layout.capacity[own[p]], 0.0
                )
                before = inside

        if is_new and not _is_listed(sets, kept, booked):
            value = fixed + _relaxed_cost(volume, weight, before, spot, capacity, floors)
            if value < threshold:
                value = set_value(
                    layout,
                    own,
                    booked,
                    volume,
                    weight,
                    multiplier,
                    floors,
                    threshold,
                    packing_nodes,
                    tolerance,
                    slot_used,
                )
            if value < threshold:
                kept = _insert(sets, values, kept, booked, value)
                threshold = min(values[0] + margin, values[kept - 1] if kept == len(values) else np.inf)

        while first_open < options and not _may_add(layout, own, booked, first_open):
            first_open += 1
        if first_open == options:
            continue
        bound = fixed + least_cost[first_open]
        bound += _relaxed_cost(volume, weight, before, gratis[first_open], capacity, floors)
        if bound < threshold:
            bound = max(bound, fixed + _relaxed_cost(volume, weight, before, leased[first_open], capacity, floors))
        bound = max(bound, inherited)
        if bound < threshold:
            parent.append(node)
            added.append(first_open)
            heapq.heappush(heap, (bound, len(parent) - 1, first_open + 1, True))
            heapq.heappush(heap, (bound, node, first_open + 1, False))
    while kept > 1 and values[kept - 1] > threshold:
        kept -= 1
    return kept, min(threshold, heap[0][0]) if len(heap) > 0 else threshold


@kernel
def _may_add(layout: Layout, own: Ints, booked: Bools, position: int) -> bool:
    """Some best set holds no option without the better one beside it."""
    for p in range(position):
        if own[p] == layout.better_option[own[position]] and not booked[p]:
            return False
    return not booked[position]


@kernel
def _is_listed(sets: Bools, count: int, booked: Bools) -> bool:
    for index in range(count):
        same = True
        for p in range(len(booked)):
            same = same and sets[index, p] == booked[p]
        if same:
            return True
    return False


@kernel
def _insert(sets: Bools, values: Floats, count: int, booked: Bools, value: float) -> int:
    """Keep the list in order, dropping its last entry if it is full."""
    place = min(count, len(values) - 1)
    while place > 0 and values[place - 1] > value:
        values[place] = values[place - 1]
        for p in range(len(booked)):
            sets[place, p] = sets[place - 1, p]
        place -= 1
    values[place] = value
    for p in range(len(booked)):
        sets[place, p] = booked[p]
    return min(count + 1, len(values))
