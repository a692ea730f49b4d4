"""The four policies. Each turns a state into a matching, and says what idle drivers are told."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hedgeway.models.couriers.heatmap.data import COUNT, LANE, LAST, City, State, open_at
from hedgeway.models.couriers.heatmap.look_ahead import (
    Aim,
    LookAheadPlan,
    LookAheadWindow,
    aim_of,
    arriving_next,
    idle_after,
)
from hedgeway.models.couriers.heatmap.relaxation import relaxed_plan
from hedgeway.models.couriers.heatmap.selection import Selection, select_heatmap, simple_heatmap
from hedgeway.saa.arrays import Ints

MATCHING_ONLY, SIMPLE, LOOK_AHEAD, CONTROLLED = POLICIES = ("matching-only", "simple", "look-ahead", "controlled")


class Planner(Protocol):
    """A method of solving the models."""

    def plan(self, outlook: LookAheadWindow, policy: str) -> LookAheadPlan: ...

    def select(self, aim: Aim) -> Selection: ...


@dataclass(frozen=True)
class FastPlanner:
    city: City
    tolerance: float
    deadline: float = math.inf

    def plan(self, outlook: LookAheadWindow, policy: str) -> LookAheadPlan:
        return relaxed_plan(self.city, outlook, policy in (LOOK_AHEAD, CONTROLLED), self.tolerance, self.deadline)

    def select(self, aim: Aim) -> Selection:
        return select_heatmap(self.city, aim)


@dataclass(frozen=True)
class Decision:
    """Idle drivers answer `heat` at random. Without one, they make the plan's moves."""

    plan: LookAheadPlan
    heat: Ints | None = None
    proven: bool = False
    """Whether the heatmap is known to be the best for the plan."""


def decide(city: City, state: State, outlook: LookAheadWindow, policy: str, planner: Planner) -> Decision:
    plan = planner.plan(outlook, policy)
    if policy == LOOK_AHEAD:
        selection = planner.select(aim_of(city, state, plan)) if plan.heat is None else Selection(plan.heat, False)
        return Decision(plan, selection.heat, selection.proven)
    if policy == SIMPLE:
        _, left = dispatch(state.orders, plan.matches)
        orders = city.by_origin(left[open_at(left, 1)]).astype(float)
        if city.preparation == 0 and outlook.epochs > 1:
            # The next epoch's orders are not known yet.
            orders += city.demand.profile[state.epoch + 1] * city.demand.mean.reshape(city.size, -1).sum(axis=1)
        wanted = orders - arriving_next(city, state, plan.matches)
        return Decision(plan, simple_heatmap(city, idle_after(state, plan.matches), wanted))
    return Decision(plan)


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
