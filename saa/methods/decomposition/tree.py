"""Branch and cut on the L-shaped master, for a first stage with whole numbers.

With an integer recourse, a plan's cuts come from its relaxation. Its true cost is found only if those leave it the
most promising, and it is then branched away. This is the integer L-shaped method, for a whole first stage.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.decomposition.l_shaped import RelaxedSolution
from hedgeway.saa.methods.matrices.evaluation import evaluate
from hedgeway.saa.methods.matrices.sample import SampleProgram
from hedgeway.saa.solvers.backends.base import Status
from hedgeway.saa.solvers.checked import Solution

_NODES, _ROUNDS, _EVALUATIONS = 20_000, 1000, 40
_IDLE_ROUNDS = 15
_WHOLE = 1e-6
# The share of the gap that the evaluation of one plan, or the cuts at one node, may leave unproven.
_PLAN_PART = 0.25


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    number: int
    low: Floats = field(compare=False)
    high: Floats = field(compare=False)
    branching: tuple[int, int, float] | None = field(compare=False, default=None)
    """The column, the side and the distance of the branch that made it."""


class Tree:
    """A best-first search over the plans, which goes on from the L-shaped method's `relaxation`."""

    def __init__(self, sample: SampleProgram, relaxation: RelaxedSolution, limits: Limits) -> None:
        self.sample, self.stage, self.limits = sample, sample.first_stage, limits
        self.master, self.oracle = relaxation.master, relaxation.oracle
        # A search comes back to where it has been.
        self.master.idle_rounds = _IDLE_ROUNDS
        self.best, self._evaluations = Solution(-math.inf), 0
        self._relaxed: dict[bytes, Solution] = {}
        """Each plan that has cuts, with its relaxed cost."""
        self._numbers, self._closed = itertools.count(0, -1), math.inf
        self._open: list[_Node] = []
        # Pseudo-costs: by side and column, the bound gained for each unit of distance, and how often that was seen.
        self._gains, self._seen = np.zeros((2, sample.first)), np.zeros((2, sample.first))
        self._push(relaxation.found.bound, self.stage.low, self.stage.high)

    def search(self, seed: Floats | None) -> Solution:
        """Search, starting with the plan `seed`. With a linear recourse, the cost is not yet checked."""
        if seed is not None:
            self._cut_at(seed)
        effort = self.limits.effort
        for _ in range(int(_NODES * effort)):
            spent = self.oracle.rounds > _ROUNDS * effort or self._evaluations > _EVALUATIONS * effort
            if not self._open or self._settles(self._open[0].bound) or spent or self.limits.expired():
                break
            self._visit(heapq.heappop(self._open))
        bound = min(self._closed, self.best.cost, *(node.bound for node in self._open))
        if self.best.point is None and bound < math.inf and self._relaxed:
            return Solution(bound, math.inf, min(self._relaxed.values(), key=lambda each: each.cost).point)
        return Solution(bound, self.best.cost, self.best.point)

    def _visit(self, node: _Node) -> None:
        solution = self.master.solve(node.low, node.high, self.limits)
        if solution.point is None:
            self._closed = min(self._closed, math.inf if solution.status is Status.INFEASIBLE else node.bound)
            return
        bound, plan = max(solution.bound, node.bound), self.stage.nearest_allowed(solution.point)
        if node.branching and math.isfinite(node.bound):
            column, side, distance = node.branching
            self._gains[side, column] += (bound - node.bound) / distance
            self._seen[side, column] += 1
        if self._settles(bound):
            self._closed = min(self._closed, bound)
        elif np.abs(plan - solution.point).max() > _WHOLE:
            self._branch(node, solution.point, bound)
        elif plan.tobytes() not in self._relaxed:
            self._cut_at(plan)
            self._push(bound, node.low, node.high)
        elif self.sample.integer_recourse and self._open and self._open[0].bound < bound:
            self._push(bound, node.low, node.high)
        elif self.stage.integer[self.stage.low < self.stage.high].all():
            self._close_plan(node, plan, bound)
        elif (plan != solution.point).any():
            self._branch(node, solution.point, bound)
        else:
            self._closed = min(self._closed, bound)

    def _cut_at(self, plan: Floats) -> None:
        if (cuts := self.oracle.cuts(plan, self.limits)) is None:
            return
        self.master.add(cuts)
        cost = self.stage.value(plan) + self.sample.objective(cuts.values) if cuts.feasible.all() else math.inf
        self._relaxed[plan.tobytes()] = found = Solution(-math.inf, cost, plan)
        if not self.sample.integer_recourse:
            self.best = self.best.joined(found)

    def _close_plan(self, node: _Node, plan: Floats, bound: float) -> None:
        """Settle this plan, and leave open all the node's others."""
        least = self._relaxed[plan.tobytes()].cost
        if self.sample.integer_recourse and not self._settles(least):
            self._evaluations += 1
            found = evaluate(self.sample, plan, self.limits.with_gap(_PLAN_PART * self.limits.gap))
            least = max(least, self.sample.objective(found.bounds))
            self.best = self.best.joined(Solution(-math.inf, self.sample.objective(found.costs), plan))
        self._closed = min(self._closed, least)
        low, high = node.low.copy(), node.high.copy()
        for column in np.flatnonzero(low < high).tolist():
            own = np.arange(len(plan)) == column
            self._push(bound, low.copy(), np.where(own, plan - 1, high))
            self._push(bound, np.where(own, plan + 1, low), high.copy())
            low[column] = high[column] = plan[column]

    def _branch(self, node: _Node, point: Floats, bound: float) -> None:
        distances = np.array([point - np.floor(point), np.ceil(point) - point]) * self.stage.integer
        usual = self._gains.sum() / self._seen.sum() if self._gains.any() else 1.0
        gains = np.where(self._seen > 0, self._gains / np.maximum(self._seen, 1), usual) + _WHOLE * usual
        column = int(np.argmax((gains * distances).prod(axis=0)))
        own = np.arange(len(point)) == column
        self._push(bound, node.low, np.where(own, np.floor(point), node.high), (column, 0, distances[0, column]))
        self._push(bound, np.where(own, np.ceil(point), node.low), node.high, (column, 1, distances[1, column]))

    def _push(self, bound: float, low: Floats, high: Floats, branching: tuple[int, int, float] | None = None) -> None:
        if (low <= high).all():
            heapq.heappush(self._open, _Node(bound, next(self._numbers), low, high, branching))

    def _settles(self, bound: float) -> bool:
        return Solution(bound, self.best.cost).within(self.limits.gap)
