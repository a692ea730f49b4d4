"""The policies that give an idle courier one order at a time: section 6.2, and the dedicated queues."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from hedgeway.models.couriers.dispatch.data import Places, Travel
from hedgeway.models.couriers.dispatch.simulation.market import AdHocMarket
from hedgeway.models.couriers.dispatch.simulation.state import Decision, DispatchState
from hedgeway.saa.arrays import Floats, Ints


def match(
    state: DispatchState,
    orders: Collection[int],
    couriers: Ints,
    places: Places,
    free_at: Floats,
    travel: Travel,
    with_trips: bool = False,
) -> list[tuple[int, int]]:
    """Pair as many couriers and orders as can be on time, with the least distance to the pickups: equation (9).

    `with_trips` counts the distance to the deliveries too, so that a fleet which cannot take all takes the short ones.
    """
    if not len(orders) or not len(couriers):
        return []
    numbers = np.fromiter(orders, np.int64, len(orders))
    distance = np.abs(np.subtract.outer(places, state.orders["pickup"][numbers]))
    arrives = distance * travel.pace + free_at[:, None]
    on_time = arrives <= state.orders["latest"][numbers]
    if state.duties:
        on_time &= (
            np.maximum(arrives, state.orders["ready"][numbers]) + travel.handling_time <= state.ends[couriers, None]
        )
    if with_trips:
        distance += np.abs(state.orders["drop"][numbers] - state.orders["pickup"][numbers])
    # One pair more outweighs any distance.
    bonus = 1 + distance.max() * min(distance.shape)
    rows, columns = linear_sum_assignment((distance - bonus) * on_time)
    kept = on_time[rows, columns]
    return list(zip(couriers[rows[kept]].tolist(), numbers[columns[kept]].tolist(), strict=True))


@dataclass
class Pooled:
    """Every order is posted at once, and idle couriers take theirs from the board."""

    market: AdHocMarket

    def admit(self, state: DispatchState, order: int) -> Iterable[int]:
        return (order,)

    def decide(self, state: DispatchState) -> Decision:
        return Decision(_whole_trips(_match_idle(state, state.board, self.market)))


@dataclass
class _Split:
    """Base of the policies that keep two queues: orders held for the fleet, and orders posted for the crowd."""

    market: AdHocMarket

    def decide(self, state: DispatchState) -> Decision:
        if state.duties and not state.on_duty.any():
            # Between shifts there is nobody to hold them for.
            return Decision(posted=list(state.held))
        return Decision(_whole_trips(_match_idle(state, state.held, self.market)))


@dataclass
class Batched(_Split):
    """The newest orders are held, and the oldest is posted to make room."""

    holdout_size: int

    def admit(self, state: DispatchState, order: int) -> Iterable[int]:
        return (next(iter(state.held)),) if len(state.held) > self.holdout_size else ()


@dataclass
class LookAhead:
    """An order stays held only while it is matched to one of the couriers who will be idle soonest."""

    market: AdHocMarket
    holdout_size: int
    with_trips: bool = False

    def admit(self, state: DispatchState, order: int) -> Iterable[int]:
        return ()

    def decide(self, state: DispatchState) -> Decision:
        pairs, travel = _match_idle(state, state.held, self.market, self.with_trips), self.market.platform.travel
        left, places, free_at = dict(state.held), state.places.copy(), np.maximum(state.free_at, state.now)
        for courier, order in pairs:
            _, ready, _, _, trip, pickup, drop = state.orders.item(order)
            free_at[courier] = max(state.now + abs(pickup - places[courier]) * travel.pace, ready) + trip
            places[courier] = drop
            del left[order]
        working = np.flatnonzero(free_at < state.ends)
        soonest = working[free_at[working].argsort(kind="stable")[: self.holdout_size]]
        for _, order in match(state, left, soonest, places[soonest], free_at[soonest], travel, self.with_trips):
            del left[order]
        return Decision(_whole_trips(pairs), left)


@dataclass
class RandomSplit(_Split):
    """An order is held with the chance that the fluid plan gives a trip of its length to the fleet."""

    rng: np.random.Generator

    def admit(self, state: DispatchState, order: int) -> Iterable[int]:
        chance = self.market.fleet_shares[self.market.trip_columns(state.orders["trip"][order])]
        return () if self.rng.random() < chance else (order,)


@dataclass
class ShortestQueue(_Split):
    """An order joins the channel with the shorter expected wait. A trip above the limit is always posted."""

    trip_limit: float = math.inf

    def __post_init__(self) -> None:
        self.service_rate = self.market.platform.service_rate

    def admit(self, state: DispatchState, order: int) -> Iterable[int]:
        on_duty = state.on_duty
        couriers = np.count_nonzero(on_duty)
        if not couriers or state.orders["trip"][order] > self.trip_limit:
            return (order,)
        idle = np.count_nonzero(on_duty & (state.free_at <= state.now))
        wait = (len(state.held) - idle) / (couriers * self.service_rate)
        hazard = self.market.hazards(state.orders, state.board, state.now)
        if isinstance(hazard, np.ndarray):
            hazard = hazard[self.market.cells(state.orders, np.array([order]), state.now)].item()
        return () if wait * hazard <= 1 else (order,)


def _match_idle(
    state: DispatchState, orders: Collection[int], market: AdHocMarket, with_trips: bool = False
) -> list[tuple[int, int]]:
    idle, travel = ((state.free_at <= state.now) & (state.now < state.ends)).nonzero()[0], market.platform.travel
    return match(state, orders, idle, state.places[idle], np.full(len(idle), state.now), travel, with_trips)


def _whole_trips(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    return [stop for pair in pairs for stop in (pair, pair)]
