"""Who leaves and who joins: (2.1), (4.1) and the binomial joining of section 4.2."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from hedgeway.models.couriers.workforce.data import Crowd
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats

# Outcomes this many standard deviations, and as many drivers again, from the mean are too rare for a float to show.
_REACH = 12


@kernel
def binomial(trials: int, chance: float) -> tuple[int, Floats]:
    """The least outcome that matters, and the probabilities from there on."""
    if chance <= 0 or chance >= 1:
        return (0 if chance <= 0 else trials), np.ones(1)
    mode, odds = min(int((trials + 1) * chance), trials), chance / (1 - chance)
    reach = int(_REACH * (math.sqrt(trials * chance * (1 - chance)) + 1))
    first, last = max(mode - reach, 0), min(mode + reach, trials)
    weights = np.ones(last - first + 1)
    for k in range(mode, last):
        weights[k + 1 - first] = weights[k - first] * odds * (trials - k) / (k + 1)
    for k in range(mode, first, -1):
        weights[k - 1 - first] = weights[k - first] * k / (odds * (trials - k + 1))
    total = weights.sum()
    for k in range(len(weights)):
        weights[k] /= total
    return first, weights


@kernel
def quantile(trials: int, chance: float, level: float) -> int:
    """One entry of `draw`, for other kernels."""
    outcome = np.zeros((1, 1))
    _quantiles(np.full(1, float(trials)), np.full(1, chance), np.full((1, 1), level), outcome)
    return int(outcome[0, 0])


@kernel
def _quantiles(trials: Floats, chances: Floats, levels: Floats, outcomes: Floats) -> None:
    for row in range(len(trials)):
        first, weights = binomial(int(trials[row]), chances[row])
        for k in range(1, len(weights)):
            weights[k] += weights[k - 1]
        for column in range(levels.shape[1]):
            low, high = 0, len(weights) - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (low, middle) if weights[middle] > levels[row, column] else (middle + 1, high)
            outcomes[row, column] = first + low


def draw(trials: Floats, chance: Floats | float, levels: Floats) -> Floats:
    """Binomial quantiles: a row of `levels` for each of `trials`, or one row for all.

    Inversion gives policies with nearly the same fleet nearly the same luck.
    """
    outcomes = np.empty((len(trials), levels.shape[1]))
    _quantiles(
        np.array(trials, dtype=float), chance + np.zeros(len(trials)), levels + np.zeros_like(outcomes), outcomes
    )
    return outcomes


def next_crowd(crowd: Crowd, drivers: Floats, leaving: Floats | float, levels: Floats) -> Floats:
    """`levels` holds those for resigning and those for joining, each as `draw` takes them."""
    change = draw(drivers, crowd.joining, levels[1]) - draw(drivers, leaving, levels[0])
    return np.minimum(drivers[:, None] + change, crowd.limit)


def crowd_probabilities(crowd: Crowd, drivers: int, leaving: float, largest: int) -> Floats:
    """The chance of each size from 0 to `largest`, a period later."""
    (stay, staying), (join, joining) = binomial(drivers, 1 - leaving), binomial(drivers, crowd.joining)
    chances = np.convolve(staying, joining)
    sizes = np.minimum(stay + join + np.arange(len(chances)), crowd.limit)
    return np.bincount(sizes, chances, largest + 1).astype(float)


def retention_matrix(most_fixed: int, resignation: float) -> Any:
    """From the fixed drivers employed in one period to those who start the next."""
    rows = [binomial(drivers, 1 - resignation) for drivers in range(most_fixed + 1)]
    columns = np.concatenate([first + np.arange(len(chances)) for first, chances in rows])
    starts = np.cumsum([0, *(len(chances) for _, chances in rows)])
    shape = (most_fixed + 1, most_fixed + 1)
    return sparse.csr_array((np.concatenate([chances for _, chances in rows]), columns, starts), shape)


def after_resignations(retention: Any, values: Floats) -> Floats:
    """The expectation along the last axis, which is the number of fixed drivers."""
    return (retention @ values.reshape(-1, values.shape[-1]).T).T.reshape(values.shape)
