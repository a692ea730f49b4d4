"""Choose the scenarios to plan on: keep the recent periods, then the same season, then rescale to a forecast."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from hedgeway.models.history.forecast import Forecast, Forecasts, around_lanes, around_total, without_growth
from hedgeway.models.history.order_history import Lane, OrderHistory
from hedgeway.models.history.periods import PERIODS_A_YEAR

FEW_PERIODS = 8
"""Fewer than this understate how much demand varies."""
# A month's forecast in place of a week's is off by more than this factor.
_SUSPECT_LEAP = 3


@dataclass(frozen=True)
class WindowRules:
    """The settings of the same names, and the user's forecasts."""

    recent_periods: int | None = None
    season_window: int | None = None
    same_weekday: bool = False
    forecasts: Forecasts = field(default_factory=dict)


@dataclass(frozen=True)
class TrainingWindow:
    """The `scenarios` that the `rules` make of the `known` history, for the period with the number `planned`."""

    scenarios: OrderHistory
    known: OrderHistory
    rules: WindowRules
    planned: int
    forecast: Forecast | None
    borrowed: Mapping[Lane, Lane]
    """For each lane with too few orders, the lane whose variation it took."""

    @property
    def is_too_short(self) -> bool:
        return len(self.scenarios) < min(len(self.known), FEW_PERIODS)


class EmptyWindowError(Exception):
    """A rule leaves nothing to plan on. `left` has the periods that it was applied to."""

    def __init__(
        self, rule: Literal["season_window", "same_weekday", "forecast"], left: OrderHistory, planned: int
    ) -> None:
        super().__init__(rule, left, planned)
        self.rule, self.left, self.planned = rule, left, planned


class Leap(NamedTuple):
    """A mean volume that is far from that of the latest periods. Without a `lane`, it is the total."""

    lane: Lane | None
    forecast: float
    latest: float


def training_window(
    known: OrderHistory, rules: WindowRules, planned: int, forecast: Forecast | None, cycle: float | None
) -> TrainingWindow:
    history, borrowed = known, dict[Lane, Lane]()
    if forecast is not None and rules.season_window is not None:
        # This comes first, since the few periods of one season cannot show how the level has moved.
        history = without_growth(history, forecast)
    history = _chosen_periods(history, rules, planned)
    if forecast is not None and not history.volumes.any():
        raise EmptyWindowError("forecast", history, planned)
    if isinstance(forecast, Mapping):
        history, borrowed = around_lanes(history, forecast, cycle)
    elif forecast is not None:
        history = around_total(history, forecast)
    return TrainingWindow(history, known, rules, planned, forecast, borrowed)


def find_leap(window: TrainingWindow) -> Leap | None:
    """A sign that the forecast is for another span of time, or in another unit."""
    if window.forecast is None:
        return None
    latest_rows = window.scenarios.numbers[-FEW_PERIODS:] - window.known.numbers[0]
    ahead, latest = window.scenarios.lane_means(), window.known.only(latest_rows).lane_means()
    total = Leap(None, sum(ahead.values()), sum(latest.values()))
    # Only large lanes that grow count. One that was idle lately, or is to end, is what a forecast is for.
    lanes = [
        Leap(lane, mean, latest[lane])
        for lane, mean in ahead.items()
        if lane not in window.borrowed and 0 < latest.get(lane, 0) < mean and mean >= total.forecast / 10
    ]
    return next((leap for leap in (total, *lanes) if max(leap[1:]) > _SUSPECT_LEAP * min(leap[1:])), None)


def _chosen_periods(history: OrderHistory, rules: WindowRules, planned: int) -> OrderHistory:
    if rules.recent_periods:
        history = history.only(slice(-rules.recent_periods, None))
    if rules.season_window is not None:
        year, ago = PERIODS_A_YEAR[history.period], planned - history.numbers
        in_season = np.abs((ago + year / 2) % year - year / 2) <= rules.season_window + 0.5
        if not (in_season & (np.abs(ago) > year / 2)).any():
            raise EmptyWindowError("season_window", history, planned)
        history = history.only(np.flatnonzero(in_season))
    if rules.same_weekday:
        on_weekday = (planned - history.numbers) % 7 == 0
        if not on_weekday.any():
            raise EmptyWindowError("same_weekday", history, planned)
        history = history.only(np.flatnonzero(on_weekday))
    return history
