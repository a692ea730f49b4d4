"""The steps that solving a whole list and sampling have in common."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds import steps as work
from hedgeway.saa.bounds.certificate import Certificate, Evaluation, GivenPlan
from hedgeway.saa.bounds.control_variate import ControlVariate
from hedgeway.saa.bounds.problem import SampleSolution, TwoStageProblem
from hedgeway.saa.bounds.statistics import Estimate
from hedgeway.saa.bounds.steps import Batches, Steps
from hedgeway.saa.errors import SolveError
from hedgeway.saa.scenarios.sampling import Source

EXPLORE, CHOOSE, BOUND, PRICE = "Finding plans", "Choosing a plan", "Proving the lower bound", "Pricing the plan"


class Procedure:
    default_gap: float
    start: Floats
    mean_value: SampleSolution

    def __init__(self, steps: Steps, given: Floats | None) -> None:
        self.given = given
        self.steps, self.problem, self.runner = steps, steps.problem, steps.runner
        self.options = steps.runner.options
        self.target = self.default_gap if self.options.gap is None else self.options.gap
        self.evaluation_gap = min(self.target, self.default_gap) / 100
        self.certificate: Certificate | None = None
        # EVPI comes last and needs its part of a time limit.
        self.share = 0.7 if self.options.evpi else 1.0

    def run(self) -> None:
        raise NotImplementedError

    def foresight_batches(self) -> Batches:
        raise NotImplementedError

    def prepare(self, pilot: Source) -> None:
        tasks = [
            self.steps.task(work.solve_mean_value, SampleSolution, gap=1e-6),
            self.steps.task(work.warm_start, Floats, pilot, gap=self.target),
        ]
        self.mean_value, self.start = self.runner.gather("Solving for mean values", tasks, 0.3 * self.share)
        if not math.isfinite(self.mean_value.objective):
            raise SolveError("No feasible plan was found in the time allowed. Raise the time limit.")

    def solve_samples(
        self, step: str, sources: Sequence[Source], gap: float, time_share: float, effort: float = 1.0
    ) -> list[SampleSolution]:
        tasks = [
            self.steps.task(work.solve_sample, SampleSolution, source, self.start, gap=gap, effort=effort)
            for source in sources
        ]
        return self.runner.gather(step, tasks, time_share * self.share)

    def evaluate(
        self, plan: Floats, batches: Batches, confidence: float, many: Batches | None = None
    ) -> tuple[Evaluation, Evaluation, Estimate, GivenPlan | None]:
        """The plan, the mean-value plan on the same scenarios, their difference, and the user's plan."""
        plans = [
            ("evaluate", plan),
            *([] if self.given is None else [("evaluate", self.given)]),
            ("evaluate_directly", self.mean_value.plan),
        ]
        control_variate = many and ControlVariate.of(
            self.steps, [each for _, each in plans], batches, many, self.evaluation_gap
        )
        evaluations = self.steps.evaluate(PRICE, plans, batches, self.evaluation_gap, confidence, 0.9 * self.share)
        chosen, *own, rival = control_variate.applied(evaluations, confidence) if control_variate else evaluations
        if not math.isfinite(chosen.cost.value):
            raise SolveError(
                "The plan has no feasible recourse in some scenario, so its cost has no upper bound. "
                "Give the second stage a way out at a price, such as a shortage variable."
            )

        def saving(old: Evaluation, new: Evaluation) -> Estimate:
            return batches.interval(old.batch_costs - new.batch_costs, self.options.confidence, sides=2)

        given = GivenPlan(own[0], saving(rival, own[0]), saving(own[0], chosen)) if own else None
        return chosen, rival, saving(rival, chosen), given

    def conclude(self, certificate: Certificate) -> Certificate:
        # Rounding must not keep an exact solve from meeting a target of zero.
        if certificate.gap <= self.target + 1e-12:
            status = "gap_reached"
        else:
            status = "time_limit" if self.runner.ran_out_of_time else "effort_limit"
        self.certificate = replace(certificate, status=status)
        self.runner.progress.note(f"Certified gap {certificate.gap:.3%}")
        return self.certificate

    def value_information(self) -> None:
        """EVPI, paired on the plan. Its interval also covers what the solves left unproven."""
        certificate, batches = self.certificate, self.foresight_batches()
        assert certificate is not None
        tasks = [
            self.steps.task(
                work.solve_with_foresight, Floats, certificate.chosen.plan, source, self.start, gap=self.target / 10
            )
            for source in batches.sources
        ]
        tables = self.runner.gather("Valuing perfect information", tasks, 0.9)
        # A sampled interval has three ways to fail, so each gets a third of the allowed error.
        level = 1 - (1 - self.options.confidence) / 3
        found, proven = (
            batches.interval(batches.by_batch([table[:, 0] - table[:, column] for table in tables]), level, sides=1)
            for column in (1, 2)
        )
        hurried = any(table[:, 3].any() for table in tables)
        low = 0.0 if hurried else max(found.low - self.excess_over_optimum(level), 0.0)
        self.certificate = replace(certificate, evpi=Estimate(found.value, low, proven.high))

    def excess_over_optimum(self, confidence: float) -> float:
        raise NotImplementedError


def feasible_plans(solutions: Sequence[SampleSolution]) -> list[Floats]:
    solved = [solution for solution in solutions if math.isfinite(solution.objective)]
    return [solution.plan for solution in solved] + [plan for solution in solved for plan in solution.alternatives]


def cheapest(steps: Steps, plans: list[Floats], batches: Batches, gap: float) -> Floats:
    if len(plans) == 1:
        return plans[0]
    evaluations = steps.evaluate(CHOOSE, [("evaluate_directly", plan) for plan in plans], batches, gap, 0.5, 0.1)
    return min(evaluations, key=lambda evaluation: evaluation.cost.value).plan


def checked_bound(bound: float, problem: TwoStageProblem) -> float:
    bound = max(bound, problem.cost_floor)
    if not math.isfinite(bound):
        raise SolveError("The solver proved no lower bound in the time allowed. Raise the time limit.")
    return bound
