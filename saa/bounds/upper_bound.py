"""The upper bound: the fixed plan's cost, with its rivals' on the same scenarios."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds.certificate import Evaluation, GivenPlan
from hedgeway.saa.bounds.control_variate import QUICK_WAY, ControlVariate
from hedgeway.saa.bounds.exploring import Proposal
from hedgeway.saa.bounds.groundwork import Groundwork
from hedgeway.saa.bounds.probing import probed
from hedgeway.saa.bounds.sizing import quick_batch_size
from hedgeway.saa.bounds.statistics import Estimate
from hedgeway.saa.bounds.steps import Batches
from hedgeway.saa.bounds.timing import PLANS_EVALUATED, Timing
from hedgeway.saa.errors import SolveError
from hedgeway.saa.running import time_shares

# A step's title is a released key of `task_seconds`.
_EVALUATE = "Pricing the plan"
NO_RECOURSE = (
    "The plan has no feasible recourse in some scenario, so its cost has no upper bound. "
    "Give the second stage a way out at a price, such as a shortage variable."
)


@dataclass(frozen=True)
class UpperBound:
    """The bound is the high end of the chosen plan's cost. Its rivals are evaluated on the same scenarios."""

    chosen: Evaluation
    mean_value: Evaluation | None
    vss: Estimate | None
    given: GivenPlan | None


def sample_upper_bound(
    groundwork: Groundwork, attempt: int, proposal: Proposal, confidence: float, timing: Timing
) -> UpperBound:
    steps, sizes, gap = groundwork.steps, proposal.sizes, groundwork.evaluation_gap
    ways = _ways(groundwork, proposal.plan)
    few = steps.draws(f"evaluate {attempt}", sizes.batches, sizes.batch_size)
    size, control = timing.quick_batch_size(sizes, quick_batch_size(sizes, steps.problem.budget), len(ways)), None
    if size > sizes.batch_size:
        many = steps.draws(f"quick {attempt}", sizes.batches, size)
        control = ControlVariate.of(steps, [plan for _, plan in ways], few, many, gap)
    with timing.measuring("evaluate", _EVALUATE, PLANS_EVALUATED * sizes.evaluation_scenarios):
        evaluations = steps.evaluate(_EVALUATE, ways, few, time_shares.UPPER_BOUND, gap=gap)
    evaluations = control.applied(evaluations) if control else evaluations
    _require_recourse(evaluations[0])
    costs = probed(steps, [QUICK_WAY if control else way for way, _ in ways], evaluations, gap)
    bounded = [
        replace(evaluation, cost=own.bounds(confidence), swing=own.swing(), probes=own.probes)
        for evaluation, own in zip(evaluations, costs, strict=True)
    ]
    level = steps.runner.options.confidence
    return _with_savings(groundwork, bounded, lambda old, new: (costs[old] - costs[new]).interval(level))


def exact_upper_bound(groundwork: Groundwork, plan: Floats, whole: Batches) -> UpperBound:
    ways, gap = _ways(groundwork, plan), groundwork.evaluation_gap
    exact = groundwork.steps.evaluate(_EVALUATE, ways, whole, time_shares.UPPER_BOUND, gap=gap)
    _require_recourse(exact[0])
    return _with_savings(
        groundwork, exact, lambda old, new: whole.mean(exact[old].batch_costs - exact[new].batch_costs)
    )


def _ways(groundwork: Groundwork, plan: Floats) -> list[tuple[str, Floats]]:
    """The chosen plan, and then the user's own and the mean-value plan where there are such."""
    own = [] if groundwork.given is None else [("evaluate", groundwork.given)]
    return [("evaluate", plan), *own, *(("evaluate_directly", rival) for rival in groundwork.mean_value_plans)]


def _with_savings(
    groundwork: Groundwork, evaluations: list[Evaluation], saving: Callable[[int, int], Estimate]
) -> UpperBound:
    """`saving` takes two places in `evaluations`, and gives what the second plan saves over the first."""
    chosen, own, rival = 0, 1, len(evaluations) - 1
    if not groundwork.mean_value_plans:
        return UpperBound(evaluations[chosen], None, None, None)
    given = GivenPlan(evaluations[own], saving(rival, own), saving(own, chosen)) if own < rival else None
    return UpperBound(evaluations[chosen], evaluations[rival], saving(rival, chosen), given)


def _require_recourse(evaluation: Evaluation) -> None:
    if not math.isfinite(evaluation.cost.value):
        raise SolveError(NO_RECOURSE)
