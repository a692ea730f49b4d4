"""The policies that give an idle courier one order at a time: section 6.2, and the dedicated queues."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from hedgeway.models.couriers.dispatch.data import Places, Travel
from hedgeway.models.couriers.dispatch.simulation.floor import Decision, Floor
from hedgeway.models.couriers.dispatch.simulation.market import Market
from hedgeway.saa.arrays import Floats, Ints


def match(
    floor: Floor,
    orders: Collection[int],
    couriers: Ints,
    places: Places,
    free_at: Floats,
    travel: Travel,
    with_trips: bool = False,
) -> list[tuple[int, int]]:
    """The most pairs of courier and order that are on time, and among those the least way to the pickups: (9).

    `with_trips` adds the way on to the deliveries, so that a fleet which cannot take all orders takes the short ones.
    """
    if not len(orders) or not len(couriers):
        return []
    numbers = np.fromiter(orders, np.int64, len(orders))
    distance = np.abs(np.subtract.outer(places, floor.orders["pickup"][numbers]))
    arrives = distance * travel.pace + free_at[:, None]
    on_time = arrives <= floor.orders["latest"][numbers]
    if floor.duties:
        on_time &= (
            np.maximum(arrives, floor.orders["ready"][numbers]) + travel.handling_time <= floor.ends[couriers, None]
        )
    if with_trips:
        distance += np.abs(floor.orders["drop"][numbers] - floor.orders["pickup"][numbers])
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
        if floor.duties and not floor.on_duty.any():
            # Between shifts there is nobody to hold them for.
            return Decision(posted=list(floor.held))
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
    with_trips: bool = False

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        return ()

    def decide(self, floor: Floor) -> Decision:
        pairs, travel = _match_idle(floor, floor.held, self.market, self.with_trips), self.market.platform.travel
        left, places, free_at = dict(floor.held), floor.places.copy(), np.maximum(floor.free_at, floor.now)
        for courier, order in pairs:
            _, ready, _, _, trip, pickup, drop = floor.orders.item(order)
            free_at[courier] = max(floor.now + abs(pickup - places[courier]) * travel.pace, ready) + trip
            places[courier] = drop
            del left[order]
        working = np.flatnonzero(free_at < floor.ends)
        soonest = working[free_at[working].argsort(kind="stable")[: self.holdout_size]]
        for _, order in match(floor, left, soonest, places[soonest], free_at[soonest], travel, self.with_trips):
            del left[order]
        return Decision(_whole_trips(pairs), left)


@dataclass
class RandomSplit(_Split):
    """An order is held with the chance that the fluid plan gives a trip of its length to the fleet."""

    rng: np.random.Generator

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        chance = self.market.fleet_shares[self.market.trip_columns(floor.orders["trip"][order])]
        return () if self.rng.random() < chance else (order,)


@dataclass
class ShortestQueue(_Split):
    """An order joins the channel with the shorter expected wait. A trip above the limit is always posted."""

    trip_limit: float = math.inf

    def __post_init__(self) -> None:
        self.service_rate = self.market.platform.service_rate

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        on_duty = floor.on_duty
        couriers = np.count_nonzero(on_duty)
        if not couriers or floor.orders["trip"][order] > self.trip_limit:
            return (order,)
        idle = np.count_nonzero(on_duty & (floor.free_at <= floor.now))
        wait = (len(floor.held) - idle) / (couriers * self.service_rate)
        hazard = self.market.hazards(floor.orders, floor.board, floor.now)
        if isinstance(hazard, np.ndarray):
            hazard = hazard[self.market.cells(floor.orders, np.array([order]), floor.now)].item()
        return () if wait * hazard <= 1 else (order,)


def _match_idle(
    floor: Floor, orders: Collection[int], market: Market, with_trips: bool = False
) -> list[tuple[int, int]]:
    idle, travel = ((floor.free_at <= floor.now) & (floor.now < floor.ends)).nonzero()[0], market.platform.travel
    return match(floor, orders, idle, floor.places[idle], np.full(len(idle), floor.now), travel, with_trips)


def _whole_trips(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    return [stop for pair in pairs for stop in (pair, pair)]
