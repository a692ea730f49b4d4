"""The expected value of perfect information (EVPI): what knowing each scenario in advance would save."""

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification import tasks
from hedgeway.saa.certification.certificate import Certificate
from hedgeway.saa.certification.pilot.mean_value_problem import Context
from hedgeway.saa.certification.pilot.sample_size import SCREENING_BATCHES
from hedgeway.saa.certification.problem import TwoStageProblem
from hedgeway.saa.certification.steps import Batches
from hedgeway.saa.certification.tails.stress_scenarios import jump_in_reach, stress_scenarios_for
from hedgeway.saa.certification.tails.tail_sampling import planning_draws
from hedgeway.saa.execution import time_shares
from hedgeway.saa.scenarios.risk import Risk
from hedgeway.saa.statistics.interval_correction import BatchedCosts
from hedgeway.saa.statistics.intervals import Estimate

# The share of the gap that the solve of a known scenario may leave unproven.
_SOLVING_PART = 0.1
# The interval is made of three sampled bounds, which share the allowed error.
_SAMPLED_BOUNDS = 3


def estimate_evpi(context: Context, certificate: Certificate) -> Estimate:
    """Compare the certified plan with each scenario's own optimum, on the same scenarios.

    The interval also covers what the solves left unproven, and the plan's own distance from the optimum.
    """
    steps, plan, gap = context.steps, certificate.chosen.plan, _SOLVING_PART * context.target
    size = max(steps.problem.budget.evpi_scenarios // SCREENING_BATCHES, 1)
    batches = (
        steps.support_batches()
        if certificate.exact
        else planning_draws(steps, plan, "foresight", SCREENING_BATCHES, size)
    )
    stress = [] if batches.exact else [stress_scenarios_for(steps.problem, len(batches.weights))]
    solves = [
        steps.task(tasks.solve_wait_and_see, tasks.Regrets, plan, recipe, context.start, gap=gap)
        for recipe in (*batches.sources, *stress)
    ]
    regrets = steps.runner.gather("Valuing perfect information", solves, time_shares.EVPI)
    level = 1 - (1 - certificate.confidence) / _SAMPLED_BOUNDS
    costs = [each.costs for each in regrets]
    found = _saving(steps.problem, batches, costs, [each.found for each in regrets], level)
    possible = _saving(steps.problem, batches, costs, [each.possible for each in regrets], level)
    excess = certificate.shortfalls.paired_gap(level).high
    cut_short = any(each.cut_short for each in regrets)
    return Estimate(found.value, 0.0 if cut_short else max(found.low - excess, 0.0), possible.high)


def _saving(
    problem: TwoStageProblem, batches: Batches, costs: list[Floats], regrets: list[Floats], confidence: float
) -> Estimate:
    """How far the objective falls if each cost falls by its regret. Stress scenarios, if any, come last."""
    count = len(batches.sources)
    savings = regrets[:count]
    if problem.risk.averse and all(np.isfinite(each).all() for each in savings):
        known = [own - regret for own, regret in zip(costs, savings, strict=False)]
        before, after = (_risk_adjusted(problem.risk, batches, each) for each in (costs[:count], known))
        savings = [old - new for old, new in zip(before, after, strict=True)]
    if batches.exact:
        return batches.mean(batches.by_batch(savings))
    jump, step = jump_in_reach(problem, None, len(batches.weights)), problem.largest_step()
    shape = np.array(regrets[:count]), jump, step, regrets[count], batches.leverage
    return BatchedCosts(batches.by_batch(savings), *shape).bounds(confidence)


def _risk_adjusted(risk: Risk, batches: Batches, costs: list[Floats]) -> list[Floats]:
    threshold = risk.threshold(np.concatenate(costs), batches.weights)
    return [risk.adjusted(each, threshold) for each in costs]
