"""What batches of scenarios may have missed, which an interval must allow for.

Stratified batches agree so well that one scenario can matter more than all their spread. That happens where a jump
in cost lies inside one stratum, and where a long tail lies inside the last.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.statistics.intervals import NO_CORRECTION, Correction, Estimate, one_sided

_ROUNDING, _ARITHMETIC = 1e-12, 1e-7


@dataclass(frozen=True)
class BatchedCosts:
    """Costs in independent batches, with all that is known of their shape."""

    by_batch: Floats
    by_scenario: Floats
    """A row for each batch."""
    jump: float = 0.0
    """The most that the cost can change at once. Infinite if that is not known, and the range seen then stands in."""
    step: float = 0.0
    """The largest share of its range by which one quantity moves at once."""
    stress_costs: Floats = field(default_factory=lambda: np.zeros(0))
    """The costs of scenarios at the edge of what the batches could hold."""
    leverage: Floats | None = None
    """Of focused draws: how many times as far as in a plain mean each of these costs moves its batch's figure."""

    def __sub__(self, other: "BatchedCosts") -> "BatchedCosts":
        """Paired on the same scenarios."""
        if self is other:
            return BatchedCosts(np.zeros_like(self.by_batch), np.zeros_like(self.by_scenario))
        with np.errstate(invalid="ignore"):
            return BatchedCosts(
                self.by_batch - other.by_batch,
                self.by_scenario - other.by_scenario,
                max(self.jump, other.jump),
                self.step,
                self.stress_costs - other.stress_costs,
                self.leverage,
            )

    def bounds(self, confidence: float) -> Estimate:
        found = one_sided(self.by_batch, confidence, self.correction())
        # A control variate can leave no spread at all, and the arithmetic's own error must not then decide.
        slack = _ARITHMETIC * abs(found.value) if math.isfinite(found.value) else 0.0
        return Estimate(found.value, found.low - slack, found.high + slack)

    def interval(self, confidence: float) -> Estimate:
        return self.bounds((1 + confidence) / 2)

    def correction(self) -> Correction:
        costs, stress_costs = self.by_scenario, self.stress_costs[np.isfinite(self.stress_costs)]
        if not np.isfinite(costs).all():
            return NO_CORRECTION
        extent = float(np.ptp(np.append(costs, stress_costs)))
        if extent <= _ROUNDING * np.abs(costs).max() and not 0 < self.jump < math.inf:
            return NO_CORRECTION
        leverage = np.ones(costs.size) if self.leverage is None else self.leverage
        jump = max(self.jump if math.isfinite(self.jump) else extent, self.step * extent) * leverage.max()
        jump = max(jump, _inner_gap(costs, leverage))
        down, up = (
            _tail(side * costs, side * self.by_batch, side * stress_costs) * leverage[np.argmax(side * costs)]
            for side in (-1, 1)
        )
        return Correction(float(max(jump, down)) / costs.shape[1], float(max(jump, up)) / costs.shape[1])


def _inner_gap(costs: Floats, leverage: Floats) -> float:
    """The widest range without a cost that about every batch crosses."""
    outer = max(len(costs) // 2 - 1, 0)
    inner = np.argsort(costs, axis=None)[outer : costs.size - outer]
    return float(
        (np.diff(costs.ravel()[inner]) * np.maximum(leverage[inner[1:]], leverage[inner[:-1]])).max(initial=0.0)
    )


def _tail(costs: Floats, by_batch: Floats, stress_costs: Floats) -> float:
    """From a batch's usual worst to the worst seen, as far as the means felt it, and on to the worst probe."""
    worst = float(costs.max())
    seen = min(worst - np.median(costs.max(axis=1)), costs.shape[1] * (by_batch.max() - np.median(by_batch)))
    return float(seen + stress_costs.max(initial=worst) - worst)
