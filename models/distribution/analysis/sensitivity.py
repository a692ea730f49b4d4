"""What one vehicle more or fewer of each option would do to a plan's objective."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hedgeway.models.distribution import time_shares
from hedgeway.models.distribution.findings import DistributionFindings
from hedgeway.models.distribution.formulation.plan import Plan
from hedgeway.models.distribution.problem import DistributionProblem
from hedgeway.models.distribution.recourse.rerouting import rerouting
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.steps import Steps
from hedgeway.saa.certification.tails.tail_sampling import planning_draws
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.scenarios.sampling import SampleRecipe

_SCENARIOS, _MODEL_SCENARIOS, _GAP = 256, 32, 1e-6
_TASKS = 8

Change = tuple[int, int]
"""An option's place, and the vehicles to add to it: 1 or -1."""


@dataclass(frozen=True)
class Sensitivity:
    """Changes in the objective by option. One that is not allowed, or that time did not reach, is NaN."""

    one_more: Floats
    one_fewer: Floats
    scenarios: int
    all_rerouted: bool
    """Otherwise only the site's own shipments were, and the true change may be lower."""
    complete: bool


def sensitivity(problem: DistributionProblem, plan: Plan, exact: bool, runner: Runner) -> Sensitivity:
    """Try each change on a sample of its own, or with `exact` on the whole scenario list."""
    steps, options = Steps(problem, runner), range(len(plan.vehicles))
    changes = [(option, 1) for option in options] + [(option, -1) for option in plan.booked]
    changes = [each for each in changes if not any(broken.binding for broken in plan.changed(*each).violations())]
    if exact:
        scenarios, source = len(steps.support_batches().weights), steps.support_recipe()
    else:
        scenarios = _SCENARIOS if problem.by_kernels else _MODEL_SCENARIOS
        (source,) = planning_draws(steps, plan.vector, "margins", 1, scenarios).sources
    afresh = len(changes) * scenarios * len(plan.network.shipments) <= affordable_work(problem)
    work, key = _afresh if afresh else _at_the_site, f"sensitivity {plan.vehicles.tolist()} {source}"
    lots = [lot for first in range(_TASKS) if (lot := changes[first::_TASKS])]
    tasks: list[Task[Floats]] = [
        Task(f"{key} {number}", partial(work, problem, plan, lot, source), Floats, _GAP)
        for number, lot in enumerate(lots)
    ]
    found = {step: np.full(len(options), math.nan) for step in (1, -1)}
    costs = runner.gather("Trying one vehicle more and fewer", tasks, time_shares.SENSITIVITY)
    for lot, own in zip(lots, costs, strict=True):
        for (option, step), change in zip(lot, own, strict=False):
            found[step][option] = change
    return Sensitivity(found[1], found[-1], scenarios, afresh, sum(map(len, costs)) == len(changes))


def affordable_work(problem: DistributionProblem) -> float:
    """The most changes times scenarios times shipments for which all shipments are routed afresh.

    That takes ten seconds at worst. There is no limit without the kernels, since only they can reroute one site alone.
    """
    if not problem.by_kernels:
        return math.inf
    return 5_000_000 if problem.network.split else 500_000


def add_sensitivity(findings: DistributionFindings, found: Sensitivity) -> None:
    findings["freight"]["margins"] = {"scenarios": found.scenarios, "all_rerouted": found.all_rerouted}
    for row, *changes in zip(findings["tables"]["options"], found.one_more, found.one_fewer, strict=True):
        row["one_more"], row["one_fewer"] = (float(change) if np.isfinite(change) else None for change in changes)


def _afresh(
    problem: DistributionProblem, plan: Plan, changes: list[Change], source: SampleRecipe, limits: Limits
) -> Floats:
    sample = problem.rated(source.sample(problem.uncertainty))
    costs: list[float] = []
    for trial in (plan, *(plan.changed(*change) for change in changes)):
        recourse = problem.recourse(trial, sample, limits)
        if limits.expired():
            break
        costs.append(trial.cost + problem.risk.objective(recourse.routing.costs, sample.weights))
    return np.array([cost - costs[0] for cost in costs[1:]])


def _at_the_site(
    problem: DistributionProblem, plan: Plan, changes: list[Change], source: SampleRecipe, limits: Limits
) -> Floats:
    if limits.expired():
        return np.zeros(0)
    sample = problem.rated(source.sample(problem.uncertainty))
    if problem.risk.averse:
        costs = problem.evaluate_quickly(plan.vector, sample, limits).costs
        sample = replace(sample, weights=problem.risk.worst_weights(costs, sample.weights))
    routes, found = rerouting(problem.arrays, plan, sample, limits), []
    for option, step in changes:
        if limits.expired():
            break
        site = int(problem.arrays.option_site[option])
        found.append(routes.change(plan.changed(option, step).vehicles, site) - routes.change(plan.vehicles, site))
    return np.array(found)
