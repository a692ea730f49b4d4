"""Samples for a risk-averse objective, which spend most of their scenarios on the worst cases.

A large pool is ranked by a fixed plan's cost and cut into strata that narrow towards its top. One scenario is picked at
random from each, and weighs as much as its stratum. Every plan's mean over such a sample is unbiased, whatever the
ranking, so the sample's optimum still gives a lower bound.
"""

import math

import numpy as np

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.certification.problem import TwoStageProblem
from hedgeway.saa.certification.steps import Batches, Steps
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.scenarios.risk import Risk
from hedgeway.saa.scenarios.sampling import Draw, Picked, random_stream

_RANK = "Finding the worst scenarios"
_POOL_FACTOR, _POOL_TAIL = 4, 4
# Other plans have slightly different worst cases, so extra picks go to a top of the pool that is wider than the tail.
_TOP_FACTOR, _TOP_SHARE = 1.5, 0.7
_STRIDE = 256
_RANKING_GAP, _TIE = 1e-3, 1e-9


def planning_draws(steps: Steps, guide: Floats | None, purpose: str, count: int, size: int, pool: int = 0) -> Batches:
    """Draw `count` samples to plan on. Under risk aversion they favour the scenarios that are worst for `guide`.

    Each is then picked from a pool of at least `pool` scenarios. Otherwise, or without a guide, they are plain draws.
    """
    risk = steps.problem.risk
    if not risk.averse or guide is None:
        return steps.draws(purpose, count, size)
    pool = max(pool, _POOL_FACTOR * size, math.ceil(_POOL_TAIL / (1 - risk.level)))
    pools, boundaries = steps.draws(purpose, count, pool).sources, strata(risk, size, pool)
    tasks = [
        steps.task(pick_scenarios, list[int], guide, each, boundaries.tolist(), gap=_RANKING_GAP) for each in pools
    ]
    in_top = np.diff(np.minimum(boundaries, _TOP_FACTOR * (1 - risk.level) * pool))
    stakes = np.maximum(risk.steepest * in_top, np.diff(boundaries))
    sources, leverage = [], []
    for each, rows in zip(pools, steps.runner.gather(_RANK, tasks, time_shares.TAIL_SAMPLING), strict=True):
        assert isinstance(each, Draw)
        # In no order, so that any part of the sample stands for the whole.
        order = random_stream(each.seed, f"{purpose} order", each.index).permutation(size)
        sources.append(Picked(each, tuple(np.array(rows)[order].tolist()), tuple(np.diff(boundaries)[order].tolist())))
        leverage.append(stakes[order] * size / pool)
    weights = np.concatenate([each.counts for each in sources]) / (pool * count)
    return Batches(sources, weights, np.full(count, 1 / count), False, np.concatenate(leverage))


def strata(risk: Risk, size: int, pool: int) -> Ints:
    """The boundaries of `size` strata, as ranks in the pool from the dearest scenario down. No stratum is empty."""
    top, share = min(_TOP_FACTOR * (1 - risk.level), 1.0), _TOP_SHARE * math.sqrt(risk.weight)
    ranks = np.arange(pool + 1) / pool
    picks = size * ((1 - share) * ranks + share * np.sqrt(np.minimum(ranks / top, 1)))
    numbers = np.arange(size + 1)
    boundaries = np.maximum.accumulate(np.searchsorted(picks, numbers - 1e-9) - numbers) + numbers
    return np.asarray(np.minimum(boundaries, pool - size + numbers))


def pick_scenarios(
    problem: TwoStageProblem, plan: Floats, pool: Draw, boundaries: list[int], limits: Limits
) -> list[int]:
    """Rank the pool by the plan's cost, and pick one scenario from each stratum.

    If time runs out, the rest of the pool ranks last. That makes the bound less precise, but not invalid.
    """
    sample, costs = pool.sample(problem.uncertainty), np.full(pool.size, -math.inf)
    stride = min(_STRIDE, math.ceil(pool.size / 8))
    for start in range(0, pool.size, stride):
        if limits.expired():
            break
        costs[start : start + stride] = problem.evaluate_quickly(plan, sample.part(start, start + stride), limits).costs
    ranks = random_stream(pool.seed, f"{pool.purpose} picks", pool.index).integers(boundaries[:-1], boundaries[1:])
    return _dearest_first(costs, sample.values)[ranks].tolist()


def _dearest_first(costs: Floats, scenarios: Floats) -> Ints:
    """Order scenarios by cost. Ties, of which a cautious plan has many, go to the one with the larger quantities."""
    unit = _TIE * float(np.abs(costs[np.isfinite(costs)]).max(initial=0)) or 1.0
    sds = scenarios.std(axis=0)
    return np.lexsort((-(scenarios / np.where(sds > 0, sds, np.inf)).sum(axis=1), -np.round(costs / unit)))
