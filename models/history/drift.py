"""Find the signs that the periods planned on are not all equally likely to come again.

Periods are given by number. A finding's `recent_periods` is the value of that setting which would leave it behind, or
None if that would leave too few periods or no other year's season.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from hedgeway.models.history import drift_tests
from hedgeway.models.history.order_history import Lane, OrderHistory
from hedgeway.models.history.periods import PERIODS_A_YEAR, months_of
from hedgeway.models.history.training_window import FEW_PERIODS, WindowRules
from hedgeway.saa.arrays import Floats, Ints

# How often each test may fire on exchangeable periods. They add up to 2.2%.
_SHIFT, _SPELL, _YEAR, _WEEKDAY, _SILENCE, _EACH_LANE = 0.006, 0.002, 0.004, 0.002, 0.005, 0.0005
_LARGEST_LANES = 6
# The least that is reported, as a share of the mean total. A long history can prove a change too small to matter.
_LEAST_CHANGE, _LEAST_SEASON, _LEAST_ON_A_LANE, _LEAST_SILENCE = 0.1, 0.2, 0.05, 0.01
# A lane must also change by this share of its own mean.
_LEAST_OF_ITS_OWN = 0.25
_FEWEST_YEARS, _FEWEST_WEEKS, _WEEKS_TO_AVERAGE_DAYS = 1.5, 2, 10


class LevelChange(NamedTuple):
    """The mean volume was `before` until one period, and `after` since another. Without a `lane`, it is the total."""

    lane: Lane | None
    gradual: bool
    before: float
    until: int
    after: float
    since: int
    recent_periods: int | None


class Season(NamedTuple):
    """The busiest and the quietest month or weekday, from 0 for January or Monday, and their mean totals."""

    by: Literal["month", "weekday"]
    busiest: int
    high: float
    quietest: int
    low: float


class Spell(NamedTuple):
    """The mean total was `inside` from the `first` period to the `last`, and `outside` otherwise."""

    first: int
    last: int
    inside: float
    outside: float
    recent_periods: int


class LaneChange(NamedTuple):
    """A lane's mean volume while it ran, and its first period if it began, or its last if it ended."""

    lane: Lane
    volume: float
    period: int


class LaneChanges(NamedTuple):
    """Lanes that began, or else lanes that ended. The largest comes first."""

    began: bool
    lanes: list[LaneChange]
    recent_periods: int | None


Drift = LevelChange | Season | Spell | LaneChanges


def find_drift(history: OrderHistory, rules: WindowRules, following: int) -> list[Drift]:
    """`rules` have been applied to `history` already. `recent_periods` counts back from the period `following`."""
    return list(_DriftSearch(history, rules, following).findings()) if history.volumes.any() else []


