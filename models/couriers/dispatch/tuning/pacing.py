"""How long simulated days take. A day is never cut short, so a time limit is kept by planning ahead."""

import contextlib
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from hedgeway.models.couriers.dispatch.data import ROUTED, Disc, Platform, Setup
from hedgeway.models.couriers.dispatch.simulation.events import play
from hedgeway.models.couriers.dispatch.simulation.market import AdHocMarket
from hedgeway.models.couriers.dispatch.simulation.state import Decision, DispatchPolicy, DispatchState
from hedgeway.models.couriers.dispatch.simulator import DispatchSimulator, warm_up
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.pacing import Pace
from hedgeway.saa.execution.runner import Runner

_TIMED_SECONDS = 1.0
# The share of the time left that two days of each policy may take.
_FIRST_TWO_DAYS_TIME = 0.4


def pace_of_orders(simulator: DispatchSimulator, setups: Mapping[str, Setup], runner: Runner) -> Pace:
    return Pace.measured(
        runner, {policy: partial(_seconds_an_order, simulator, policy, setups[policy]) for policy in setups}
    )


def simulated_orders(platform: Platform) -> float:
    after_close = platform.source.service_window if isinstance(platform.source, Disc) else 0
    return platform.order_rate * (platform.warm_up + platform.minutes + after_close)


def affordable_day(platform: Platform, pace: Pace, seconds: float) -> Platform:
    """An interval needs two days of each policy. If those do not fit, the day is shortened."""
    orders = simulated_orders(platform)
    fitting = pace.affordable(2 * platform.policies, orders, _FIRST_TWO_DAYS_TIME * seconds)
    if fitting == orders:
        return platform
    minutes = min(max(round(platform.minutes * fitting / orders), platform.epoch_minutes), platform.minutes)
    return replace(platform, minutes=minutes, warm_up=platform.warm_up * minutes / platform.minutes)


class _TimingDoneError(Exception):
    pass


@dataclass
class _TimedPolicy:
    policy: DispatchPolicy
    limits: Limits
    market: AdHocMarket
    orders: int = 0

    def admit(self, state: DispatchState, order: int) -> Iterable[int]:
        self.orders += 1
        return self.policy.admit(state, order)

    def decide(self, state: DispatchState) -> Decision:
        if self.orders >= 10 and self.limits.expired():
            raise _TimingDoneError
        return self.policy.decide(state)


def _seconds_an_order(simulator: DispatchSimulator, policy: str, setup: Setup, limits: Limits) -> float:
    warm_up(policy in ROUTED)
    day, market, own = simulator.prepare(policy, setup, 0)
    timed = _TimedPolicy(own, Limits(seconds=min(limits.seconds, _TIMED_SECONDS)), market)
    with contextlib.suppress(_TimingDoneError):
        play(day, market, timed)
    return (time.monotonic() - timed.limits.started) / max(timed.orders, 1)
