"""Rotas on fresh simulated days, and the intervals that those allow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from hedgeway.models.couriers.rota.simulator import Candidate, RotaSimulator
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.policy_trials import run_trials
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.statistics.intervals import Correction, Estimate, skewed_upper, two_sided
from hedgeway.saa.statistics.ratios import Ratio

_ORDERS, _FEWEST_DAYS, _MOST_DAYS = 10_000, 8, 40
# Of a day's orders, those that might expire together on a kind of day that was not seen.
_BURST = 0.01
_EXPIRED = Ratio("expired_orders", "orders", 0.0, 1.0, of_nothing=0.0)


@dataclass(frozen=True)
class Confirmed:
    """One rota's results on fresh days. `figures` has a row for each independent observation.

    If several logged days are held out, an observation is the mean over one such day's replays. Otherwise it is one
    simulated day.
    """

    candidate: Candidate
    figures: dict[str, Floats]
    replications: int
    confidence: float
    cut_short: bool

    def mean(self, name: str) -> Floats:
        return np.asarray(self.figures[name].mean(axis=0))

    @property
    def cost(self) -> Estimate:
        cost = two_sided(self.figures["total_cost"], self.confidence)
        return Estimate(cost.value, max(cost.low, 0.0), cost.high)

    @property
    def expired_share(self) -> Estimate:
        share = _EXPIRED.estimate(self.figures, self.confidence)
        return Estimate(share.value, share.low, self.most_expired((1 + self.confidence) / 2))

    def most_expired(self, confidence: float) -> float:
        """A one-sided bound on the share. Expiries come in rare bursts, so days without any do not prove it zero."""
        expired, orders = self.figures["expired_orders"], float(self.mean("orders"))
        if not orders:
            return 1.0
        burst = max(_BURST * orders, 1.0)
        skewed = skewed_upper(expired, confidence, Correction(0.0, burst)).high / orders
        return min(max(skewed, _EXPIRED.estimate(self.figures, 2 * confidence - 1).high), 1.0)

    def saving_over(self, other: "Confirmed") -> Estimate:
        return two_sided(other.figures["total_cost"] - self.figures["total_cost"], self.confidence)


def confirmation_days(simulator: RotaSimulator, orders: float) -> int:
    """How many days to simulate: a multiple of those held out, so that each is replayed equally often."""
    simulation = simulator.sampler.day.simulation
    days = min(max(math.ceil(_ORDERS / max(orders, 1)), _FEWEST_DAYS), _MOST_DAYS)
    held_out = max(len(simulation.held_out_days), 1)
    return simulation.confirmation_replications or held_out * math.ceil(days / held_out)


def confirm(
    simulator: RotaSimulator, runner: Runner, candidates: Mapping[str, Candidate], days: int, attempt: int
) -> dict[str, Confirmed]:
    """Simulate all candidates on the same days, which no earlier attempt has seen."""
    # The checkpoint's keys name the rotas, since a resume under another time limit may arrive at others.
    keyed = {f"{attempt} {candidate}": candidate for candidate in candidates.values()}
    simulate = partial(_simulate, simulator, keyed, f"confirmation {attempt}")
    trials = run_trials(runner, "Confirming the shifts on fresh days", simulate, list(keyed), days)
    held_out = min(len(simulator.sampler.day.simulation.held_out_days), trials.replications)

    def observations(values: Floats) -> Floats:
        return np.array([values[day::held_out].mean(axis=0) for day in range(held_out)]) if held_out > 1 else values

    return {
        name: Confirmed(
            candidate,
            {key: observations(values) for key, values in trials.outcomes[f"{attempt} {candidate}"].items()},
            trials.replications,
            trials.confidence,
            trials.cut_short,
        )
        for name, candidate in candidates.items()
    }


def _simulate(
    simulator: RotaSimulator, keyed: Mapping[str, Candidate], purpose: str, key: str, number: int
) -> dict[str, float | Floats]:
    return simulator(keyed[key], purpose, number)
