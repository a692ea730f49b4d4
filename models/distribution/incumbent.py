"""The cheapest plans seen so far on one sample."""

import math
from collections.abc import Sequence

import numpy as np

from hedgeway.models.distribution.direct_recourse import route_sample
from hedgeway.models.distribution.layout import Layout
from hedgeway.models.distribution.local_search import improve
from hedgeway.saa.arrays import Bools
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.scenarios.uncertainty import Sample

_ROUNDS = 40


class Incumbent:
    """Costs are those of feasible routes, so each is an upper bound on the sample's optimum."""

    def __init__(self, layout: Layout, sample: Sample, limits: Limits, rounds: int = _ROUNDS) -> None:
        """`rounds` is the effort spent on routing each plan."""
        self.layout, self.sample, self.limits, self.rounds = layout, sample, limits, rounds
        self.plan, self.cost = layout.forced, math.inf
        self._costs: dict[bytes, float] = {}
        self._improved: set[bytes] = set()

    @property
    def routing_limits(self) -> Limits:
        return self.limits.with_gap(self.limits.gap / 10)

    def offer(self, plan: Bools) -> None:
        if plan.tobytes() not in self._costs:
            routing = route_sample(self.layout, plan, self.sample.values, self.routing_limits, self.rounds)
            self.record(plan, float(self.layout.cost[plan].sum()) + self.sample.average(routing.costs))

    def record(self, plan: Bools, cost: float) -> None:
        self._costs[plan.tobytes()] = min(cost, self._costs.get(plan.tobytes(), math.inf))
        if cost < self.cost:
            self.plan, self.cost = plan, cost

    def improve(self, plan: Bools, rivals: Sequence[Bools] = ()) -> None:
        """Offer the plan, and what local search makes of it."""
        self.offer(plan)
        if plan.tobytes() not in self._improved and not self.limits.expired():
            better = improve(self.layout, plan, self.sample, self.routing_limits, rivals)
            self._improved |= {plan.tobytes(), better.tobytes()}
            self.offer(better)

    def cheapest(self, count: int) -> list[Bools]:
        return [
            np.frombuffer(key, dtype=bool).copy() for key in sorted(self._costs, key=self._costs.__getitem__)[:count]
        ]

    def closes(self, bound: float) -> bool:
        return self.cost - bound <= self.limits.gap * self.cost
