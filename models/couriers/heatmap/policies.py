"""The four policies. Each turns a state into a matching, and says what idle drivers are told."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hedgeway.models.couriers.heatmap.data import COUNT, LANE, LAST, LOOK_AHEAD, SIMPLE, City, State, open_at
from hedgeway.models.couriers.heatmap.horizon import (
    DriverTarget,
    Horizon,
    LookAheadPlan,
    arriving_next,
    idle_after,
    target_of,
)
from hedgeway.models.couriers.heatmap.planners.selection import SelectedHeatmap, simple_heatmap
from hedgeway.saa.arrays import Ints


class Planner(Protocol):
    """A method of solving the models."""

    def plan(self, horizon: Horizon, policy: str) -> LookAheadPlan: ...

    def select(self, target: DriverTarget) -> SelectedHeatmap: ...


@dataclass(frozen=True)
class EpochDecision:
    """Idle drivers answer `heat` at random. Without one, they make the plan's moves."""

    plan: LookAheadPlan
    heat: Ints | None = None
    proven: bool = False
    """Whether the heatmap is known to be the best for the plan."""


def decide(city: City, state: State, horizon: Horizon, policy: str, planner: Planner) -> EpochDecision:
    plan = planner.plan(horizon, policy)
    if policy == LOOK_AHEAD:
        selection = (
            planner.select(target_of(city, state, plan)) if plan.heat is None else SelectedHeatmap(plan.heat, False)
        )
        return EpochDecision(plan, selection.heat, selection.proven)
    if policy == SIMPLE:
        _, left = dispatch(state.orders, plan.matches)
        orders = city.by_origin(left[open_at(left, 1)]).astype(float)
        if city.preparation == 0 and horizon.epochs > 1:
            # The next epoch's orders are not known yet.
            orders += city.demand.profile[state.epoch + 1] * city.demand.mean.reshape(city.size, -1).sum(axis=1)
        wanted = orders - arriving_next(city, state, plan.matches)
        return EpochDecision(plan, simple_heatmap(city, idle_after(state, plan.matches), wanted))
    return EpochDecision(plan)


def dispatch(orders: Ints, matches: Ints) -> tuple[Ints, Ints]:
    """The table of orders with the counts taken, and with the counts left.

    Each lane's ready orders go by earliest deadline, which Proposition 1 shows to lose nothing.
    """
    queue = np.lexsort((orders[:, LAST], orders[:, LANE]))
    lanes, counts = orders[queue, LANE], (orders[:, COUNT] * open_at(orders, 0))[queue]
    ahead = counts.cumsum() - counts
    ahead -= ahead[lanes.searchsorted(lanes)]
    taken, left = orders.copy(), orders.copy()
    taken[queue, COUNT] = np.clip(matches.ravel()[lanes] - ahead, 0, counts)
    left[:, COUNT] -= taken[:, COUNT]
    return taken, left
