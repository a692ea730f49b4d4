"""Policies simulated on common random numbers, through the shared runner."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.limits import Limits
from hedgeway.saa.runner import Runner, Task
from hedgeway.saa.statistics import Estimate, two_sided

Simulation = Callable[[str, int], Mapping[str, Any]]
"""Takes a policy and a replication's number, and returns named numbers or arrays.

Its randomness must come from `random_stream(seed, purpose, replication)` and not depend on the policy.
"""


@dataclass(frozen=True)
class Trials:
    """`outcomes[policy][measure]` has one row for each replication."""

    outcomes: dict[str, dict[str, Floats]]
    replications: int
    confidence: float
    cut_short: bool
    """Whether the time limit allowed fewer replications than were asked for."""

    def estimate(self, policy: str, measure: str) -> Estimate:
        return two_sided(self.outcomes[policy][measure], self.confidence)

    def difference(self, policy: str, other: str, measure: str) -> Estimate:
        """`policy` less `other`, paired by replication."""
        return two_sided(self.outcomes[policy][measure] - self.outcomes[other][measure], self.confidence)


def run_trials(
    runner: Runner, step: str, simulate: Simulation, policies: Sequence[str], replications: int, time_share: float = 1.0
) -> Trials:
    """Simulate each policy. `step` is shown as progress and keys the checkpoint, so each call needs its own.

    A replication is never cut short. Under a time limit the first two are timed, and set how many follow.
    """

    def gather(numbers: range) -> list[dict[str, Floats]]:
        tasks = [
            Task(f"{step}: {policy} {number}", partial(_simulate, simulate, policy, number), dict[str, Floats])
            for number in numbers
            for policy in policies
        ]
        return runner.gather(step, tasks)

    count, results = replications, []
    if runner.options.time_limit is not None:
        allowed, before = runner.remaining() * time_share, runner.task_seconds.get(step, 0.0)
        results = gather(range(2))
        seconds_each = (runner.task_seconds[step] - before) / 2 / runner.workers.count
        count = int(np.clip(0.9 * allowed / max(seconds_each, 1e-9), 2, replications))
    results += gather(range(len(results) // len(policies), count))
    outcomes = {
        policy: {name: np.array([result[name] for result in own]) for name in own[0]}
        for place, policy in enumerate(policies)
        for own in [results[place :: len(policies)]]
    }
    return Trials(outcomes, count, runner.options.confidence, count < replications)


def _simulate(simulate: Simulation, policy: str, number: int, _: Limits) -> dict[str, Floats]:
    return {name: np.asarray(value, dtype=float) for name, value in simulate(policy, number).items()}
