"""The matching and the heatmap for a user's own drivers and orders."""

from collections import defaultdict, deque
from typing import Any

import numpy as np

from hedgeway.models.couriers.heatmap.data import COUNT, City, Today
from hedgeway.models.couriers.heatmap.horizon import arriving_next, idle_after, look_ahead, target_of
from hedgeway.models.couriers.heatmap.policies import LOOK_AHEAD, Planner, decide, dispatch
from hedgeway.models.couriers.heatmap.response import transitions
from hedgeway.models.study import Findings
from hedgeway.saa.arrays import Ints
from hedgeway.saa.scenarios.sampling import random_stream

Rows = list[dict[str, Any]]


def answer_now(city: City, planner: Planner, scenarios: int, seed: int) -> Findings:
    assert city.today is not None
    state = city.today.state
    horizon = look_ahead(city, state, scenarios, random_stream(seed, "heatmap now"))
    decision = decide(city, state, horizon, LOOK_AHEAD, planner)
    plan, heat = decision.plan, decision.heat
    assert heat is not None
    idle, (taken, left) = idle_after(state, plan.matches), dispatch(state.orders, plan.matches)
    wanted, arriving = target_of(city, state, plan).wanted[0], arriving_next(city, state, plan.matches)
    shortfalls = np.maximum(wanted - (idle @ transitions(city, heat))[:-1], 0)
    zones = [
        row
        | {
            "matched": plan.matches[zone].sum(),
            "arriving": arriving[zone],
            "needed": plan.next_matches[zone],
            "shortfall": shortfalls[zone],
        }
        for zone, row in enumerate(heat_rows(city, heat, idle))
    ]
    unmatched = _unmatched_rows(city, city.today, left)
    return {
        "now": {
            "epoch": state.epoch + 1,
            "heatmap": dict(zip(city.zones, heat.tolist(), strict=True)),
            "heatmap_proven": decision.proven,
            "matched": plan.matches.sum(),
            "open_orders": state.orders[:, COUNT].sum(),
            "orders_lost": sum(row["count"] for row in unmatched if row["outlook"] in ("too late", "lost")),
            "idle_drivers": idle[:-1].sum(),
            "shortfall": shortfalls.sum(),
            "shortfall_if_drivers_stay": np.maximum(wanted - idle[:-1], 0).sum(),
        },
        "tables": {
            "matching": _matching_rows(city, city.today, taken),
            "unmatched": unmatched,
            "heatmap": zones,
            "moves": move_rows(city, heat, idle),
        },
    }


def heat_rows(city: City, heat: Ints, idle: Ints) -> Rows:
    after = idle @ transitions(city, heat)
    return [
        {"zone": name, "level": heat[zone], "idle": idle[zone], "after_response": after[zone]}
        for zone, name in enumerate(city.zones)
    ]


def move_rows(city: City, heat: Ints, idle: Ints) -> Rows:
    """The expected moves. Offline is None."""
    names, flows = (*city.zones, None), idle[:, None] * transitions(city, heat)
    return [
        {"origin": names[origin], "destination": names[destination], "drivers": flows[origin, destination]}
        for origin, destination in np.argwhere(flows > 1e-9)
        if origin != destination
    ]


def _matching_rows(city: City, today: Today, taken: Ints) -> Rows:
    """A zone's drivers are alike, so they are taken in the order of their rows."""
    queues: dict[int, deque[str]] = defaultdict(deque)
    for name, (zone, free, count) in zip(today.driver_names, today.drivers.tolist(), strict=True):
        queues[zone] += [name] * (count if free == 0 else 0)
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for order, (lane, _, _, count) in zip(today.order_names, taken.tolist(), strict=True):
        for _ in range(count):
            driver = queues[lane // city.size].popleft()
            minutes = city.travel.flat[lane] * city.epoch_minutes
            row = {"driver": driver, "order": order, **_ends(city, lane), "count": 0, "delivered_in": minutes}
            rows.setdefault((driver, order), row)["count"] += 1
    return list(rows.values())


def _unmatched_rows(city: City, today: Today, left: Ints) -> Rows:
    return [
        {"order": order, **_ends(city, lane), "count": count}
        | {"outlook": "too late" if last < ready else "not ready" if ready else "can wait" if last else "lost"}
        for order, (lane, ready, last, count) in zip(today.order_names, left.tolist(), strict=True)
        if count
    ]


def _ends(city: City, lane: int) -> dict[str, str]:
    return {"origin": city.zones[lane // city.size], "destination": city.zones[lane % city.size]}
