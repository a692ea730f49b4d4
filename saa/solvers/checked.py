"""Solve a program so that its solution may count as a cost: rounded, and checked against the rows."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.backends.base import Backend, RawSolution, Search, Status
from hedgeway.saa.solvers.backends.choice import new_backend
from hedgeway.saa.solvers.feasibility import broken_rows, coarsened, with_cover_cuts
from hedgeway.saa.solvers.program import WHOLE, Program
from hedgeway.saa.solvers.settings import ScalingError, UnboundedError

_MOST_SEARCHES = 200
_EXACT = 1e-9
# Of a cost, and at the least: how far the solvers' tolerances can put a bound above it.
_CROSSING, _LEAST_CROSSING = 1e-4, 1e-2


@dataclass(frozen=True)
class Solution:
    """Without a point the cost is infinite. So is the bound, if it is proven that there is none."""

    bound: float
    cost: float = math.inf
    point: Floats | None = None

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf

    def within(self, gap: float) -> bool:
        if not math.isfinite(self.cost):
            return self.infeasible
        return self.cost - self.bound <= max(gap, _EXACT) * max(abs(self.cost), _EXACT)

    def joined(self, other: "Solution") -> "Solution":
        """The better of two findings on one program."""
        best, bound = other if other.cost < self.cost else self, max(self.bound, other.bound)
        if bound > best.cost + max(_CROSSING * abs(best.cost), _LEAST_CROSSING):
            raise ScalingError("A proven bound lies above a feasible cost, so one of them is wrong.")
        return Solution(min(bound, best.cost), best.cost, best.point)


class CheckedSolver:
    def __init__(self, solver: str) -> None:
        self.name, self.linear = solver, new_backend(solver)

    @functools.cached_property
    def spare(self) -> Backend:
        """For searches and other programs, which would cost `linear` its basis."""
        return new_backend(self.name)

    def solve(self, program: Program, limits: Limits, search: Search = Search()) -> Solution:  # noqa: B008
        if not (program.integer & (program.low < program.high)).any():
            return self.solve_linear(program, limits)
        if not search.lean:
            return self._search(program, limits, search)
        # The relaxation is warm and quick, and often whole.
        relaxed = self.linear.relax(program, limits)
        if relaxed.status is Status.INFEASIBLE:
            return Solution(math.inf)
        found = Solution(relaxed.bound)
        if relaxed.point is not None and np.abs(relaxed.point - np.round(relaxed.point))[program.integer].max() < WHOLE:
            found = _checked(program, relaxed)
        return found if found.within(limits.gap) else found.joined(self._search(program, limits, search))

    def solve_linear(self, program: Program, limits: Limits) -> Solution:
        """An solution that breaks a row is sought again with strict tolerances."""
        first = self._sound(self.linear.relax(program, limits), program, limits)
        if first.point is None or (found := _checked(program, first)).point is not None:
            return found if first.point is not None else _without_point(first)
        second = self.linear.resolve(limits, strict=True)
        for solution in (second, first):
            if solution.point is not None and (found := _checked(program, solution, lenient=True)).point is not None:
                return found
        if second.status in (Status.INFEASIBLE, Status.STOPPED) or program.integer.any():
            return Solution(first.bound if second.status is Status.STOPPED else math.inf)
        raise ScalingError("The solver's solution breaks a constraint, even with its strictest tolerances.")

    def with_whole_numbers_of(self, program: Program, point: Floats, limits: Limits) -> Solution:
        """The best solution with this point's whole numbers. It proves nothing about the others."""
        point = program.nearest_allowed(point)
        if program.integer[program.low < program.high].all():
            found = _checked(program, RawSolution(Status.STOPPED, point=point))
        else:
            found = self.solve_linear(program.fixed(program.integer, point[program.integer]), limits)
        return Solution(-math.inf, found.cost, found.point)

    def _search(self, program: Program, limits: Limits, search: Search) -> Solution:
        """An solution that leans on the solver's tolerances is cut off, or branched away."""
        best, closed, waiting = Solution(-math.inf), [math.inf], [(coarsened(program), -math.inf)]
        for tries in range(_MOST_SEARCHES):
            if not waiting or (tries and limits.expired()):
                break
            node, bound = waiting.pop()
            solution = self._sound(self.spare.search(node, limits, search, strict=tries > 0), node, limits)
            if solution.status is Status.INFEASIBLE:
                continue
            bound, children = max(bound, solution.bound), []
            if solution.point is not None:
                point = program.nearest_allowed(solution.point)
                broken = broken_rows(program, point)
                found = (
                    self.with_whole_numbers_of(program, point, Limits()) if len(broken) else _checked(program, solution)
                )
                best = best.joined(Solution(-math.inf, found.cost, found.point))
                done = Solution(bound, best.cost).within(limits.gap) or solution.status is Status.STOPPED
                if len(broken) and not (done and best.point is not None):
                    cut = with_cover_cuts(node, program, point, broken)
                    children = [cut] if cut else _branches(node, solution.point, broken)
                    bound = bound if children else math.inf
            waiting += [(child, bound) for child in children]
            closed += [] if children else [bound]
        else:
            if best.point is None:
                raise ScalingError("The solver's solutions break a constraint, even with strict tolerances.")
        return Solution(min(*closed, *(bound for _, bound in waiting), best.cost), best.cost, best.point)

    def _sound(self, solution: RawSolution, program: Program, limits: Limits) -> RawSolution:
        if solution.status is Status.FAILED:
            raise ScalingError(f"The solver {self.name} failed.")
        if solution.status is not Status.UNBOUNDED:
            return solution
        costless = program.copy()
        costless.cost[:] = 0
        if (feasible := self.spare.search(costless, limits, Search())).point is None:
            return RawSolution(Status.INFEASIBLE if feasible.status is Status.INFEASIBLE else Status.STOPPED)
        raise UnboundedError("The model is unbounded. Check its bounds, and the signs of its costs.")


def _without_point(solution: RawSolution) -> Solution:
    return Solution(math.inf if solution.status is Status.INFEASIBLE else -math.inf)


def _checked(program: Program, solution: RawSolution, lenient: bool = False) -> Solution:
    assert solution.point is not None
    point = program.nearest_allowed(solution.point)
    if len(broken_rows(program, point, lenient)) or (program.low > program.high).any():
        return Solution(solution.bound)
    return Solution(min(solution.bound, cost := program.value(point)), cost, point)


def _branches(node: Program, point: Floats, broken: Ints) -> list[Program]:
    """Below, above and at the whole number whose rounding did these rows most harm. None if all are fixed."""
    pattern, free = node.pattern, node.integer & (node.low < node.high)
    if not free.any():
        return []
    weights = np.abs(node.entries) * np.isin(pattern.entry_rows, broken)
    harm = np.bincount(pattern.entry_columns, weights, pattern.columns) * (np.abs(point - np.round(point)) + 1e-30)
    column = int(np.argmax(np.where(free, harm, -1)))
    value, children = node.nearest_allowed(point)[column], []
    for low, high in ((value, value), (node.low[column], value - 1), (value + 1, node.high[column])):
        if low <= high:
            children.append(child := node.copy())
            child.low[column], child.high[column] = low, high
    return children
