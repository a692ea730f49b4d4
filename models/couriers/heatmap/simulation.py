"""A day in rolling horizon: orders are placed, a policy decides, and drivers deliver, move, join and leave."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.heatmap.data import COUNT, LAST, READY, City, State
from hedgeway.models.couriers.heatmap.horizon import idle_after, look_ahead, resized
from hedgeway.models.couriers.heatmap.policies import EpochDecision, Planner, decide, dispatch
from hedgeway.models.couriers.heatmap.response import respond, transitions
from hedgeway.saa.arrays import Ints
from hedgeway.saa.errors import SolveError
from hedgeway.saa.messages import fault
from hedgeway.saa.scenarios.sampling import random_stream


@dataclass(frozen=True)
class HeatmapDay:
    """One replication's random events, which are the same under every policy."""

    seed: int
    number: int
    start: State
    later_orders: Ints
    """Those not known at the start, with their epochs counted from it."""

    def stream(self, purpose: str, epoch: int) -> np.random.Generator:
        return random_stream(self.seed, f"heatmap {purpose} {self.number}", epoch)


@dataclass(frozen=True)
class EpochRecord:
    """One epoch. `served` and `lost` are tables of orders, and `moves` are the idle drivers' true moves."""

    state: State
    decision: EpochDecision
    served: Ints
    lost: Ints
    moves: Ints
    after: State


def draw_day(city: City, seed: int, number: int) -> HeatmapDay:
    rng, first = random_stream(seed, "heatmap day", number), city.today.state.epoch if city.today else 0
    drivers = np.zeros((2, city.size + 1), dtype=np.int64)
    drivers[0] = [*rng.multinomial(city.drivers, city.start_shares), city.offline_drivers]
    orders = city.orders_from(city.demand.draw(rng, range(first, city.epochs))[0], 0)
    known = orders[:, READY] <= city.preparation
    return HeatmapDay(
        seed, number, city.today.state if city.today else State(0, drivers, orders[known]), orders[~known]
    )


def play(city: City, day: HeatmapDay, policy: str, planner: Planner, scenarios: int) -> Iterator[EpochRecord]:
    state = day.start
    for elapsed, epoch in enumerate(range(day.start.epoch, city.epochs), 1):
        horizon = look_ahead(city, state, scenarios, day.stream("forecast", epoch))
        decision = decide(city, state, horizon, policy, planner)
        moves = decision.plan.moves
        if decision.heat is not None:
            idle = idle_after(state, decision.plan.matches)
            moves = respond(transitions(city, decision.heat), idle, day.stream("response", epoch))
        placed = day.later_orders[day.later_orders[:, READY] == elapsed + city.preparation]
        step = advance(city, state, decision, moves, _aged(placed, elapsed))
        yield step
        state = step.after


def advance(city: City, state: State, decision: EpochDecision, moves: Ints, placed: Ints) -> EpochRecord:
    """The next epoch's state. `placed` are the orders that become known by then."""
    matches = decision.plan.matches
    served, left = dispatch(state.orders, matches)
    if (
        min(matches.min(), moves.min()) < 0
        or served[:, COUNT].sum() != matches.sum()
        or (moves.sum(axis=1) != idle_after(state, matches)).any()
    ):
        cause = f"The decision of epoch {state.epoch + 1} uses drivers or orders that are not there."
        raise SolveError(fault("impossible-decision", None, cause, epoch=state.epoch + 1))
    origin, destination = np.nonzero(matches)
    duration = city.travel[origin, destination]
    drivers = resized(state.drivers[1:], max(len(state.drivers) - 1, duration.max(initial=2)))
    np.add.at(drivers, (duration - 1, destination), matches[origin, destination])
    drivers[0] += moves.sum(axis=0)
    left = left[left[:, COUNT] > 0]
    expired = left[:, LAST] <= 0
    after = State(state.epoch + 1, drivers, np.concatenate([_aged(left[~expired], 1), placed]))
    return EpochRecord(state, decision, served[served[:, COUNT] > 0], left[expired], moves, after)


def _aged(orders: Ints, epochs: int) -> Ints:
    aged = orders.copy()
    aged[:, [READY, LAST]] -= epochs
    return aged
