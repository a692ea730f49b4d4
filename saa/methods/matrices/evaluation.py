"""What a fixed plan costs in each scenario."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.matrices.sample import OUT_OF_TIME, Deadline, SampleProgram, first_stage_of
from hedgeway.saa.methods.matrices.scenarios import Scenario
from hedgeway.saa.solvers.checked import CheckedSolver, Solution
from hedgeway.saa.solvers.feasibility import LENIENT, broken_rows
from hedgeway.saa.solvers.program import Program
from hedgeway.saa.solvers.settings import Search

_NODES = 20_000
# A search needs about this long to find anything.
_LEAST_SECONDS = 0.02


@dataclass(frozen=True)
class Recourses:
    """By scenario, with the first stage's cost. A cost is infinite where there is no recourse."""

    costs: Floats
    bounds: Floats
    first_costs: Floats


def evaluate(sample: SampleProgram, plan: Floats, limits: Limits) -> Recourses:
    """Solve each scenario's recourse for this plan."""
    work = partial(_recourse, plan=plan, deadline=sample.deadline)
    found = sample.map(work, limits, mixed=sample.integer_recourse > 0)
    first = sample.first_costs @ np.append(1.0, plan)
    keys = [each.first_limits_key() for each in sample.scenarios]
    allowed = {
        key: allows(first_stage_of(each), plan) for key, each in dict(zip(keys, sample.scenarios, strict=True)).items()
    }
    barred = np.array([not allowed[key] for key in keys])
    costs, bounds = np.where(barred, math.inf, first + np.array([(each.cost, each.bound) for each in found]).T)
    return Recourses(costs, bounds, first)


def evaluated(sample: SampleProgram, plan: Floats, limits: Limits) -> Solution:
    """The plan with its objective on this sample, as a solution without a bound."""
    cost = sample.objective(evaluate(sample, plan, limits).costs)
    return Solution(-math.inf, cost, plan if math.isfinite(cost) else None)


def allows(first_stage: Program, plan: Floats) -> bool:
    """Whether the plan keeps the first stage's bounds and rows."""
    within = np.allclose(first_stage.nearest_allowed(plan), plan, rtol=LENIENT, atol=0)
    return within and not len(broken_rows(first_stage, plan, lenient=True))


def _recourse(solver: CheckedSolver, scenario: Scenario, limits: Limits, plan: Floats, deadline: Deadline) -> Solution:
    program = scenario.recourse(plan)
    deadline.check()
    if not program.integer[len(plan) :].any():
        found = solver.solve_linear(program, deadline.patient(limits))
    else:
        search = Search(_NODES, lean=True)
        found = solver.solve(program, limits, search) if limits.allows(_LEAST_SECONDS) else Solution(-math.inf)
        if found.point is None and not found.infeasible:
            found = found.joined(_any_recourse(solver, program, deadline.patient(limits, searching=True)))
    if found.point is None and not found.infeasible:
        raise SolveError(OUT_OF_TIME)
    return replace(found, point=None)


def _any_recourse(solver: CheckedSolver, program: Program, limits: Limits) -> Solution:
    """Find any feasible recourse: round the relaxation, or else take a search's first solution."""
    relaxed = solver.linear.relax(program, limits)
    found = Solution(relaxed.bound)
    for shift in () if relaxed.point is None else (0.0, -0.499999, 0.499999):
        assert relaxed.point is not None
        if (
            found := found.joined(
                solver.with_whole_numbers_of(program, relaxed.point + shift * program.integer, limits)
            )
        ).point is not None:
            return found
    return found.joined(solver.solve(program, limits, Search(lean=True, first_solution=True)))
