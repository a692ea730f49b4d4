"""The matching and the heatmap for a user's own drivers and orders."""

from collections import defaultdict, deque

import numpy as np

from hedgeway.models.couriers.heatmap.data import COUNT, LOOK_AHEAD, City, Today
from hedgeway.models.couriers.heatmap.findings import (
    HeatRow,
    MatchRow,
    MoveRow,
    Now,
    NowHeatRow,
    NowTables,
    OrderRow,
    PositionRow,
    UnmatchedRow,
)
from hedgeway.models.couriers.heatmap.horizon import arriving_next, idle_after, look_ahead, target_of
from hedgeway.models.couriers.heatmap.policies import Planner, decide, dispatch
from hedgeway.models.couriers.heatmap.response import transitions
from hedgeway.saa.arrays import Ints
from hedgeway.saa.scenarios.sampling import random_stream


def answer_now(city: City, planner: Planner, scenarios: int, seed: int) -> tuple[Now, NowTables]:
    assert city.today is not None
    state = city.today.state
    horizon = look_ahead(city, state, scenarios, random_stream(seed, "heatmap now"))
    decision = decide(city, state, horizon, LOOK_AHEAD, planner)
    plan, heat = decision.plan, decision.heat
    assert heat is not None
    idle, (taken, left) = idle_after(state, plan.matches), dispatch(state.orders, plan.matches)
    wanted, arriving = target_of(city, state, plan).wanted[0], arriving_next(city, state, plan.matches)
    shortfalls = np.maximum(wanted - (idle @ transitions(city, heat))[:-1], 0)
    zones: list[NowHeatRow] = [
        {
            **row,
            "matched": plan.matches[zone].sum(),
            "arriving": arriving[zone],
            "needed": plan.next_matches[zone],
            "shortfall": shortfalls[zone],
        }
        for zone, row in enumerate(heat_rows(city, heat, idle))
    ]
    unmatched = _unmatched_rows(city, city.today, left)
    now: Now = {
        "epoch": state.epoch + 1,
        "heatmap": dict(zip(city.zones, heat.tolist(), strict=True)),
        "heatmap_proven": decision.proven,
        "matched": plan.matches.sum(),
        "open_orders": state.orders[:, COUNT].sum(),
        "orders_lost": sum(row["count"] for row in unmatched if row["outlook"] in ("too late", "lost")),
        "idle_drivers": idle[:-1].sum(),
        "shortfall": shortfalls.sum(),
        "shortfall_if_drivers_stay": np.maximum(wanted - idle[:-1], 0).sum(),
    }
    return now, {
        "map": position_rows(city),
        "matching": _matching_rows(city, city.today, taken),
        "unmatched": unmatched,
        "heatmap": zones,
        "moves": move_rows(city, heat, idle),
    }


def position_rows(city: City) -> list[PositionRow]:
    return [{"zone": name, "x": x, "y": y} for name, (x, y) in zip(city.zones, city.positions.tolist(), strict=True)]


def heat_rows(city: City, heat: Ints, idle: Ints) -> list[HeatRow]:
    after = idle @ transitions(city, heat)
    return [
        {"zone": name, "level": heat[zone], "idle": idle[zone], "after_response": after[zone]}
        for zone, name in enumerate(city.zones)
    ]


def move_rows(city: City, heat: Ints, idle: Ints) -> list[MoveRow]:
    names, flows = (*city.zones, None), idle[:, None] * transitions(city, heat)
    return [
        {"origin": names[origin], "destination": names[destination], "drivers": flows[origin, destination]}
        for origin, destination in np.argwhere(flows > 1e-9)
        if origin != destination
    ]


def _matching_rows(city: City, today: Today, taken: Ints) -> list[MatchRow]:
    """A zone's drivers are alike, so they are taken in the order of their rows."""
    queues: dict[int, deque[str]] = defaultdict(deque)
    for name, (zone, free, count) in zip(today.driver_names, today.drivers.tolist(), strict=True):
        queues[zone] += [name] * (count if free == 0 else 0)
    rows: dict[tuple[str, str], MatchRow] = {}
    for order, (lane, _, _, count) in zip(today.order_names, taken.tolist(), strict=True):
        for _ in range(count):
            driver = queues[lane // city.size].popleft()
            minutes = city.travel.flat[lane] * city.epoch_minutes
            row: MatchRow = {"driver": driver, **_order_row(city, order, lane, 0), "delivered_in": minutes}
            rows.setdefault((driver, order), row)["count"] += 1
    return list(rows.values())


def _unmatched_rows(city: City, today: Today, left: Ints) -> list[UnmatchedRow]:
    return [
        {
            **_order_row(city, order, lane, count),
            "outlook": "too late" if last < ready else "not ready" if ready else "can wait" if last else "lost",
        }
        for order, (lane, ready, last, count) in zip(today.order_names, left.tolist(), strict=True)
        if count
    ]


def _order_row(city: City, order: str, lane: int, count: int) -> OrderRow:
    origin, destination = divmod(lane, city.size)
    return {"order": order, "origin": city.zones[origin], "destination": city.zones[destination], "count": count}
