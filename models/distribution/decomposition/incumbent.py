"""The cheapest plans seen so far on one sample."""

import math
from collections.abc import Sequence

import numpy as np

from hedgeway.models.distribution.decomposition.local_search import LocalSearch
from hedgeway.models.distribution.evaluation.routing import RatedSample, route_sample
from hedgeway.models.distribution.layout import Layout
from hedgeway.saa.arrays import Ints
from hedgeway.saa.running.limits import Limits

_ROUNDS = 40


class Incumbent:
    """Costs are those of feasible routes, so each is an upper bound on the sample's optimum."""

    def __init__(self, layout: Layout, sample: RatedSample, limits: Limits, rounds: int = _ROUNDS) -> None:
        """`rounds` is the effort spent on routing each plan."""
        self.layout, self.sample, self.limits, self.rounds = layout, sample, limits, rounds
        self.plan, self.cost = layout.fewest, math.inf
        self._costs: dict[bytes, float] = {}
        self._improved: set[bytes] = set()
        self._search = LocalSearch(layout, sample)

    @property
    def routing_limits(self) -> Limits:
        return self.limits.with_gap(self.limits.gap / 10)

    def offer(self, plan: Ints) -> None:
        if plan.tobytes() not in self._costs:
            routing = route_sample(self.layout, plan, self.sample, self.routing_limits, self.rounds)
            self.record(plan, float(self.layout.cost @ plan) + self.sample.average(routing.costs))

    def record(self, plan: Ints, cost: float) -> None:
        self._costs[plan.tobytes()] = min(cost, self._costs.get(plan.tobytes(), math.inf))
        if cost < self.cost:
            self.plan, self.cost = plan, cost

    def improve(self, plan: Ints, rivals: Sequence[Ints] = ()) -> None:
        """Offer the plan, and what local search makes of it."""
        self.offer(plan)
        if plan.tobytes() not in self._improved and not self.limits.expired():
            better = self._search.improve(plan, self.routing_limits, rivals)
            self._improved |= {plan.tobytes(), better.tobytes()}
            self.offer(better)

    def cheapest(self, count: int) -> list[Ints]:
        return [
            np.frombuffer(key, dtype=np.int64).copy()
            for key in sorted(self._costs, key=self._costs.__getitem__)[:count]
        ]

    def closes(self, bound: float) -> bool:
        return self.cost - bound <= self.limits.gap * self.cost
