"""When an interval may not keep its level, or a figure is missing, in words for the result."""

import numpy as np

from hedgeway.saa.certification.certificate import Evaluation, Sizes
from hedgeway.saa.certification.problem import TwoStageProblem
from hedgeway.saa.certification.tails.stress_scenarios import unprobed_tails

_FEWEST_BATCHES, _FEWEST_SCENARIOS, _FEWEST_IN_THE_TAIL = 4, 32, 10


def too_few(subject: str, batches: int, size: int, flags: str) -> list[str]:
    if batches >= _FEWEST_BATCHES and batches * size >= _FEWEST_SCENARIOS:
        return []
    return [
        f"{subject} may hold less often than the confidence says: {batches} samples of {size:,} are too few to tell. "
        f"Allow more time or raise {flags}, for at least {_FEWEST_BATCHES} samples and {_FEWEST_SCENARIOS} scenarios."
    ]


def missing_rival(mean_value: Evaluation | None) -> tuple[str, ...]:
    if mean_value is None:
        return (
            "There is no VSS, because no plan was found for the mean of the uncertain quantities. "
            "That mean may be no scenario that the model can meet.",
        )
    if not np.isfinite(mean_value.cost.value):
        return ("The mean-value plan has no feasible recourse in some scenario, so the VSS is infinite.",)
    return ()


def caveats(problem: TwoStageProblem, sizes: Sizes, chosen: Evaluation) -> tuple[str, ...]:
    found = too_few("The lower bound", sizes.replications, sizes.scenarios, "--replications or --scenarios")
    found += too_few("The upper bound and the savings", sizes.batches, sizes.batch_size, "--evaluation-scenarios")
    if problem.risk.averse and len(chosen.costs) * (1 - problem.risk.level) < _FEWEST_IN_THE_TAIL:
        found.append(
            f"A risk_level of {problem.risk.level:g} is too high for {len(chosen.costs):,} evaluation scenarios: fewer "
            f"than {_FEWEST_IN_THE_TAIL} of them lie beyond it, so the upper bound may hold less often than the "
            "confidence says. Allow more time, raise --evaluation-scenarios, or lower risk_level."
        )
    if not np.isfinite(chosen.probes).all():
        found.append(
            "The plan has no feasible recourse in an extreme scenario that was too rare to be drawn, so the upper "
            "bound does not cover such scenarios. Give the second stage a way out at a price."
        )
    if tails := unprobed_tails(problem, len(chosen.costs)):
        found.append(
            f"{tails:,} of the uncertain quantities have rare, extreme values that were not tried, so the bounds may "
            "hold less often than their confidence says. More evaluation scenarios would show more of them."
        )
    return tuple(found)
