"""A plan set beside others on common scenarios: the two pure systems, and smaller and larger fleets."""

from dataclasses import dataclass, replace

import numpy as np

from hedgeway.models.couriers.hybrid.data import ZoneNetwork
from hedgeway.models.couriers.hybrid.problem import HybridProblem
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.certificate import Certificate, Evaluation
from hedgeway.saa.certification.problem import PlanToEvaluate, SampleSolution
from hedgeway.saa.certification.steps import Steps, distinct_plans
from hedgeway.saa.certification.tails.stress_scenarios import batched
from hedgeway.saa.certification.tasks import solve_sample
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.scenarios.sampling import Listed
from hedgeway.saa.statistics.intervals import Estimate, relative_gap

_BATCHES = 8
_EVALUATION_GAP = 1e-5
_PLANNING_GAP = 1e-4
_FAIR_GAP = 0.005
# From here on each point of the fleet curve takes seconds, so it gets half as many.
_MANY_CELLS = 4000
_FLEET_FACTORS = (0.0, 0.25, 0.5, 0.7, 0.85, 1.0, 1.15, 1.3, 1.6)
# The share of the time left that each step may take.
_OWN_PLAN_TIME, _RIVAL_PLAN_TIME, _RIVAL_COST_TIME, _CURVE_TIME = 0.15, 0.2, 0.25, 0.7


@dataclass(frozen=True)
class PureSystem:
    """`saving` is what the reported plan saves over this one, paired."""

    evaluation: Evaluation
    saving: Estimate


def pure_systems(
    problem: HybridProblem, runner: Runner, certificate: Certificate, ours: Evaluation
) -> dict[str, PureSystem] | None:
    """Compare the plan with committed couriers alone, and with ad-hoc couriers alone.

    Returns None if time ran out, since a rival that is badly planned or evaluated would flatter the plan.
    """
    step, confidence = "Comparing with the pure systems", runner.options.confidence
    steps = Steps(problem, runner)
    committed, ad_hoc = (
        Steps(HybridProblem(replace(problem.day, formulation=name), problem.method, problem.solver), runner, name)
        for name in ("committed", "ad-hoc")
    )
    if certificate.exact:
        batches = steps.support_batches()
        source, gap = Listed(0, len(batches.weights)), _EVALUATION_GAP / 10
        task = committed.task(solve_sample, SampleSolution, source, np.zeros(0), gap=_PLANNING_GAP)
    else:
        batches, gap = steps.draws("pure systems", _BATCHES, problem.budget.scenarios), _EVALUATION_GAP
        (drawn,) = steps.draws("pure committed", 1, 4 * problem.budget.scenarios).sources
        task = committed.task(solve_sample, SampleSolution, drawn, np.zeros(0), gap=_PLANNING_GAP)
        (ours,) = steps.evaluate(step, [("evaluate", ours.plan)], batches, _OWN_PLAN_TIME, gap=gap)
    (fleet,) = runner.gather(step, [task], _RIVAL_PLAN_TIME)
    if relative_gap(fleet.bound, fleet.objective) > _FAIR_GAP:
        return None
    systems = {}
    for name, pure, plan in (("committed", committed, fleet.plan), ("ad_hoc", ad_hoc, 0 * fleet.plan)):
        (theirs,) = pure.evaluate(step, [("evaluate", plan)], batches, _RIVAL_COST_TIME, gap=gap)
        if batches.exact:
            saving = batches.mean(theirs.batch_costs - ours.batch_costs)
        else:
            saving = (batched(pure.problem, theirs) - batched(problem, ours)).interval(confidence)
        systems[name] = PureSystem(theirs, saving)
    return None if ours.cut_short or any(system.evaluation.cut_short for system in systems.values()) else systems


def fleet_curve(problem: HybridProblem, runner: Runner, plan: Floats, fallback: Floats) -> list[Evaluation]:
    """Evaluate the plan with all its shifts scaled up and down. If the plan is empty, `fallback` is scaled instead."""
    steps, whole, size = Steps(problem, runner), problem.uncertainty.whole(), problem.budget.scenarios
    batches = (
        steps.support_batches() if whole is not None and len(whole) <= 2 * size else steps.draws("fleets", 2, size)
    )
    market = problem.day.periods[0].market
    large = isinstance(market, ZoneNetwork) and market.shares.size > _MANY_CELLS
    factors, gap = (_FLEET_FACTORS[1::2], _PLANNING_GAP) if large else (_FLEET_FACTORS, _EVALUATION_GAP)
    shape = plan if plan.any() else fallback
    scaled = [np.minimum(np.round(factor * shape), problem.day.most_couriers) for factor in factors]
    plans: list[PlanToEvaluate] = [("evaluate", each) for each in sorted(distinct_plans([plan, *scaled]), key=np.sum)]
    return steps.evaluate("Pricing other fleet sizes", plans, batches, _CURVE_TIME, gap=gap)
