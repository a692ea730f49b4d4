"""The fast look-ahead: a first-order method on the linear relaxation, then rounding to whole drivers.

The method is the primal-dual hybrid gradient, with reflection, Halpern's anchoring and restarts.
"""

import math
import time

import numpy as np

from hedgeway.models.couriers.heatmap.data import COUNT, LANE, City, State, open_at
from hedgeway.models.couriers.heatmap.horizon import Horizon, LookAheadPlan, resized
from hedgeway.models.couriers.heatmap.planners.flows import FlowNetwork, flows_of
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

_STEPS, _MOST_RESTARTS = 30, 60
HINDSIGHT_TOLERANCE = 1e-4
# Any positive sizes converge. These did so soonest on generated cities.
_MATCH_STEP, _STAY_STEP, _MOVE_STEP = 0.25, 0.4, 0.06


def relaxed_plan(
    city: City, horizon: Horizon, relocate: bool, tolerance: float, deadline: float = math.inf
) -> LookAheadPlan:
    """Solve the relaxation and round it. The plan is feasible however early the monotonic `deadline` comes."""
    flows, size = flows_of(city, horizon, relocate), city.size
    flow, _ = solve_flows(flows, horizon, tolerance, deadline)
    soon = np.flatnonzero(flows.epoch <= 1)
    mean = np.zeros((2, 2, size + 1, size + 1))
    cell = flows.epoch[soon], flows.is_match[soon].astype(int), flows.origin[soon], flows.destination[soon]
    np.add.at(mean, cell, flow[soon] / flows.scenarios)
    mean[:, 0] *= 1 - np.eye(size + 1)
    ready = horizon.known[open_at(horizon.known, 0)]
    waiting = np.bincount(ready[:, LANE], ready[:, COUNT], size * size).reshape(size, size)
    free = horizon.drivers[0]
    matches = _whole(np.minimum(mean[0, 1, :size, :size], waiting), free[:size])
    idle = free - np.append(matches.sum(axis=1), 0)
    moves = _whole(mean[0, 0], idle)
    moves += np.diag(idle - moves.sum(axis=1))
    next_moves, next_matches = mean[1, :, :size].sum(axis=2)
    return LookAheadPlan(matches, moves, next_matches, next_moves, float(flows.reward @ flow) / flows.scenarios)


def hindsight_bound(city: City, start: State, later_orders: Ints) -> float:
    """The most orders that any policy could serve, even one that knows the whole day and moves drivers at will.

    It is the value of a dual solution that is made feasible here, so it holds however well the method converged.
    """
    epochs = city.epochs - start.epoch
    horizon = Horizon(resized(start.drivers, epochs), start.orders, (later_orders,), np.ones(epochs), 0.0)
    flows = flows_of(city, horizon, relocate=True)
    _, multiplier = solve_flows(flows, horizon, HINDSIGHT_TOLERANCE)
    # A driver is worth no less than in any place that can be reached by the next epoch.
    worth = multiplier[: horizon.drivers.size].reshape(horizon.drivers.shape)
    reach = city.links | np.eye(city.size + 1, dtype=bool)
    for epoch in range(epochs - 2, -1, -1):
        worth[epoch] = np.maximum(worth[epoch], (reach * worth[epoch + 1]).max(axis=1))
    # An order is worth what its best pickup gains.
    multiplier[worth.size :] = 0
    gain = flows.reward - multiplier[flows.tail] + multiplier[flows.head]
    np.maximum.at(multiplier, flows.batch[flows.is_match], gain[flows.is_match])
    servable = flows.limit[np.unique(flows.batch)].sum()
    return float(min(np.floor(multiplier @ flows.limit + 1e-6), servable))


def _whole(amounts: Floats, most: Ints) -> Ints:
    """Round each row by largest remainders, so that it keeps its rounded total, or `most` if that is less."""
    sums = amounts.sum(axis=1)
    amounts = amounts * np.minimum(most / np.maximum(sums, 1e-9), 1)[:, None]
    floors = np.floor(amounts)
    spare = np.rint(amounts.sum(axis=1)) - floors.sum(axis=1)
    rank = (floors - amounts).argsort(axis=1, kind="stable").argsort(axis=1)
    return (floors + (rank < spare[:, None])).astype(np.int64)


