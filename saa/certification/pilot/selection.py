"""Select one of several plans, on scenarios that are used for nothing else."""

import math
from collections.abc import Sequence

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.pilot.mean_value_problem import Context
from hedgeway.saa.certification.problem import PlanToEvaluate, SampleSolution
from hedgeway.saa.certification.steps import Batches
from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution import time_shares
from hedgeway.saa.messages import Remedy, fault

SELECT = "Selecting a plan"
NO_PLAN_FOUND = fault(
    "no-plan-found",
    None,
    "No feasible plan was found.",
    Remedy("Raise the time limit, if there is one, or try another method.", ("time_limit", "method")),
)


def feasible_plans(solutions: Sequence[SampleSolution]) -> list[Floats]:
    """The solutions' plans, and then their alternatives."""
    solved = [solution for solution in solutions if math.isfinite(solution.objective)]
    return [solution.plan for solution in solved] + [plan for solution in solved for plan in solution.alternatives]


def select_plan(context: Context, plans: list[Floats], batches: Batches) -> Floats:
    """The plan that costs least on these batches."""
    if not plans:
        raise SolveError(NO_PLAN_FOUND)
    if len(plans) == 1:
        return plans[0]
    evaluators: list[PlanToEvaluate] = [("evaluate_directly", plan) for plan in plans]
    evaluations = context.steps.evaluate(SELECT, evaluators, batches, time_shares.SELECTION, gap=context.evaluation_gap)
    return min(evaluations, key=lambda evaluation: evaluation.cost.value).plan
