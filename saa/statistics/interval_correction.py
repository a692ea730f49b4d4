"""Widen an interval for what its batches of scenarios may have missed.

Stratified batches agree so well that a single scenario can matter more than all their spread. That happens where a jump
in cost lies inside one stratum, and where a long tail lies inside the last. Student's interval alone is then too
narrow.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.statistics.intervals import NO_CORRECTION, Correction, Estimate, one_sided

_ROUNDING, _ARITHMETIC = 1e-12, 1e-7


@dataclass(frozen=True)
class BatchedCosts:
    """Costs in independent batches, with what is known about their jumps and tails."""

    by_batch: Floats
    by_scenario: Floats
    """A row for each batch."""
    jump: float = 0.0
    """The most that the cost can change at once. Infinite if that is not known, and the range seen then stands in."""
    step: float = 0.0
    """The largest share of its range by which one quantity moves at once."""
    stress_costs: Floats = field(default_factory=lambda: np.zeros(0))
    """The costs in the stress scenarios."""
    leverage: Floats | None = None
    """Under tail sampling: each scenario's influence on its batch, as a multiple of that in a plain mean."""

    def __sub__(self, other: "BatchedCosts") -> "BatchedCosts":
        """The differences between two plans' costs on the same scenarios."""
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
        """The mean, with ends that each hold at `confidence` on their own."""
        found = one_sided(self.by_batch, confidence, self.correction())
        # A control variate can leave no spread at all, and the arithmetic's own error must not then decide.
        slack = _ARITHMETIC * abs(found.value) if math.isfinite(found.value) else 0.0
        return Estimate(found.value, found.low - slack, found.high + slack)

    def interval(self, confidence: float) -> Estimate:
        """The mean, with a two-sided interval."""
        return self.bounds((1 + confidence) / 2)

    def correction(self) -> Correction:
        """How far a batch's mean would move if one more of its scenarios met a jump or a tail."""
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
    """The widest empty range among the sorted costs, leaving out the few most extreme. It suggests a jump."""
    outer = max(len(costs) // 2 - 1, 0)
    inner = np.argsort(costs, axis=None)[outer : costs.size - outer]
    return float(
        (np.diff(costs.ravel()[inner]) * np.maximum(leverage[inner[1:]], leverage[inner[:-1]])).max(initial=0.0)
    )


def _tail(costs: Floats, by_batch: Floats, stress_costs: Floats) -> float:
    """How far the upper tail reaches beyond a batch's usual worst cost.

    That is the distance to the worst cost seen, as far as it moved a batch's mean, and from there to the worst stress
    scenario.
    """
    worst = float(costs.max())
    seen = min(worst - np.median(costs.max(axis=1)), costs.shape[1] * (by_batch.max() - np.median(by_batch)))
    return float(seen + stress_costs.max(initial=worst) - worst)
