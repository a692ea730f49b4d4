"""Solve a risk-averse sample with a method that can only minimise a mean, by shifting weight to the worst scenarios."""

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
    """Call `solve` a few times, each with the mean of the weights that were worst for the plans so far.

    `solve` takes weights, and returns a plan or None, and a bound. The result's plan is empty if none was found. With
    whole numbers a gap may remain, whatever the weights.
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
