"""The building blocks of a certificate's steps: batches of scenarios, and tasks for the runner."""

import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.certificate import Evaluation
from hedgeway.saa.certification.problem import EvaluationMethod, PlanToEvaluate, ScenarioCosts, TwoStageProblem
from hedgeway.saa.certification.tasks import evaluate_plan
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.scenarios.risk import Risk
from hedgeway.saa.scenarios.sampling import Draw, Listed, SampleRecipe
from hedgeway.saa.statistics.intervals import Estimate

_LIST_PARTS = 16


@dataclass(frozen=True)
class Batches:
    """Scenarios in batches: independent draws of equal size, or the parts of a finite support (`exact`).

    `weights` has the probability of each scenario, and `shares` that of each batch.
    """

    sources: Sequence[SampleRecipe]
    weights: Floats
    shares: Floats
    exact: bool
    leverage: Floats | None = None
    """Under tail sampling: each scenario's influence on the objective, as a multiple of that in a plain sample."""

    @property
    def controlled(self) -> bool:
        """Whether a control variate applies. A finite support needs none, and tail sampling has the same effect."""
        return not self.exact and self.leverage is None

    @property
    def size(self) -> int:
        return len(self.weights) // len(self.sources)

    def by_batch(self, by_scenario: Sequence[Floats]) -> Floats:
        """The weighted mean of each batch's values."""
        boundaries = np.cumsum([len(values) for values in by_scenario])[:-1]
        pairs = zip(by_scenario, np.split(self.weights, boundaries), strict=True)
        return np.array([(values * weights).sum() / weights.sum() for values, weights in pairs])

    def mean(self, by_batch: Floats) -> Estimate:
        """The mean, with an interval of no width. That is final for a finite support, and widened later for draws."""
        value = float((by_batch * self.shares).sum())
        return Estimate(value, value, value)


@dataclass
class Steps:
    """Makes and runs the tasks for one problem. `label` keeps them apart from another problem's in a checkpoint."""

    problem: TwoStageProblem
    runner: Runner
    label: str = ""

    def draws(self, purpose: str, count: int, size: int) -> Batches:
        """`count` independent batches of `size` scenarios. `purpose` seeds them, so renaming it changes the figures."""
        options = self.runner.options
        sources = [Draw(options.seed, options.sampling, purpose, index, size) for index in range(count)]
        return Batches(sources, np.full(count * size, 1 / (count * size)), np.full(count, 1 / count), False)

    def support_batches(self) -> Batches:
        """All scenarios of a finite support, in parts that the workers can share."""
        whole = self.problem.uncertainty.whole()
        assert whole is not None
        boundaries = np.linspace(0, len(whole), min(len(whole), _LIST_PARTS) + 1).astype(int).tolist()
        sources = [Listed(start, stop) for start, stop in itertools.pairwise(boundaries)]
        return Batches(sources, whole.weights, np.add.reduceat(whole.weights, boundaries[:-1]), True)

    def support_recipe(self) -> SampleRecipe:
        """All scenarios of a finite support, as one sample."""
        return Listed(0, len(self.support_batches().weights))

    def task(self, work: Any, returns: Any, *arguments: Any, gap: float, effort: float = 1.0) -> Task[Any]:
        """A task that calls `work(problem, *arguments, limits)`, with a key made of those arguments."""
        key = " ".join([self.label, work.__name__, *map(_fingerprint, arguments), f"{gap!r} {effort!r}"])
        return Task(key.strip(), partial(work, self.problem, *arguments), returns, gap, effort)

    def evaluation_tasks(
        self, evaluator: EvaluationMethod, plan: Floats, batches: Batches, gap: float
    ) -> list[Task[ScenarioCosts]]:
        """One task for each batch."""
        tasks = (
            self.task(evaluate_plan, ScenarioCosts, evaluator, plan, recipe, gap=gap) for recipe in batches.sources
        )
        return [replace(task, group=batch, any_risk=True) for batch, task in enumerate(tasks)]

    def evaluate(
        self,
        step: str,
        plans: Sequence[PlanToEvaluate],
        batches: Batches,
        time_share: float,
        *,
        gap: float,
        thresholds: Sequence[float] | None = None,
    ) -> list[Evaluation]:
        """Evaluate each (evaluator, plan) on the same scenarios. A repeated plan gets only its first evaluator.

        Without `thresholds`, a risk-averse plan gets the threshold that suits these scenarios best, which biases a
        sampled cost low.
        """
        distinct: dict[bytes, tuple[EvaluationMethod, Floats, float | None]] = {}
        for place, (evaluator, plan) in enumerate(plans):
            distinct.setdefault(plan_bytes(plan), (evaluator, plan, thresholds[place] if thresholds else None))
        tasks = [
            task
            for evaluator, plan, _ in distinct.values()
            for task in self.evaluation_tasks(evaluator, plan, batches, gap)
        ]
        found = iter(self.runner.gather(step, tasks, time_share))
        evaluations = {
            key: _under_risk(self.problem.risk, plan, [next(found) for _ in batches.sources], batches, threshold)
            for key, (_, plan, threshold) in distinct.items()
        }
        return [evaluations[plan_bytes(plan)] for _, plan in plans]


def distinct_plans(plans: Sequence[Floats]) -> list[Floats]:
    return list({plan_bytes(plan): plan for plan in plans}.values())


def plan_bytes(plan: Floats) -> bytes:
    """A key that is the same for equal plans."""
    # Adding zero turns -0.0 into 0.0.
    return (np.asarray(plan, dtype=float) + 0.0).tobytes()


def _fingerprint(argument: Any) -> str:
    if isinstance(argument, np.ndarray):
        return hashlib.sha256(plan_bytes(argument)).hexdigest()[:24]
    if isinstance(argument, list):
        return hashlib.sha256(" ".join(map(_fingerprint, argument)).encode()).hexdigest()[:24]
    return repr(argument)


def _under_risk(
    risk: Risk, plan: Floats, by_batch: list[ScenarioCosts], batches: Batches, threshold: float | None
) -> Evaluation:
    unadjusted = _evaluation(plan, by_batch, batches)
    if not risk.averse:
        return unadjusted
    threshold = risk.threshold(unadjusted.costs, unadjusted.weights) if threshold is None else threshold
    adjusted = [replace(each, costs=risk.adjusted(each.costs, threshold)) for each in by_batch]
    return replace(_evaluation(plan, adjusted, batches), unadjusted=unadjusted, threshold=threshold)


def _evaluation(plan: Floats, by_batch: list[ScenarioCosts], batches: Batches) -> Evaluation:
    controls = [evaluated.controls if batches.controlled else np.zeros_like(evaluated.costs) for evaluated in by_batch]
    batch_costs = batches.by_batch([evaluated.costs - own for evaluated, own in zip(by_batch, controls, strict=True)])
    means = {
        name: sum(share * evaluated.means[name] for share, evaluated in zip(batches.shares, by_batch, strict=True))
        for name in by_batch[0].means
    }
    return Evaluation(
        plan=plan,
        cost=batches.mean(batch_costs),
        costs=np.concatenate([evaluated.costs for evaluated in by_batch]),
        controls=np.concatenate(controls),
        weights=batches.weights,
        batch_costs=batch_costs,
        means={name: np.asarray(mean) for name, mean in means.items()},
        cut_short=sum(evaluated.cut_short for evaluated in by_batch),
    )
