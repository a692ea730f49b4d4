"""The lower bound: an interval over what the solves of fresh samples have proven."""

import math
from dataclasses import dataclass

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds.certificate import Evaluation, Replication
from hedgeway.saa.bounds.exploring import Proposal
from hedgeway.saa.bounds.groundwork import Groundwork
from hedgeway.saa.bounds.problem import SampleSolution, TwoStageProblem
from hedgeway.saa.bounds.sizing import SCREENING_BATCHES
from hedgeway.saa.bounds.statistics import one_sided
from hedgeway.saa.bounds.upper_bound import UpperBound
from hedgeway.saa.errors import SolveError
from hedgeway.saa.running import time_shares

PROVE, _COMPARE = "Proving the lower bound", "Comparing the replications"


@dataclass(frozen=True)
class LowerBound:
    value: float
    floor: float
    shortfalls: Floats
    replications: list[Replication]

    def beside(self, upper: UpperBound) -> float:
        """By chance the bound can exceed a plan's estimated cost. Lowering it keeps it valid, and claims no luck."""
        evaluated = [upper.chosen, upper.given.evaluation] if upper.given else [upper.chosen]
        return max(min(self.value, *(evaluation.cost.value for evaluation in evaluated)), self.floor)


def prove_lower_bound(groundwork: Groundwork, attempt: int, proposal: Proposal, confidence: float) -> LowerBound:
    steps, sizes = groundwork.steps, proposal.sizes
    samples = steps.draws(f"bound {attempt}", sizes.replications, sizes.scenarios)
    solutions = groundwork.solve_samples(
        PROVE, samples.sources, time_shares.LOWER_BOUND, gap=proposal.solving_gap, effort=proposal.effort
    )
    bounds = np.array([proven_bound(solution, steps.problem) for solution in solutions])
    (paired,) = steps.evaluate(
        _COMPARE, [("evaluate_quickly", proposal.plan)], samples, time_shares.PAIRED_GAP, gap=groundwork.evaluation_gap
    )
    return LowerBound(
        one_sided(bounds, confidence).low,
        steps.problem.cost_floor,
        np.maximum(paired.batch_costs - bounds, 0),
        _replications(groundwork, attempt, solutions, sizes.batch_size),
    )


def proven_bound(solution: SampleSolution, problem: TwoStageProblem) -> float:
    bound = max(solution.bound, problem.cost_floor)
    if not math.isfinite(bound):
        raise SolveError("The solver proved no lower bound in the time allowed. Raise the time limit.")
    return bound


def _replications(
    groundwork: Groundwork, attempt: int, solutions: list[SampleSolution], batch_size: int
) -> list[Replication]:
    """Each replication's own plan, on a few scenarios that it has not seen."""
    steps = groundwork.steps
    size = min(steps.problem.budget.selection_scenarios // SCREENING_BATCHES, batch_size)
    unseen = steps.draws(f"compare {attempt}", SCREENING_BATCHES, max(size // 2, 1))
    ways = [("evaluate_quickly", solution.plan) for solution in solutions]
    evaluations = steps.evaluate(_COMPARE, ways, unseen, time_shares.REPLICATIONS_PLANS, gap=groundwork.evaluation_gap)
    return [
        Replication(
            solution.plan,
            solution.objective,
            proven_bound(solution, steps.problem),
            evaluation.cost.value,
            _standard_error(evaluation),
            evaluation.means,
        )
        for solution, evaluation in zip(solutions, evaluations, strict=True)
    ]


def _standard_error(evaluation: Evaluation) -> float:
    if not math.isfinite(evaluation.cost.value):
        return math.inf
    return float(evaluation.batch_costs.std(ddof=1)) / math.sqrt(len(evaluation.batch_costs))
