"""What the workers run. The functions' names are part of the checkpoint's keys."""

import math
from dataclasses import replace

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds.contradictions import checked_bound
from hedgeway.saa.bounds.problem import SampleSolution, ScenarioCosts, TwoStageProblem
from hedgeway.saa.running import time_shares
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.scenarios.sampling import Source


def warm_start(problem: TwoStageProblem, source: Source, limits: Limits) -> Floats:
    return problem.warm_start(source.sample(problem.uncertainty), limits)


def solve_mean_value(problem: TwoStageProblem, limits: Limits) -> SampleSolution:
    return _checked(problem.solve_known(problem.uncertainty.mean(), np.zeros(0), limits))


def solve_sample(problem: TwoStageProblem, source: Source, start: Floats, limits: Limits) -> SampleSolution:
    return _checked(problem.solve(source.sample(problem.uncertainty), start, limits))


def shortlist(problem: TwoStageProblem, plans: list[Floats], source: Source, limits: Limits) -> list[Floats]:
    return problem.shortlist(plans, source.sample(problem.uncertainty), limits)


def evaluate_plan(problem: TwoStageProblem, way: str, plan: Floats, source: Source, limits: Limits) -> ScenarioCosts:
    sample = source.sample(problem.uncertainty)
    costs: ScenarioCosts = getattr(problem, way)(plan, sample, limits)
    return replace(costs, controls=problem.control(plan, sample))


def solve_with_foresight(
    problem: TwoStageProblem, plan: Floats, source: Source, start: Floats, limits: Limits
) -> Floats:
    """For each scenario: the plan's cost, the least cost found knowing the scenario, and a bound on that.

    A fourth column says whether the plan's costs were cut short, and so may be too high.
    """
    sample = source.sample(problem.uncertainty)
    rows, evaluated = [], problem.evaluate_directly(plan, sample, limits.share(time_shares.PLAN_BESIDE_FORESIGHT))
    size = sample.average(np.abs(evaluated.costs))
    for index, cost in enumerate(evaluated.costs):
        known = problem.solve_known(sample.values[index], start, limits.share(1 / (len(sample) - index)))
        objective = min(known.objective, cost) if math.isfinite(known.objective) else cost
        bound = checked_bound(max(known.bound, problem.cost_floor), objective, size)
        rows.append((cost, objective, bound, evaluated.cut_short > 0))
    return np.array(rows)


def _checked(solution: SampleSolution) -> SampleSolution:
    return replace(solution, bound=checked_bound(solution.bound, solution.objective))
