"""The expected value of perfect information, paired on the certified plan."""

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds import tasks
from hedgeway.saa.bounds.certificate import Certificate
from hedgeway.saa.bounds.groundwork import Groundwork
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
    solves = [
        steps.task(tasks.solve_with_foresight, Floats, plan, source, groundwork.start, gap=gap)
        for source in batches.sources
    ]
    tables = steps.runner.gather("Valuing perfect information", solves, time_shares.EVPI)
    level = 1 - (1 - certificate.confidence) / _WAYS_TO_FAIL
    found, proven = (
        _mean(steps.problem, batches, [table[:, 0] - table[:, column] for table in tables], level) for column in (1, 2)
    )
    excess = certificate.shortfalls.paired_gap(level).high
    hurried = any(table[:, 3].any() for table in tables)
    return Estimate(found.value, 0.0 if hurried else max(found.low - excess, 0.0), proven.high)


def _mean(problem: TwoStageProblem, batches: Batches, regrets: list[Floats], confidence: float) -> Estimate:
    if batches.exact:
        return batches.mean(batches.by_batch(regrets))
    jump = problem.largest_jump(None, problem.uncertainty.extremes(1 / len(batches.weights)))
    costs = BatchedCosts(batches.by_batch(regrets), np.array(regrets), jump, problem.uncertainty.largest_step())
    return costs.bounds(confidence)
