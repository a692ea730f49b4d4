"""Stress scenarios: a few extreme ones that show what a sample may have missed, so that its interval allows for it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.certificate import Evaluation
from hedgeway.saa.certification.problem import PlanToEvaluate, ScenarioCosts, TwoStageProblem
from hedgeway.saa.certification.steps import Steps, plan_bytes
from hedgeway.saa.certification.tasks import evaluate_plan
from hedgeway.saa.execution import time_shares
from hedgeway.saa.scenarios.sampling import StressScenarios
from hedgeway.saa.statistics.interval_correction import BatchedCosts

_STEP = "Trying extreme scenarios"
_DRAWS_PER_STRESS_SCENARIO, _FEWEST_STRESS_SCENARIOS = 8, 6
# A jump counts less the rarer it is. The keys say how many times larger a sample must be to meet it.
_JUMP_WEIGHTS = {1: 1.0, 4: 1 / 2, 16: 1 / 8, 64: 1 / 32, 256: 1 / 128}
# A tail is long beyond this `Uncertainty.reach`. A normal distribution reaches about half as far.
_LONG_REACH = 3.0


def stress_scenarios_for(problem: TwoStageProblem, scenarios: int) -> StressScenarios:
    """The stress scenarios for a sample of this size: about as rare as one of its scenarios."""
    return StressScenarios(
        1 / scenarios,
        int(
            np.clip(
                scenarios // _DRAWS_PER_STRESS_SCENARIO, _FEWEST_STRESS_SCENARIOS, problem.budget.most_stress_scenarios
            )
        ),
    )


def jump_in_reach(problem: TwoStageProblem, plan: Floats | None, scenarios: int) -> float:
    """The largest jump in cost that a sample of this size must allow for, whether or not it met the jump."""
    extremes = problem.uncertainty.extremes
    return max(
        weight * problem.largest_jump(plan, extremes(1 / (n * scenarios))) for n, weight in _JUMP_WEIGHTS.items()
    )


def batched(problem: TwoStageProblem, evaluation: Evaluation, any_plan: bool = False) -> BatchedCosts:
    """Prepare an evaluation for an interval, with the jumps in cost that the model knows of.

    With `any_plan`, as a lower bound needs, those are the jumps that any plan would meet in most batches.
    """
    by_scenario = (evaluation.costs - evaluation.controls).reshape(len(evaluation.batch_costs), -1)
    if any_plan:
        jump = problem.largest_jump(None, problem.uncertainty.extremes(1 / (2 * by_scenario.shape[1])))
    else:
        jump = jump_in_reach(problem, evaluation.plan, by_scenario.size)
    slope = problem.risk.steepest if evaluation.unadjusted else 1.0
    return BatchedCosts(evaluation.batch_costs, by_scenario, slope * jump, problem.largest_step())


def evaluate_stress_scenarios(
    steps: Steps, plans: Sequence[PlanToEvaluate], scenarios: int, gap: float
) -> list[ScenarioCosts]:
    """The costs of each (evaluator, plan) in the stress scenarios for a sample of this size."""
    distinct = {plan_bytes(plan): (evaluator, plan) for evaluator, plan in reversed(plans)}
    recipe = stress_scenarios_for(steps.problem, scenarios)
    tasks = [steps.task(evaluate_plan, ScenarioCosts, *each, recipe, gap=gap) for each in distinct.values()]
    found = dict(zip(distinct, steps.runner.gather(_STEP, tasks, time_shares.STRESS_SCENARIOS), strict=True))
    return [found[plan_bytes(plan)] for _, plan in plans]


def with_stress_costs(problem: TwoStageProblem, evaluation: Evaluation, stress_costs: ScenarioCosts) -> BatchedCosts:
    """Like `batched`, with the plan's costs in the stress scenarios added."""
    costs = (
        problem.risk.adjusted(stress_costs.costs, evaluation.threshold) if evaluation.unadjusted else stress_costs.costs
    )
    return replace(batched(problem, evaluation), stress_costs=costs - stress_costs.controls)


def untested_tails(problem: TwoStageProblem, scenarios: int) -> int:
    """How many long tails are covered neither by the model's control variate nor by a stress scenario."""
    if problem.controls_tails:
        return 0
    recipe = stress_scenarios_for(problem, scenarios)
    tried = recipe.sample(problem.uncertainty).values
    low, high = problem.uncertainty.extremes(recipe.chance)
    missed = np.array([tried.min(axis=0) > low, tried.max(axis=0) < high])
    return int(np.count_nonzero(missed & (problem.uncertainty.reach(recipe.chance) > _LONG_REACH)))