class _DriftSearch:
    """`volumes` is by block and lane. A block is one period, but in a long run of days it is a week.

    The differences between weekdays would otherwise hide all else.
    """

    def __init__(self, history: OrderHistory, rules: WindowRules, following: int) -> None:
        self.history, self.following = history, following
        self.has_all_weekdays = history.period == "day" and not rules.same_weekday
        self.has_all_seasons = rules.season_window is None
        self.needs_earlier_years = not self.has_all_seasons
        size = 7 if self.has_all_weekdays and len(history) >= 7 * _WEEKS_TO_AVERAGE_DAYS else 1
        self.lanes, volumes = history.by_lane()
        self.volumes, numbers = drift_tests.in_blocks(volumes, size), history.numbers[len(volumes) % size :]
        self.firsts, self.lasts = numbers[::size], numbers[size - 1 :: size]
        self.totals = self.volumes.sum(axis=1)
        self.mean = float(self.totals.mean())

    def findings(self) -> Iterator[Drift]:
        before, after = drift_tests.find_silences(self.volumes, _SILENCE)
        yield from list(self._in_the_total()) or self._on_a_lane(np.flatnonzero(before + after == 0))
        yield from self._weekly_season()
        yield from self._lane_changes(before, after)

    def _in_the_total(self) -> Iterator[Drift]:
        scores = drift_tests.log_scores(self.totals)
        shift = drift_tests.find_shift(scores, _SHIFT)
        if yearly := self._yearly_season(scores, shift):
            season, effects = yearly
            # A season that the history holds only in part looks like a shift.
            shift = drift_tests.find_shift(scores - effects, _SHIFT)
            self.needs_earlier_years = True
            yield season
        if change := self._level_change(None, self.totals, shift, _LEAST_CHANGE * self.mean):
            yield change
        elif self.has_all_seasons and not yearly:
            yield from self._spell(scores)

    def _on_a_lane(self, candidates: Ints) -> Iterator[LevelChange]:
        """Lanes can trade volume while the total stands still."""
        largest = np.argsort(-self.volumes.sum(axis=0), kind="stable")[:_LARGEST_LANES]
        for lane in largest[np.isin(largest, candidates)] if len(self.lanes) > 1 else ():
            series = self.volumes[:, lane]
            shift = drift_tests.find_shift(drift_tests.log_scores(series), _EACH_LANE)
            least = max(_LEAST_ON_A_LANE * self.mean, _LEAST_OF_ITS_OWN * series.mean())
            if change := self._level_change(self.lanes[lane], series, shift, least):
                yield change
                return

    def _level_change(
        self, lane: Lane | None, series: Floats, shift: drift_tests.LevelShift | None, least: float
    ) -> LevelChange | None:
        """Compares the two sides of a step, or the first and the last third of a trend."""
        if shift is None:
            return None
        third = len(series) // 3
        stop, start = (third, len(series) - third) if shift.gradual else (shift.at, shift.at)
        before, after = float(series[:stop].mean()), float(series[start:].mean())
        if abs(after - before) < least:
            return None
        steady = max(drift_tests.steady_stretches(series)[-1].start, shift.at)
        until, since = int(self.lasts[stop - 1]), int(self.firsts[start])
        return LevelChange(lane, shift.gradual, before, until, after, since, self._recent_periods(steady))

    def _yearly_season(self, scores: Floats, shift: drift_tests.LevelShift | None) -> tuple[Season, Floats] | None:
        """With what the season adds to each score."""
        years = (self.lasts[-1] - self.firsts[0] + 1) / PERIODS_A_YEAR[self.history.period]
        if not self.has_all_seasons or years < _FEWEST_YEARS:
            return None
        months = months_of((self.firsts + self.lasts) // 2, self.history.period)
        effects = drift_tests.find_season(scores, months, _YEAR, shift)
        if effects is None or not (season := _season("month", self.totals, months, effects)):
            return None
        return season, effects

    def _weekly_season(self) -> Iterator[Season]:
        if self.has_all_weekdays and len(self.history) >= 7 * _FEWEST_WEEKS:
            totals, weekdays = self.history.volumes.sum(axis=1), self.history.numbers % 7
            effects = drift_tests.find_season(drift_tests.log_scores(totals), weekdays, _WEEKDAY)
            if effects is not None and (season := _season("weekday", totals, weekdays, effects)):
                yield season

    def _spell(self, scores: Floats) -> Iterator[Spell]:
        if blocks := drift_tests.find_spell(scores, _SPELL):
            inside, outside = float(self.totals[blocks].mean()), float(np.delete(self.totals, blocks).mean())
            if abs(inside - outside) >= _LEAST_SEASON * self.mean:
                first, last = int(self.firsts[blocks[0]]), int(self.lasts[blocks[-1]])
                yield Spell(first, last, inside, outside, self._periods_since(blocks.stop))

    def _lane_changes(self, before: Ints, after: Ints) -> Iterator[LaneChanges]:
        """`before` and `after` count each lane's silent blocks. A lane that came and went counts as ended."""
        count = len(self.volumes)
        means = self.volumes.sum(axis=0) / (count - before - after)
        for began, silent in ((True, before * (after == 0)), (False, after)):
            lanes = sorted(np.flatnonzero(silent), key=lambda lane: -means[lane])
            if lanes and means[lanes].sum() >= _LEAST_SILENCE * self.mean:
                # The first block after each lane's change.
                blocks = silent[lanes] if began else count - silent[lanes]
                periods = (self.firsts[blocks] if began else self.lasts[blocks - 1]).tolist()
                changes = [
                    LaneChange(self.lanes[lane], float(means[lane]), period)
                    for lane, period in zip(lanes, periods, strict=True)
                ]
                yield LaneChanges(began, changes, self._recent_periods(blocks.max()))

    def _periods_since(self, block: int) -> int:
        return int(self.following - self.firsts[block])

    def _recent_periods(self, block: int) -> int | None:
        count = self._periods_since(block)
        return count if count >= FEW_PERIODS and not self.needs_earlier_years else None


def _season(by: Literal["month", "weekday"], totals: Floats, groups: Ints, effects: Floats) -> Season | None:
    """None if the busiest and the quietest group differ little."""
    busiest, quietest = int(groups[effects.argmax()]), int(groups[effects.argmin()])
    high, low = float(totals[groups == busiest].mean()), float(totals[groups == quietest].mean())
    return Season(by, busiest, high, quietest, low) if high - low >= _LEAST_SEASON * totals.mean() else None