def solve_flows(
    flows: FlowNetwork, horizon: Horizon, tolerance: float, deadline: float = math.inf
) -> tuple[Floats, Floats]:
    """Each arc's flow and each row's multiplier, once the rows' excess and the duality gap are within `tolerance`."""
    rows, ends = len(flows.limit), (flows.tail, flows.head, flows.batch)
    fleet = max(float(horizon.drivers.sum()), 1.0)
    # Steps follow the size that an arc's flow may have, so that their number does not grow with the city's trade.
    size = np.where(
        flows.is_match,
        _MATCH_STEP * np.clip(flows.limit[flows.batch], 1, fleet),
        np.where(flows.origin == flows.destination, _STAY_STEP, _MOVE_STEP) * fleet / horizon.drivers.shape[1],
    )
    load = np.sum([np.bincount(end, size, rows) for end in ends], axis=0)
    multiplier_step = 1 / np.where(load > 0, load, 1)
    multiplier_step[-1] = 0
    flow, multiplier = np.zeros(len(size), np.float32), np.zeros(rows, np.float32)
    # Half-width numbers keep the arcs in the processor's cache.
    tail, head, batch = (end.astype(np.uint32) for end in ends)
    reward, flow_step, limit, row_step = (
        each.astype(np.float32) for each in (flows.reward, size / (2 + flows.is_match), flows.limit, multiplier_step)
    )
    program = tail, head, batch, reward, flow_step, limit, row_step, flows.shared, flows.scenarios
    for restart in range(_MOST_RESTARTS):
        # Short runs make the quickest start, and long ones the closest finish.
        steps = _STEPS * (1 + restart // 10)
        if _iterate(flow, multiplier, *program, steps) <= tolerance or time.monotonic() >= deadline:
            break
    return flow.astype(float), multiplier.astype(float)


@kernel
def _iterate(
    flow: np.ndarray,
    multiplier: np.ndarray,
    tail: np.ndarray,
    head: np.ndarray,
    batch: np.ndarray,
    reward: np.ndarray,
    flow_step: np.ndarray,
    limit: np.ndarray,
    multiplier_step: np.ndarray,
    shared: int,
    scenarios: int,
    steps: int,
) -> float:
    """Improve `flow` and `multiplier` in place, anchored at their values on entry. Return the relative error left."""
    zero, two = np.float32(0), np.float32(2)
    x, y, gain, used = flow.copy(), multiplier.copy(), flow.copy(), multiplier.copy()
    for step in range(steps + 1):
        # The last step is a plain one, since reflected points break their bounds.
        last = step == steps
        keep = np.float32(0.5 if last else (step + 1) / (step + 2))
        rest = np.float32(1) - keep
        for arc in range(len(x)):
            gain[arc] = reward[arc] - y[tail[arc]] + y[head[arc]] - y[batch[arc]]
        for first in range(0, shared, scenarios):
            total = zero
            for arc in range(first, first + scenarios):
                total += gain[arc]
            for arc in range(first, first + scenarios):
                gain[arc] = total / np.float32(scenarios)
        for arc in range(len(x)):
            moved = max(x[arc] + flow_step[arc] * gain[arc], zero)
            gain[arc] = two * moved - x[arc]
            x[arc] = moved if last else keep * gain[arc] + rest * flow[arc]
        used[:] = 0
        for arc in range(len(x)):
            amount = gain[arc]
            used[tail[arc]] += amount
            used[head[arc]] -= amount
            used[batch[arc]] += amount
        for row in range(len(y)):
            moved = max(y[row] + multiplier_step[row] * (used[row] - limit[row]), zero)
            y[row] = moved if last else keep * (two * moved - y[row]) + rest * multiplier[row]
    used[:] = 0
    value = bound = excess = 0.0
    for arc in range(len(x)):
        flow[arc] = x[arc]
        used[tail[arc]] += x[arc]
        used[head[arc]] -= x[arc]
        used[batch[arc]] += x[arc]
        value += reward[arc] * x[arc]
        # What the arc still stood to gain: its last rise, over its step, times its size.
        excess += max(gain[arc] - x[arc], 0) * 3 / _MATCH_STEP
    for row in range(len(y) - 1):
        multiplier[row] = y[row]
        bound += y[row] * limit[row]
        excess += max(used[row] - limit[row], 0) * y[row]
    return (abs(bound - value) + excess) / max(value, 1.0)
