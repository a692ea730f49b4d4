"""A risk-averse sample by a method that minimises only a mean: in rounds, under ever better weights."""

import math
from collections.abc import Callable

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.problem import SampleSolution
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.scenarios.risk import Risk

_ROUNDS = 4


def solve_by_reweighting(
    risk: Risk,
    weights: Floats,
    solve: Callable[[Floats, Limits], tuple[Floats | None, float]],
    costs_of: Callable[[Floats], Floats],
    start: Floats | None,
    limits: Limits,
) -> SampleSolution:
    """`solve` takes weights, and returns any plan that it found and a bound. Without a plan, ours is empty.

    Each round takes the mean of the weights that were worst for the plans so far. With whole numbers, no weights need
    close the gap.
    """
    plan, objective, bound = np.zeros(0), math.inf, -math.inf
    worst: list[Floats] = []
    trial, tried = start, np.zeros_like(weights)
    for rounds_left in range(_ROUNDS, -1, -1):
        if trial is not None and np.isfinite(costs := costs_of(trial)).all():
            worst.append(risk.worst_weights(costs, weights))
            if (value := risk.objective(costs, weights)) < objective:
                plan, objective = trial, value
        latest = np.mean(worst, axis=0) if worst else weights
        closed = math.isfinite(objective) and objective - bound <= limits.gap * abs(objective)
        if closed or not rounds_left or np.allclose(latest, tried, atol=0) or (tried.any() and limits.expired()):
            break
        trial, proven = solve(tried := latest, limits.share(min(2 / (rounds_left + 1), 1)))
        bound = max(bound, proven)
    return SampleSolution(plan, objective, bound)
