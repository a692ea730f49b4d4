"""Each policy's cheapest setup, by a compass search on days that are used for nothing else."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from hedgeway.models.couriers.dispatch.data import ROUTED, Platform, Setup
from hedgeway.models.couriers.dispatch.simulator import DispatchSimulator
from hedgeway.models.couriers.dispatch.tuning.pacing import simulated_orders
from hedgeway.models.couriers.dispatch.tuning.setups import GridPoint, SetupGrid
from hedgeway.models.couriers.hybrid.data import MINUTES
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.pacing import Pace
from hedgeway.saa.execution.runner import Runner, Task

_ORDERS, _MOST_DAYS = 10_000, 8
_WORKLOAD_SHARES = (0.25, 0.5, 0.75, 1.0, 1.5)


@dataclass
class SetupSearch:
    """`best` is the cheapest point so far, and `costs` holds the mean cost of each setup that was tried."""

    grid: SetupGrid
    costs: dict[Setup, float] = field(default_factory=dict)
    finished: bool = False

    def __post_init__(self) -> None:
        self.best: GridPoint = self.grid.start

    def requests(self) -> Iterator[list[Setup]]:
        """Yields setups whose costs must be in `costs` before it goes on.

        Each axis is walked while that saves money. After a sweep without a move the strides are halved.
        """
        axes = self.grid.axes
        strides = [axis.step for axis in axes]
        if len(axes[0].values) > 1:
            yield from self._scan_fleets()
        while not self.finished:
            before = self.best
            for position, axis in enumerate(axes):
                if len(axis.values) > 1:
                    yield from self._walk(position, strides[position], len(axis.values))
            if self.best == before:
                self.finished = max(strides) == 1
                strides = [max(stride // 2, 1) for stride in strides]

    def _scan_fleets(self) -> Iterator[list[Setup]]:
        """Prices fall as the fleet grows, so cost can have a second valley, where the fleet does all the work."""
        yield from self._move_to_cheapest([self.best])
        platform = self.grid.platform
        for share in _WORKLOAD_SHARES:
            couriers = round(share * platform.workload)
            if couriers * platform.wage * platform.minutes / MINUTES < self.costs[self.grid.setup(self.best)]:
                yield from self._move_to_cheapest([self.best, (couriers, *self.best[1:])])

    def _walk(self, position: int, stride: int, length: int) -> Iterator[list[Setup]]:
        while True:
            here = self.best
            places = [min(max(here[position] + move, 0), length - 1) for move in (0, -stride, stride)]
            points = [(*here[:position], place, *here[position + 1 :]) for place in places]
            yield from self._move_to_cheapest(points)
            if self.best == here:
                return

    def _move_to_cheapest(self, points: list[GridPoint]) -> Iterator[list[Setup]]:
        if new := [setup for setup in dict.fromkeys(map(self.grid.setup, points)) if setup not in self.costs]:
            yield new
        self.best = min(points, key=lambda point: self.costs[self.grid.setup(point)])


def search_days(platform: Platform, policy: str) -> int:
    """The days on which each setup is tried: enough for 10,000 orders, or half as many for the slow routing."""
    days = min(math.ceil(_ORDERS / (platform.order_rate * platform.minutes)), _MOST_DAYS)
    return platform.search_replications or (math.ceil(days / 2) if policy in ROUTED else days)


def run_searches(searches: Mapping[str, SetupSearch], simulator: DispatchSimulator, runner: Runner, pace: Pace) -> None:
    """All policies advance together, so that a round keeps the workers busy. A time limit may leave some unfinished."""
    platform, simulator = simulator.platform, replace(simulator, purpose="search")
    walks = {policy: search.requests() for policy, search in searches.items()}
    # The slowest go first, so that no worker is left with one at the end.
    while wanted := [(policy, setup) for policy in reversed(walks) for setup in next(walks[policy], ())]:
        days = [(policy, setup, number) for policy, setup in wanted for number in range(search_days(platform, policy))]
        if pace.seconds([policy for policy, _, _ in days], simulated_orders(platform)) > runner.remaining():
            return
        tasks = [Task(f"search {platform.minutes} {day}", partial(_cost, simulator, *day), float) for day in days]
        costs = iter(runner.gather("Searching for each policy's best setup", tasks))
        for policy, setup in wanted:
            searches[policy].costs[setup] = float(np.mean([next(costs) for _ in range(search_days(platform, policy))]))


def _cost(simulator: DispatchSimulator, policy: str, setup: Setup, number: int, _: Limits) -> float:
    return simulator(policy, setup, number)["total_cost"]
