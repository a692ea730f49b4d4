"""Solve a program so that the result can be trusted: its solution is rounded and keeps every row, and its bound holds.

`solve_program` is for one program. `CheckedSolver` is for a series of similar ones that are scaled already.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.errors import UnboundedError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.messages import fault
from hedgeway.saa.solvers.backends.base import Backend, RawSolution, Status
from hedgeway.saa.solvers.backends.choice import new_backend
from hedgeway.saa.solvers.feasibility import bound_within_cost, broken_rows
from hedgeway.saa.solvers.knapsacks import coarsened, with_cover_cuts
from hedgeway.saa.solvers.program import WHOLE, Program
from hedgeway.saa.solvers.scaling import widened_cost_factor
from hedgeway.saa.solvers.settings import NativeOptions, Search, scaling_error

# The solver is called again for each solution that fails the check: at most so often, or while none has passed.
_MOST_SEARCHES, _MOST_FRUITLESS = 200, 60
_EXACT = 1e-9
# How far the tolerances of two solves can put one's bound above the other's cost: as a share, and at the least.
_CROSSING, _LEAST_CROSSING = 1e-4, 1e-2
# A solver may take a smaller cost for none.
_FAINT = 1e-6
_STILL_BROKEN = "The solver's solution breaks a constraint, even with its strictest tolerances."


@dataclass(frozen=True)
class Solution:
    """A proven `bound`, and a feasible `point` with its `cost`.

    Without a point the cost is infinite. So is the bound, if it is proven that there is none.
    """

    bound: float
    cost: float = math.inf
    point: Floats | None = None

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf

    def within(self, gap: float) -> bool:
        """Whether the cost is proven to lie within this relative gap of the optimum, or there is no optimum."""
        if not math.isfinite(self.cost):
            return self.infeasible
        return self.cost - self.bound <= max(gap, _EXACT) * max(abs(self.cost), _EXACT)

    def joined(self, other: "Solution") -> "Solution":
        """The better point and the better bound of two solutions to one program."""
        best, bound = other if other.cost < self.cost else self, max(self.bound, other.bound)
        if bound > best.cost + max(_CROSSING * abs(best.cost), _LEAST_CROSSING):
            raise scaling_error("A proven bound lies above a feasible cost, so one of them is wrong.")
        return Solution(min(bound, best.cost), best.cost, best.point)

    def without_bound(self) -> "Solution":
        """For the solution of a restricted program, whose bound does not hold for the whole."""
        return Solution(-math.inf, self.cost, self.point)


def solve_program(
    program: Program,
    solver: str,
    limits: Limits,
    search: Search = Search(),  # noqa: B008
    *,
    polish: bool = False,
    native: NativeOptions | None = None,
) -> Solution:
    """Minimise a program whose costs may be in any unit.

    A search leaves continuous columns only within its tolerance of a vertex. `polish` solves for them once more.
    """
    scaled, factor = program.copy(), widened_cost_factor(program.cost)
    scaled.numbers[: 1 + len(program.cost)] *= factor
    # The bound must allow for all that a cost too faint for the solver could save.
    faint = np.flatnonzero((scaled.cost != 0) & (np.abs(scaled.cost) < _FAINT))
    unseen = float(scaled.cost[faint] @ np.where(scaled.cost > 0, scaled.low, scaled.high)[faint])
    scaled.cost[faint] = 0
    checked = CheckedSolver(solver, native)
    found = checked.solve(scaled, limits, search.scaled(factor))
    bound, point = found.bound if found.infeasible else (found.bound + unseen) / factor, found.point
    if point is None:
        return Solution(bound)
    if polish and scaled.integer.any() and not limits.expired():
        exact = checked.with_whole_numbers_of(scaled, point, limits).point
        point = point if exact is None else exact
    return Solution(bound).joined(Solution(-math.inf, program.value(point), point))


class CheckedSolver:
    """Solves programs in turn. A linear one starts from the basis of the one before."""

    def __init__(self, solver: str, native: NativeOptions | None = None) -> None:
        self.name, self._native = solver, native
        self.linear = new_backend(solver, native)

    @functools.cached_property
    def spare(self) -> Backend:
        """A second backend for searches and other programs, which would cost `linear` its basis."""
        return new_backend(self.name, self._native)

    def solve(self, program: Program, limits: Limits, search: Search = Search()) -> Solution:  # noqa: B008
        if not program.pattern.columns:
            # HiGHS calls such a program empty, and says nothing of its rows.
            found = _checked(program, RawSolution(Status.OPTIMAL, program.offset, np.zeros(0)))
            return Solution(math.inf) if found.point is None else found
        if not (program.integer & (program.low < program.high)).any():
            return self.solve_linear(program, limits)
        if not search.lean:
            return self._solve_mixed(program, limits, search)
        # The relaxation is quick from the last basis, and its solution is often whole.
        relaxed = self.linear.relax(program, limits)
        if relaxed.status is Status.INFEASIBLE:
            return Solution(math.inf)
        found = Solution(relaxed.bound)
        if relaxed.point is not None and np.abs(relaxed.point - np.round(relaxed.point))[program.integer].max() < WHOLE:
            found = _checked(program, relaxed)
        return found if found.within(limits.gap) else found.joined(self._solve_mixed(program, limits, search))

    def solve_linear(self, program: Program, limits: Limits, forgiving: bool = True) -> Solution:
        """Solve a program without free whole numbers. A solution that breaks a row is sought again, strictly.

        A plan can lie outside what is feasible by rounding alone. So if the strict solve finds nothing, a `forgiving`
        one keeps a first solution that passes the lenient check.
        """
        first = self._usable(self.linear.relax(program, limits), program, limits)
        if first.point is None:
            return Solution(math.inf if first.status is Status.INFEASIBLE else -math.inf)
        if (found := _checked(program, first)).point is not None:
            return found
        second = self.linear.resolve(limits, strict=True)
        for raw in (second, first) if forgiving else (second,):
            if raw.point is not None and (found := _checked(program, raw, lenient=True)).point is not None:
                return found
        if second.status in (Status.INFEASIBLE, Status.STOPPED) or program.integer.any():
            return Solution(first.bound if second.status is Status.STOPPED else math.inf)
        raise scaling_error(_STILL_BROKEN)

    def with_whole_numbers_of(
        self, program: Program, point: Floats, limits: Limits, forgiving: bool = False
    ) -> Solution:
        """The best solution that has the whole numbers of `point`."""
        point = program.nearest_allowed(point)
        if program.integer[program.low < program.high].all():
            return _checked(program, RawSolution(Status.STOPPED, point=point))
        fixed = program.fixed(program.integer, point[program.integer])
        return self.solve_linear(fixed, limits, forgiving).without_bound()

    def _solve_mixed(self, program: Program, limits: Limits, search: Search) -> Solution:
        found, gave_up = self._search(program, coarsened(program), limits, search, _MOST_FRUITLESS)
        if gave_up:
            # So many sums lie just beyond their limits that only the true rows can lead to a solution.
            on_true_rows, gave_up = self._search(program, program, limits, search, _MOST_SEARCHES)
            found = found.joined(on_true_rows.without_bound())
        if gave_up:
            raise scaling_error(_STILL_BROKEN)
        return found

    def _search(
        self, program: Program, root: Program, limits: Limits, search: Search, most_fruitless: int
    ) -> tuple[Solution, bool]:
        """Search `root`, and cut off or branch away each solution that breaks a row of `program`.

        Also returns whether it gave up, after `most_fruitless` tries without a feasible solution.
        """
        best, closed, waiting, tries = Solution(-math.inf), [math.inf], [(root, -math.inf)], 0
        first: RawSolution | None = None
        while waiting and tries < (most_fruitless if best.point is None else _MOST_SEARCHES):
            if tries and limits.expired():
                break
            node, bound = waiting.pop()
            raw = self._usable(self.spare.search(node, limits, search, strict=tries > 0), node, limits)
            first, tries = first or raw, tries + 1
            if raw.status is Status.INFEASIBLE:
                continue
            bound, children = max(bound, raw.bound), []
            if raw.point is not None:
                point = program.nearest_allowed(raw.point)
                broken = broken_rows(program, point)
                found = self.with_whole_numbers_of(program, point, Limits()) if len(broken) else _checked(program, raw)
                best = best.joined(found.without_bound())
                done = Solution(bound, best.cost).within(limits.gap) or raw.status is Status.STOPPED
                if len(broken) and not (done and best.point is not None):
                    cut = with_cover_cuts(node, program, point, broken)
                    children = [cut] if cut else _branches(node, raw.point, broken)
                    bound = bound if children else math.inf
            waiting += [(child, bound) for child in children]
            closed += [] if children else [bound]
        bound = min(*closed, *(bound for _, bound in waiting), best.cost)
        if best.point is None and first and first.point is not None:
            # Nothing is strictly feasible, which may be due to rounding in a fixed plan.
            best = self.with_whole_numbers_of(program, first.point, Limits(), forgiving=True)
            bound = bound if best.point is None else min(first.bound, best.cost)
        return Solution(bound, best.cost, best.point), bool(waiting) and best.point is None and tries == most_fruitless

    def _usable(self, raw: RawSolution, program: Program, limits: Limits) -> RawSolution:
        """Raise if the solver failed or the program is unbounded. A solver may call an infeasible one unbounded."""
        if raw.status is Status.FAILED:
            raise scaling_error(f"The solver {self.name} failed.")
        if raw.status is not Status.UNBOUNDED:
            return raw
        costless = program.copy()
        costless.cost[:] = 0
        if (feasible := self.spare.search(costless, limits, Search())).point is None:
            return RawSolution(Status.INFEASIBLE if feasible.status is Status.INFEASIBLE else Status.STOPPED)
        remedy = "Check its bounds, and the signs of its costs."
        raise UnboundedError(fault("unbounded", None, "The model is unbounded.", remedy))


def _checked(program: Program, raw: RawSolution, lenient: bool = False) -> Solution:
    """Round the solver's point, and keep it only if it then keeps every row."""
    assert raw.point is not None
    point = program.nearest_allowed(raw.point)
    if len(broken_rows(program, point, lenient)) or (program.low > program.high).any():
        return Solution(raw.bound)
    cost, size = program.value(point), abs(program.offset) + float(np.abs(program.cost) @ np.abs(point))
    return Solution(bound_within_cost(raw.bound, cost, size), cost, point)


def _branches(node: Program, point: Floats, broken: Ints) -> list[Program]:
    """Branch on the whole column whose rounding harmed the `broken` rows most: at, below and above its value."""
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
