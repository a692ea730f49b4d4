"""How long simulated days take. A day is never cut short, so a time limit is kept by planning ahead."""

import contextlib
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from hedgeway.models.dispatch.data import Disc, Platform, Setup
from hedgeway.models.dispatch.floor import Decision, Floor, Policy
from hedgeway.models.dispatch.policies import Simulator, warm_up
from hedgeway.models.dispatch.simulation import play
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.running.runner import Runner, Task

# A day's first minutes are its quickest.
_MARGIN = 1.5
_PROBE_SHARE, _PROBE_SECONDS = 0.1, 1.0
_TWO_DAYS_SHARE = 0.4


@dataclass(frozen=True)
class Pace:
    """Without a time limit nothing is measured, and everything takes no time."""

    seconds_an_order: Mapping[str, float] = field(default_factory=dict)
    workers: int = 1

    @classmethod
    def measured(cls, simulator: Simulator, setups: Mapping[str, Setup], runner: Runner) -> "Pace":
        if runner.options.time_limit is None:
            return cls()
        tasks = [
            Task(f"pace of {policy}", partial(_probe, simulator, policy, setups[policy]), float) for policy in setups
        ]
        seconds = runner.gather("Timing the policies", tasks, _PROBE_SHARE)
        return cls(dict(zip(setups, seconds, strict=True)), runner.workers.count)

    def seconds(self, platform: Platform, policies: Sequence[str]) -> float:
        """For one day of each entry."""
        after_close = platform.source.service_window if isinstance(platform.source, Disc) else 0
        orders = platform.order_rate * (platform.warm_up + platform.minutes + after_close)
        each = [_MARGIN * orders * self.seconds_an_order.get(policy, 0.0) for policy in policies]
        return (sum(each) + (self.workers - 1) * max(each)) / self.workers

    def affordable(self, platform: Platform, seconds: float) -> Platform:
        """An interval needs two days of each policy. If those do not fit, the day is shortened."""
        needed, allowed = self.seconds(platform, 2 * platform.policies), _TWO_DAYS_SHARE * seconds
        if needed <= allowed:
            return platform
        minutes = min(max(round(platform.minutes * allowed / needed), platform.epoch_minutes), platform.minutes)
        return replace(platform, minutes=minutes, warm_up=platform.warm_up * minutes / platform.minutes)


class _EnoughError(Exception):
    pass


@dataclass
class _Timed:
    policy: Policy
    limits: Limits
    orders: int = 0

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        self.orders += 1
        return self.policy.admit(floor, order)

    def decide(self, floor: Floor) -> Decision:
        if self.orders >= 10 and self.limits.expired():
            raise _EnoughError
        return self.policy.decide(floor)


def _probe(simulator: Simulator, policy: str, setup: Setup, limits: Limits) -> float:
    warm_up()
    day, market, own = simulator.prepare(policy, setup, 0)
    timed = _Timed(own, Limits(seconds=min(limits.seconds, _PROBE_SECONDS)))
    with contextlib.suppress(_EnoughError):
        play(day, market, timed)
    return (time.monotonic() - timed.limits.started) / max(timed.orders, 1)
