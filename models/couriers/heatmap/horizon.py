"""What a look-ahead knows, and what it answers."""

from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.heatmap.data import City, State
from hedgeway.saa.arrays import Floats, Ints

LOOK_AHEAD_TIME = 0.8
"""The share of a decision's time that its look-ahead may take. The rest is for selecting the heatmap."""


@dataclass(frozen=True)
class Horizon:
    """The epochs from now to the end of the window, or of the day."""

    drivers: Ints
    """Those who become free, by epoch and place."""
    known: Ints
    forecast: tuple[Ints, ...]
    """A table of further orders for each scenario."""
    reward: Floats
    """What a match is worth in each epoch."""
    move_penalty: float

    @property
    def epochs(self) -> int:
        return len(self.reward)


@dataclass(frozen=True)
class LookAheadPlan:
    """Whole drivers for this epoch, and means over the scenarios for the next."""

    matches: Ints
    """By origin and destination."""
    moves: Ints
    """Between places. Those who stay are on the diagonal."""
    next_matches: Floats
    """By zone."""
    next_moves: Floats
    """Drivers who move on from each zone."""
    value: float
    heat: Ints | None = None
    """The heatmap. Only the joint model chooses one itself."""


@dataclass(frozen=True)
class DriverTarget:
    """What a heatmap should do: bring the `idle` drivers to where they are `wanted`, by weighted tier and zone."""

    idle: Ints
    wanted: Floats
    weights: Floats

    def shortfall(self, matrix: Floats) -> float:
        """The objective of heatmap selection, under these transition probabilities."""
        return float(self.weights @ np.maximum(self.wanted - (self.idle @ matrix)[:-1], 0).sum(axis=1))


def look_ahead(city: City, state: State, scenarios: int, rng: np.random.Generator) -> Horizon:
    planning, unknown = city.planning, city.preparation + 1
    epochs = min(planning.look_ahead + 1, city.epochs - state.epoch)
    counts = city.demand.draw(rng, range(state.epoch + unknown, state.epoch + epochs), scenarios)
    return Horizon(
        resized(state.drivers, epochs),
        state.orders,
        tuple(city.orders_from(day, unknown) for day in counts),
        np.power(planning.discount, np.arange(epochs), dtype=float),
        planning.move_penalty,
    )


def resized(drivers: Ints, epochs: int) -> Ints:
    rows = np.zeros((epochs, drivers.shape[1]), dtype=np.int64)
    rows[: len(drivers)] = drivers[:epochs]
    return rows


def idle_after(state: State, matches: Ints) -> Ints:
    return state.drivers[0] - np.append(matches.sum(axis=1), 0)


def arriving_next(city: City, state: State, matches: Ints) -> Ints:
    """The drivers who finish a delivery by the next epoch, by zone."""
    return state.drivers[1, :-1] + (matches * (city.travel == 1)).sum(axis=0)


def target_of(city: City, state: State, plan: LookAheadPlan) -> DriverTarget:
    """The first tier is (4.5). The second adds drivers who are to move on, and a margin for the random response."""
    cushioned = plan.next_matches + plan.next_moves + np.sqrt(plan.next_matches)
    wanted = np.array([plan.next_matches, cushioned])
    wanted -= arriving_next(city, state, plan.matches)
    return DriverTarget(idle_after(state, plan.matches), wanted, np.array([1.0, city.planning.cushion_weight]))
