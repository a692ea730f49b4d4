"""One site with split loads, facing multipliers for its slots: which rows of levels are cheapest.

A row that is evaluated says what a unit of each shipment is worth. At those worths the slots fall apart, and each
fills like a knapsack. That gives a cut: a bound on every row that is a sum over its levels, and exact at this one.
"""

import heapq

import numpy as np

from hedgeway.models.distribution.decomposition.levels import Levels
from hedgeway.models.distribution.decomposition.ranking import insert_in_order, is_listed
from hedgeway.models.distribution.decomposition.transport import pour
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints


@kernel
def row_value(
    levels: Levels, row: Ints, volume: Floats, weight: Floats, rate: Floats, share: float, usage: Floats, dual: Floats
) -> float:
    capacity, value = np.empty(len(row)), 0.0
    for j in range(len(row)):
        capacity[j], value = levels.capacity[row[j]], value + levels.cost[row[j]]
    return value + pour(volume, rate, weight, capacity, share, usage, dual)


@kernel
def _make_cut(
    levels: Levels, volume: Floats, weight: Floats, rate: Floats, dual: Floats, cut: Floats, rest: Floats
) -> None:
    """Fill `cut` by level, and `rest` with the least that the slots from each one on can add."""
    (scenarios, shipments, slots), first, capacity = rate.shape, levels.first, levels.capacity
    worth, gain, size = np.empty(shipments), np.empty(shipments), np.empty(shipments)
    for level in range(len(cut)):
        cut[level] = levels.cost[level]
    for s in range(scenarios):
        for k in range(shipments):
            worth[k] = rate[s, k, 0]
            for j in range(1, slots):
                worth[k] = min(worth[k], rate[s, k, j] + dual[s, j])
            cut[0] += weight[s] * volume[s, k] * worth[k]
        for j in range(1, slots):
            count = 0
            for k in range(shipments):
                saving = worth[k] - rate[s, k, j]
                if saving > 0:
                    place, count = count, count + 1
                    while place > 0 and gain[place - 1] < saving:
                        gain[place], size[place], place = gain[place - 1], size[place - 1], place - 1
                    gain[place], size[place] = saving, volume[s, k]
            taken, filled, saved = 0, 0.0, 0.0
            for level in range(first[j], first[j + 1] if count else 0):
                while taken < count and filled + size[taken] <= capacity[level]:
                    filled, saved, taken = filled + size[taken], saved + size[taken] * gain[taken], taken + 1
                cut[level] -= weight[s] * (saved + (gain[taken] * (capacity[level] - filled) if taken < count else 0))
    rest[slots] = 0.0
    for j in range(slots - 1, -1, -1):
        least = np.inf
        for level in range(first[j], first[j + 1]):
            least = min(least, cut[level])
        rest[j] = rest[j + 1] + least


@kernel
def search_rows(
    levels: Levels,
    volume: Floats,
    weight: Floats,
    rate: Floats,
    known: Ints,
    margin: float,
    evaluations: int,
    most_nodes: int,
    rows: Ints,
    values: Floats,
) -> tuple[int, float, int]:
    """Fill `rows` and `values` with the cheapest rows, best first, within `margin` of the best.

    Best-first search that decides on one slot at a time, seeded with the `known` rows. Returns how many rows it
    kept, a lower bound on the value of every other row, and how many nodes it took.
    """
    (scenarios, _, slots), first = rate.shape, levels.first
    most = 1 + len(known) + evaluations
    cuts, rests, met = (
        np.empty((most, len(levels.cost))),
        np.empty((most, slots + 1)),
        np.empty((most, slots), np.int64),
    )
    dual, no_usage, decided = np.zeros((scenarios, slots)), np.empty((0, 0, 0)), np.empty(most)
    # The first cut leases each slot at its least cost for a unit.
    for j in range(1, slots):
        lease = np.inf
        for level in range(first[j] + 1, first[j + 1]):
            extra = levels.capacity[level] - levels.capacity[first[j]]
            lease = min(lease, (levels.cost[level] - levels.cost[first[j]]) / extra)
        for s in range(scenarios):
            dual[s, j] = lease
    _make_cut(levels, volume, weight, rate, dual, cuts[0], rests[0])

    # A node is its parent's levels and one for the next slot.
    parent, chosen, row = [-1], [0], np.empty(slots, np.int64)
    heap = [(rests[0, 0], 0, 1)]
    kept, threshold, seeded, count, nodes = 0, np.inf, 0, 1, 0
    while seeded < len(known) or (len(heap) > 0 and heap[0][0] < threshold and count < most and nodes < most_nodes):
        if seeded < len(known):
            for j in range(slots):
                row[j] = known[seeded, j]
            seeded += 1
        else:
            bound, node, depth = heapq.heappop(heap)
            ancestor, nodes = node, nodes + 1
            for j in range(depth - 1, -1, -1):
                row[j], ancestor = chosen[ancestor], parent[ancestor]
            for c in range(count):
                decided[c] = 0.0
                for j in range(depth):
                    decided[c] += cuts[c, row[j]]
                bound = max(bound, decided[c] + rests[c, depth])
            if bound >= threshold:
                continue
            if len(heap) > 0 and bound > heap[0][0]:
                heapq.heappush(heap, (bound, node, depth))
                continue
            if depth < slots:
                for level in range(first[depth], first[depth + 1]):
                    child, c = bound, count - 1
                    while c >= 0 and child < threshold:
                        child, c = max(child, decided[c] + cuts[c, level] + rests[c, depth + 1]), c - 1
                    if child < threshold:
                        parent.append(node)
                        chosen.append(level)
                        heapq.heappush(heap, (child, len(parent) - 1, depth + 1))
                continue
        if is_listed(met, count - 1, row):
            continue
        value = row_value(levels, row, volume, weight, rate, 0.0, no_usage, dual)
        _make_cut(levels, volume, weight, rate, dual, cuts[count], rests[count])
        for j in range(slots):
            met[count - 1, j] = row[j]
        count += 1
        if value < threshold:
            kept = insert_in_order(rows, values, kept, row, value)
            threshold = min(values[0] + margin, values[kept - 1] if kept == len(values) else np.inf)
    while kept > 1 and values[kept - 1] > threshold:
        kept -= 1
    return kept, min(threshold, heap[0][0]) if len(heap) > 0 else threshold, nodes
