"""A city, its drivers and its orders. Times are in epochs.

Zones are numbered from 0. The *places* are the zones and one more, the last, for drivers who are offline.
A *lane* is `origin * zones + destination`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hedgeway.saa.arrays import Bools, Floats, Ints

LANE, READY, LAST, COUNT = range(4)
"""The columns of a table of orders. READY and LAST are the first and last epoch of pickup, counted from now."""
MATCHING_ONLY, SIMPLE, LOOK_AHEAD, CONTROLLED = POLICIES = ("matching-only", "simple", "look-ahead", "controlled")


@dataclass(frozen=True)
class Response:
    """Pairwise probabilities, by the level of a driver's zone and of a neighbour. `join` is by a zone's level."""

    move: Floats
    leave: Floats
    join: Floats

    @property
    def levels(self) -> int:
        return len(self.join)

    @cached_property
    def pull(self) -> Floats:
        """`move` with one more row, for offline drivers, to whom every zone is a neighbour."""
        return np.vstack([self.move, self.join])

    @cached_property
    def stay(self) -> Floats:
        return np.maximum(1 - self.pull - np.vstack([self.leave, np.zeros(self.levels)]), 0)


@dataclass(frozen=True)
class Demand:
    """Orders an epoch by lane. The variance is `mean + dispersion * mean**2`, so a dispersion of zero is Poisson."""

    mean: Floats
    dispersion: Floats
    profile: Floats
    """A factor on the mean for each epoch of the day."""

    def draw(self, rng: np.random.Generator, epochs: range, days: int = 1) -> Ints:
        """The orders that become ready, by day, epoch and lane."""
        rates = np.tile(self.profile[epochs.start : epochs.stop, None] * self.mean, (days, 1, 1))
        spread = self.dispersion[self.dispersion > 0]
        rates[:, :, self.dispersion > 0] *= rng.gamma(1 / spread, spread, (*rates.shape[:2], len(spread)))
        return rng.poisson(rates)


@dataclass(frozen=True)
class State:
    """`drivers[k, place]` are free k epochs from now. `orders` are known, and neither matched nor lost."""

    epoch: int
    drivers: Ints
    orders: Ints


@dataclass(frozen=True)
class Today:
    """A user's own state, with a name for each row of `drivers` (zone, epoch free, count) and of `state.orders`."""

    state: State
    drivers: Ints
    driver_names: tuple[str, ...]
    order_names: tuple[str, ...]


@dataclass(frozen=True)
class Planning:
    look_ahead: int = 10
    discount: float = 0.9
    move_penalty: float = 0.01
    cushion_weight: float = 0.1


@dataclass(frozen=True)
class City:
    zones: tuple[str, ...]
    positions: Floats
    travel: Ints
    neighbours: Bools
    """Where an idle driver can be one epoch later, by origin. A zone is not its own neighbour."""
    demand: Demand
    response: Response
    drivers: int
    offline_drivers: int = 0
    open_fleet: bool = False
    window: int = 4
    preparation: int = 1
    epoch_minutes: float = 15.0
    planning: Planning = Planning()
    today: Today | None = None
    compare: bool = True
    """Whether the policies are simulated."""
    logged_trips: int | None = None
    """How many trips the demand was fitted to."""
    start_by_demand: bool = False

    @property
    def size(self) -> int:
        return len(self.zones)

    @property
    def epochs(self) -> int:
        return len(self.demand.profile)

    @cached_property
    def pickup_shares(self) -> Floats:
        """Each zone's share of the orders sent. The shares are equal if there are no orders."""
        sent = self.demand.mean.reshape(self.size, self.size).sum(axis=1)
        return sent / sent.sum() if sent.any() else np.full(self.size, 1 / self.size)

    @property
    def start_shares(self) -> Floats:
        """The chance that a driver starts the day in each zone."""
        return self.pickup_shares if self.start_by_demand else np.full(self.size, 1 / self.size)

    @property
    def misplaced(self) -> float:
        """The share of the starting drivers who would have to move for their spread to be that of the pickups."""
        return float(np.maximum(self.start_shares - self.pickup_shares, 0).sum())

    @cached_property
    def slack(self) -> Ints:
        """How long a ready order can wait, by lane. Negative if it can never be on time."""
        return self.window - self.travel.ravel()

    @cached_property
    def links(self) -> Bools:
        """The moves between places."""
        links = np.pad(self.neighbours, (0, 1), constant_values=self.open_fleet)
        links[-1, -1] = False
        return links

    def orders_from(self, counts: Ints, first: int) -> Ints:
        """A table of orders, from counts by epoch and lane. The first of those epochs is `first` from now."""
        epoch, lane = np.nonzero(counts)
        return np.column_stack([lane, first + epoch, first + epoch + self.slack[lane], counts[epoch, lane]])

    def by_origin(self, orders: Ints) -> Ints:
        return np.bincount(orders[:, LANE] // self.size, orders[:, COUNT], self.size).astype(np.int64)


def open_at(orders: Ints, epoch: int) -> Bools:
    """Which orders can be picked up this many epochs from now."""
    return (orders[:, READY] <= epoch) & (epoch <= orders[:, LAST])
