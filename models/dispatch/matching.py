"""The policies that give an idle courier one order at a time: section 6.2, and the dedicated queues."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from hedgeway.models.dispatch.data import Places
from hedgeway.models.dispatch.floor import Decision, Floor
from hedgeway.models.dispatch.market import Market
from hedgeway.saa.arrays import Floats, Ints


def match(
    floor: Floor, orders: Collection[int], couriers: Ints, places: Places, free_at: Floats, pace: float
) -> list[tuple[int, int]]:
    """The most pairs of courier and order that are on time, and among those the least way to the pickups: (9)."""
    if not len(orders) or not len(couriers):
        return []
    numbers = np.fromiter(orders, np.int64, len(orders))
    distance = np.abs(np.subtract.outer(places, floor.orders["pickup"][numbers]))
    on_time = distance * pace + free_at[:, None] <= floor.orders["latest"][numbers]
    # One pair more outweighs any distance.
    bonus = 1 + distance.max() * min(distance.shape)
    rows, columns = linear_sum_assignment((distance - bonus) * on_time)
    kept = on_time[rows, columns]
    return list(zip(couriers[rows[kept]].tolist(), numbers[columns[kept]].tolist(), strict=True))


@dataclass
class Pooled:
    """Every order is posted at once, and idle couriers take theirs from the board."""

    market: Market

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        return (order,)

    def decide(self, floor: Floor) -> Decision:
        return Decision(_whole_trips(_match_idle(floor, floor.board, self.market)))


@dataclass
class _Split:
    """Idle couriers take only held orders."""

    market: Market

    def decide(self, floor: Floor) -> Decision:
        return Decision(_whole_trips(_match_idle(floor, floor.held, self.market)))


@dataclass
class Batched(_Split):
    """The newest orders are held, and the oldest is posted to make room."""

    holdout_size: int

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        return (next(iter(floor.held)),) if len(floor.held) > self.holdout_size else ()


@dataclass
class LookAhead:
    """An order stays held only while it is matched to one of the couriers who will be idle soonest."""

    market: Market
    holdout_size: int

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        return ()

    def decide(self, floor: Floor) -> Decision:
        pairs, pace = _match_idle(floor, floor.held, self.market), self.market.platform.travel.pace
        left, places, free_at = dict(floor.held), floor.places.copy(), np.maximum(floor.free_at, floor.now)
        for courier, order in pairs:
            _, ready, _, _, trip, pickup, drop = floor.orders.item(order)
            free_at[courier] = max(floor.now + abs(pickup - places[courier]) * pace, ready) + trip
            places[courier] = drop
            del left[order]
        soonest = free_at.argsort(kind="stable")[: self.holdout_size]
        for _, order in match(floor, left, soonest, places[soonest], free_at[soonest], pace):
            del left[order]
        return Decision(_whole_trips(pairs), left)


@dataclass
class RandomSplit(_Split):
    """An order is held with the chance that the fluid plan gives a trip of its length to the fleet."""

    rng: np.random.Generator

    def __post_init__(self) -> None:
        platform = self.market.platform
        arrivals = platform.order_rate * platform.region.shares.sum(axis=0)
        self.chances = self.market.plan.committed.sum(axis=0) / arrivals

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        return (
            () if self.rng.random() < self.chances[self.market.trip_columns(floor.orders["trip"][order])] else (order,)
        )


@dataclass
class ShortestQueue(_Split):
    """An order joins the channel with the shorter expected wait. A trip above the limit is always posted."""

    trip_limit: float = math.inf

    def __post_init__(self) -> None:
        self.service_rate = self.market.platform.service_rate

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        couriers = len(floor.free_at)
        if not couriers or floor.orders["trip"][order] > self.trip_limit:
            return (order,)
        wait = (len(floor.held) - np.count_nonzero(floor.free_at <= floor.now)) / (couriers * self.service_rate)
        hazard = self.market.hazards(floor.orders, floor.board, floor.now)
        if isinstance(hazard, np.ndarray):
            hazard = hazard[self.market.cells(floor.orders, np.array([order]), floor.now)].item()
        return () if wait * hazard <= 1 else (order,)


def _match_idle(floor: Floor, orders: Collection[int], market: Market) -> list[tuple[int, int]]:
    idle = (floor.free_at <= floor.now).nonzero()[0]
    return match(floor, orders, idle, floor.places[idle], np.full(len(idle), floor.now), market.platform.travel.pace)


def _whole_trips(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    return [stop for pair in pairs for stop in (pair, pair)]
