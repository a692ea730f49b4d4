"""The measures that are reported. Each is one total over another, so each needs the interval of a ratio."""

from dataclasses import replace

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.ratios import ratio_of_means
from hedgeway.saa.statistics import Estimate, two_sided
from hedgeway.saa.trials import Trials

MEASURES = {
    "guarantee_met": ("met", "windows"),
    "guarantee_missed": ("missed", "windows"),
    "timed_out": ("timed_out", "windows"),
    "guarantee_met_finished": ("met", "finished"),
    "shortfall": ("shortfall", "missed"),
    "utilisation": ("busy", "covered"),
    "activated": ("activated", "drivers"),
    "windows": ("windows", "days"),
    "hourly_pay": ("received", "hours"),
    "hourly_earnings": ("earnings", "hours"),
    "hourly_top_ups": ("top_ups", "hours"),
    "revenue": ("revenue", "days"),
    "driver_pay": ("pay", "days"),
    "top_ups": ("top_ups", "days"),
    "platform_profit": ("profit", "days"),
    "empty_distance": ("empty_km", "served"),
    "demand_met": ("served", "orders"),
    "orders_served": ("served", "days"),
    "orders_lost": ("lost", "days"),
    "orders_open": ("open", "days"),
    "minutes_to_deliver": ("waited", "served"),
    "score": ("score", "days"),
}
_WHOLES = ("windows", "finished", "missed", "covered", "drivers", "orders")
"""A measure over one of these is a share."""


class Ratios(Trials):
    """Trials whose outcomes are the totals of `accounts.totals`, and whose estimates are the measures."""

    @classmethod
    def of(cls, trials: Trials, keys: dict[str, str]) -> "Ratios":
        """Some of the outcomes, under new names."""
        outcomes = {name: trials.outcomes[key] for name, key in keys.items()}
        return cls(outcomes, trials.replications, trials.confidence, trials.cut_short)

    def estimate(self, policy: str, measure: str) -> Estimate:
        """A ratio to nothing is zero."""
        top, bottom = self._totals(policy, measure)
        if not bottom.any():
            return Estimate(0.0, 0.0, 0.0)
        ratio = ratio_of_means(top, bottom, self.confidence)
        if MEASURES[measure][1] in _WHOLES:
            return replace(ratio, low=max(ratio.low, 0.0), high=min(ratio.high, max(ratio.value, 1.0)))
        return ratio

    def difference(self, policy: str, other: str, measure: str) -> Estimate:
        return two_sided(self._linearised(policy, measure) - self._linearised(other, measure), self.confidence)

    def _totals(self, policy: str, measure: str) -> list[Floats]:
        return [self.outcomes[policy][total] for total in MEASURES[measure]]

    def _linearised(self, policy: str, measure: str) -> Floats:
        """The delta method: a number for each replication, with the ratio as their mean."""
        top, bottom = self._totals(policy, measure)
        if not bottom.any():
            return np.zeros(len(top))
        ratio = top.sum() / bottom.sum()
        return ratio + (top - ratio * bottom) / bottom.mean()
