"""How much the worst scenarios count: `(1 - weight) * mean + weight * CVaR` of total cost.

The objective has two other forms. It is the least mean of the `adjusted` costs over all thresholds (Rockafellar and
Uryasev, 2000), so any threshold gives an upper bound. And it is the greatest mean cost over all allowed weights of the
scenarios, so any such weights give a lower one.
"""

import math
from dataclasses import dataclass

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.messages import Message, Remedy, warning

# The share of its probability that a scenario always keeps, so that none drops out of a solve.
_LEAST_SLOPE = 1e-7
_BISECTIONS = 60


def tail(costs: Floats, weights: Floats, level: float) -> tuple[float, float]:
    """The quantile of cost at `level`, and the mean cost of the worst `1 - level` share (CVaR)."""
    order = np.argsort(costs)
    position = int(np.searchsorted(np.cumsum(weights[order]), level - 1e-12))
    quantile = float(costs[order[min(position, len(costs) - 1)]])
    return quantile, quantile + float((weights * np.maximum(costs - quantile, 0)).sum()) / (1 - level)


def tail_weights(costs: Floats, weights: Floats, level: float) -> Floats:
    """The weights under which the mean cost is the CVaR. Equal costs share their weight."""
    _, places = np.unique(-costs, return_inverse=True)
    mass = np.bincount(places, weights)
    taken = np.clip(1 - level - (np.cumsum(mass) - mass), 0, mass)
    return np.asarray(weights * np.divide(taken, mass, out=np.zeros_like(mass), where=mass > 0)[places] / taken.sum())


@dataclass(frozen=True)
class Risk:
    """`weight` is that of the CVaR, which is the mean cost of the worst `1 - level` share of the scenarios."""

    weight: float = 0.0
    level: float = 0.95

    @property
    def averse(self) -> bool:
        return self.weight > 0 and self.level > 0

    @property
    def steepest(self) -> float:
        """How many times its probability one of the worst scenarios counts."""
        return 1 - self.weight + self.weight / (1 - self.level)

    def objective(self, costs: Floats, weights: Floats) -> float:
        mean = float((costs * weights).sum())
        if not (self.averse and math.isfinite(mean)):
            return mean
        return (1 - self.weight) * mean + self.weight * tail(costs, weights, self.level)[1]

    def threshold(self, costs: Floats, weights: Floats) -> float:
        """The threshold at which the `adjusted` costs have their least mean. Infinite costs are left out."""
        finite = np.isfinite(costs)
        return tail(costs[finite], weights[finite] / weights[finite].sum(), self.level)[0] if finite.any() else 0.0

    def adjusted(self, costs: Floats, threshold: float) -> Floats:
        """Risk-adjusted costs. Their mean is at least the objective, and equals it at the best `threshold`."""
        excess = np.where(np.isfinite(costs), costs, 0.0) - threshold
        return np.asarray(costs + self.weight * (np.maximum(excess, 0) / (1 - self.level) - excess))

    def worst_weights(self, costs: Floats, weights: Floats) -> Floats:
        """The allowed weights under which the mean of these costs is their objective."""
        if not self.averse:
            return weights
        weight = min(self.weight, 1 - _LEAST_SLOPE)
        return (1 - weight) * weights + weight * tail_weights(costs, weights, self.level)

    def allowed_weights(self, slopes: Floats, weights: Floats) -> Floats:
        """The allowed weights that come nearest to `slopes * weights`."""
        least = max(1 - self.weight, _LEAST_SLOPE)
        low, high = float(slopes.min()) - self.steepest, float(slopes.max()) - least
        for _ in range(_BISECTIONS):
            shift = (low + high) / 2
            found = np.clip(slopes - shift, least, self.steepest) * weights
            low, high = (shift, high) if found.sum() > 1 else (low, shift)
        return np.asarray(found / found.sum())

    def short_list_warnings(self, weights: Floats) -> list[Message]:
        """A warning if the worst share of a scenario list is less than any one of its scenarios."""
        least = float(weights.min())
        if not self.averse or len(weights) == 1 or 1 - self.level >= least * (1 - 1e-9):
            return []
        count, highest = len(weights), math.floor(round(1e4 * (1 - least), 6)) / 1e4
        cause = (
            f"A risk_level of {self.level:g} is too high for a list of {count:,} scenarios: the worst "
            f"{100 * (1 - self.level):.4g}% is less than one of them, so the CVaR is just the cost of the worst."
        )
        remedy = Remedy(f"Give more scenarios, or a risk_level of {highest:g} or less.", ("risk_level",))
        return [warning("risk-level-too-high", None, cause, remedy, level=self.level, scenarios=count, highest=highest)]


NEUTRAL = Risk()
