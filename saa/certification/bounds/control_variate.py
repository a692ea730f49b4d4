"""A control variate: quick costs on many scenarios, corrected by what exact evaluation changes on a few.

In each batch, mean(quick on many) + mean(exact - quick on the few) is unbiased for the exact expected cost. The many
see rare, costly events that the few would miss, and the correction is small and hardly varies.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.certificate import Evaluation
from hedgeway.saa.certification.problem import EvaluationMethod
from hedgeway.saa.certification.steps import Batches, Steps
from hedgeway.saa.execution import time_shares
from hedgeway.saa.statistics.intervals import Estimate

ESTIMATE = "Estimating on many scenarios"
# Both sets of scenarios must be evaluated in the same way, so the clock may cut neither short.
QUICK_EVALUATOR: EvaluationMethod = "evaluate_quickly_in_full"


@dataclass(frozen=True)
class ControlVariate:
    """Each plan's quick costs on the few scenarios and on the many, in equally many batches."""

    few: list[Evaluation]
    many: list[Evaluation]

    @classmethod
    def of(
        cls, steps: Steps, plans: Sequence[Floats], thresholds: Sequence[float], few: Batches, many: Batches, gap: float
    ) -> "ControlVariate":
        evaluate = partial(steps.evaluate, ESTIMATE, [(QUICK_EVALUATOR, plan) for plan in plans])
        return cls(*(evaluate(batches, time_shares.ALL, gap=gap, thresholds=thresholds) for batches in (few, many)))

    def applied(self, exact: Sequence[Evaluation]) -> list[Evaluation]:
        """Correct each plan's `exact` evaluation, which was made on the few scenarios."""
        return [_with_control(*each) for each in zip(exact, self.few, self.many, strict=True)]


def _with_control(exact: Evaluation, few: Evaluation, many: Evaluation) -> Evaluation:
    if exact.unadjusted:
        many = replace(many, unadjusted=_with_control(exact.unadjusted, few.in_money, many.in_money))
    if not math.isfinite(exact.cost.value + few.cost.value):
        return replace(many, cost=exact.cost, batch_costs=exact.batch_costs)
    batch_costs = many.batch_costs + (exact.batch_costs - few.batch_costs)
    means = dict(exact.means)
    for name in means.keys() & few.means.keys() & many.means.keys():
        # The correction must not turn a volume negative.
        floor = np.minimum(np.minimum(means[name], many.means[name]), 0)
        means[name] = np.asarray(np.maximum(many.means[name] + (means[name] - few.means[name]), floor))
    cost = float(batch_costs.mean())
    return replace(
        many, cost=Estimate(cost, cost, cost), batch_costs=batch_costs, means=means, cut_short=exact.cut_short
    )
