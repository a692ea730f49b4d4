"""The upper bound: the fixed plan's cost, with its rivals' on the same scenarios."""

import math
from dataclasses import dataclass

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds.certificate import Evaluation, GivenPlan
from hedgeway.saa.bounds.control_variate import ControlVariate
from hedgeway.saa.bounds.exploring import Proposal
from hedgeway.saa.bounds.groundwork import Groundwork
from hedgeway.saa.bounds.sizing import quick_batch_size
from hedgeway.saa.bounds.statistics import Estimate
from hedgeway.saa.bounds.steps import Batches
from hedgeway.saa.bounds.timing import PLANS_EVALUATED, Timing
from hedgeway.saa.errors import SolveError
from hedgeway.saa.running import time_shares

# A step's title is a released key of `task_seconds`.
_EVALUATE = "Pricing the plan"


@dataclass(frozen=True)
class UpperBound:
    chosen: Evaluation
    mean_value: Evaluation
    vss: Estimate
    given: GivenPlan | None


def sample_upper_bound(
    groundwork: Groundwork, attempt: int, proposal: Proposal, confidence: float, timing: Timing
) -> UpperBound:
    steps, sizes = groundwork.steps, proposal.sizes
    batches = steps.draws(f"price {attempt}", sizes.batches, sizes.batch_size)
    plans = PLANS_EVALUATED + (groundwork.given is not None)
    size = timing.quick_batch_size(sizes, quick_batch_size(sizes, steps.problem.budget), plans)
    many = steps.draws(f"quick {attempt}", sizes.batches, size) if size > sizes.batch_size else None
    with timing.measuring("evaluate", _EVALUATE, PLANS_EVALUATED * sizes.evaluation_scenarios):
        return evaluate_beside_rivals(groundwork, proposal.plan, batches, confidence, many)


def evaluate_beside_rivals(
    groundwork: Groundwork, plan: Floats, batches: Batches, confidence: float, many: Batches | None = None
) -> UpperBound:
    steps, gap = groundwork.steps, groundwork.evaluation_gap
    ways = [
        ("evaluate", plan),
        *([] if groundwork.given is None else [("evaluate", groundwork.given)]),
        ("evaluate_directly", groundwork.mean_value.plan),
    ]
    control = many and ControlVariate.of(steps, [each for _, each in ways], batches, many, gap)
    evaluations = steps.evaluate(_EVALUATE, ways, batches, time_shares.UPPER_BOUND, gap=gap, confidence=confidence)
    chosen, *own, rival = control.applied(evaluations, confidence) if control else evaluations
    if not math.isfinite(chosen.cost.value):
        raise SolveError(
            "The plan has no feasible recourse in some scenario, so its cost has no upper bound. "
            "Give the second stage a way out at a price, such as a shortage variable."
        )

    def saving(old: Evaluation, new: Evaluation) -> Estimate:
        return batches.interval(old.batch_costs - new.batch_costs, steps.runner.options.confidence, sides=2)

    given = GivenPlan(own[0], saving(rival, own[0]), saving(own[0], chosen)) if own else None
    return UpperBound(chosen, rival, saving(rival, chosen), given)
