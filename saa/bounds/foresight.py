"""The expected value of perfect information, paired on the certified plan."""

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds import tasks
from hedgeway.saa.bounds.certificate import Certificate
from hedgeway.saa.bounds.groundwork import Groundwork
from hedgeway.saa.bounds.probing import jump_in_reach, probes_for
from hedgeway.saa.bounds.problem import TwoStageProblem
from hedgeway.saa.bounds.sizing import SCREENING_BATCHES
from hedgeway.saa.bounds.statistics import Estimate
from hedgeway.saa.bounds.steps import Batches
from hedgeway.saa.bounds.swings import BatchedCosts
from hedgeway.saa.running import time_shares

# Of the gap, what the solve of a known scenario may leave unproven.
_SOLVING_PART = 0.1
# A sampled interval has three ways to fail, which share the allowed error.
_WAYS_TO_FAIL = 3


def value_information(groundwork: Groundwork, certificate: Certificate) -> Estimate:
    """The interval also covers what the solves left unproven, and the plan's own distance from the optimum."""
    steps, plan, gap = groundwork.steps, certificate.chosen.plan, _SOLVING_PART * groundwork.target
    size = max(steps.problem.budget.foresight_scenarios // SCREENING_BATCHES, 1)
    batches = steps.whole_list() if certificate.exact else steps.draws("foresight", SCREENING_BATCHES, size)
    probes = [] if batches.exact else [probes_for(len(batches.weights))]
    solves = [
        steps.task(tasks.solve_with_foresight, tasks.Regrets, plan, source, groundwork.start, gap=gap)
        for source in (*batches.sources, *probes)
    ]
    regrets = steps.runner.gather("Valuing perfect information", solves, time_shares.EVPI)
    level = 1 - (1 - certificate.confidence) / _WAYS_TO_FAIL
    found = _mean(steps.problem, batches, [each.found for each in regrets], level)
    possible = _mean(steps.problem, batches, [each.possible for each in regrets], level)
    excess = certificate.shortfalls.paired_gap(level).high
    hurried = any(each.hurried for each in regrets)
    return Estimate(found.value, 0.0 if hurried else max(found.low - excess, 0.0), possible.high)


def _mean(problem: TwoStageProblem, batches: Batches, regrets: list[Floats], confidence: float) -> Estimate:
    """Of draws, the last regrets are the probes'."""
    if batches.exact:
        return batches.mean(batches.by_batch(regrets))
    *drawn, probes = regrets
    jump, step = jump_in_reach(problem, None, len(batches.weights)), problem.largest_step()
    return BatchedCosts(batches.by_batch(drawn), np.array(drawn), jump, step, probes).bounds(confidence)
