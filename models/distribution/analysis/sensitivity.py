"""What one vehicle more or fewer of each option would do to a plan's objective."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hedgeway.models.distribution.formulation.arrays import vehicles_of
from hedgeway.models.distribution.problem import DistributionProblem
from hedgeway.models.distribution.recourse.rerouting import rerouting
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.certification.steps import Steps
from hedgeway.saa.certification.tails.tail_sampling import planning_draws
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.scenarios.sampling import SampleRecipe

_SCENARIOS, _GAP = 256, 1e-6
# Changes times scenarios times shipments. Routing everything afresh takes about ten seconds for this many.
_AFFORDABLE_SPLIT, _AFFORDABLE_WHOLE = 5_000_000, 500_000
_TASKS = 8


@dataclass(frozen=True)
class Sensitivity:
    """Changes in the objective by option. One that is not allowed, or that time did not reach, is NaN."""

    one_more: Floats
    one_fewer: Floats
    scenarios: int
    all_rerouted: bool
    """Otherwise only the site's own shipments were, and the true change may be lower."""


def margins(problem: DistributionProblem, plan: Floats, exact: bool, runner: Runner) -> Sensitivity:
    """With `exact`, on the whole scenario list."""
    vehicles, options, steps = vehicles_of(plan), problem.network.options, Steps(problem, runner)
    changes = [(index, 1) for index, option in enumerate(options) if vehicles[index] < option.vehicles]
    changes += [(index, -1) for index in np.flatnonzero(vehicles).tolist()]
    source = steps.whole_source() if exact else planning_draws(steps, plan, "margins", 1, _SCENARIOS).sources[0]
    scenarios = len(steps.whole_list().weights) if exact else _SCENARIOS
    work = len(changes) * scenarios * len(problem.network.shipments)
    afresh = work <= (_AFFORDABLE_SPLIT if problem.arrays.split else _AFFORDABLE_WHOLE)
    lots = [lot for first in range(_TASKS) if (lot := changes[first::_TASKS])]
    way = _afresh if afresh else _at_the_site
    tasks: list[Task[Floats]] = [
        Task(
            f"margins {vehicles.tolist()} {source} {number}", partial(way, problem, vehicles, lot, source), Floats, _GAP
        )
        for number, lot in enumerate(lots)
    ]
    found = {step: np.full(len(options), math.nan) for step in (1, -1)}
    costs = runner.gather("Trying one vehicle more and fewer", tasks, time_shares.NEIGHBOURING_PLANS)
    for lot, own in zip(lots, costs, strict=True):
        for (option, step), change in zip(lot, own, strict=False):
            found[step][option] = change
    return Sensitivity(found[1], found[-1], scenarios, afresh)


def _afresh(
    problem: DistributionProblem, plan: Ints, changes: list[tuple[int, int]], source: SampleRecipe, limits: Limits
) -> Floats:
    sample = problem.rated(source.sample(problem.uncertainty))
    costs: list[float] = []
    for trial in (plan, *(_changed(plan, *change) for change in changes)):
        recourse = problem.recourse(trial, sample, limits)
        if limits.expired():
            break
        costs.append(recourse.booking_cost + problem.risk.objective(recourse.routing.costs, sample.weights))
    return np.array([cost - costs[0] for cost in costs[1:]])


def _at_the_site(
    problem: DistributionProblem, plan: Ints, changes: list[tuple[int, int]], source: SampleRecipe, limits: Limits
) -> Floats:
    if limits.expired():
        return np.zeros(0)
    sample = problem.rated(source.sample(problem.uncertainty))
    if problem.risk.averse:
        costs = problem.evaluate_quickly(plan.astype(float), sample, limits).costs
        sample = replace(sample, weights=problem.risk.worst_weights(costs, sample.weights))
    routes, found = rerouting(problem.arrays, plan, sample, limits), []
    for option, step in changes:
        if limits.expired():
            break
        site = int(problem.arrays.option_site[option])
        found.append(routes.change(_changed(plan, option, step), site) - routes.change(plan, site))
    return np.array(found)


def _changed(plan: Ints, option: int, step: int) -> Ints:
    changed = plan.copy()
    changed[option] += step
    return changed
