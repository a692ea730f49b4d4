"""Warnings that the periods planned on are plainly not all as likely to come again."""

import calendar
from collections.abc import Iterator, Sequence

import numpy as np

from hedgeway.instances.distribution.history.training_window import (
    FEW_PERIODS,
    PERIODS_A_YEAR,
    WEEKDAYS,
    Remedies,
    TrainingWindow,
)
from hedgeway.instances.distribution.summary import counted
from hedgeway.instances.workbook.model_format import figure
from hedgeway.instances.workbook.names import listed
from hedgeway.models.distribution.network.data import Shipment
from hedgeway.models.history import drift_tests
from hedgeway.models.history.periods import period_label
from hedgeway.saa.arrays import Floats, Ints

# How often each test may fire on exchangeable periods. They add up to 2.2%.
_SHIFT, _SPELL, _YEAR, _WEEKDAY, _SILENCE, _EACH_LANE = 0.006, 0.002, 0.004, 0.002, 0.005, 0.0005
_LARGEST_LANES = 6
# Of the mean total. A long history can prove a change that is too small to matter.
_PLAIN_CHANGE, _PLAIN_SEASON, _PLAIN_ON_A_LANE, _PLAIN_SILENCE = 0.1, 0.2, 0.05, 0.01
# A lane must also change by this much of its own mean.
_OF_ITS_OWN = 0.25
_FEWEST_YEARS, _FEWEST_WEEKS, _WEEKS_TO_SUM_DAYS = 1.5, 2, 10
_USUAL_WINDOW = {"day": 14, "week": 4, "month": 1}
_IN_MONTH, _ON_WEEKDAY = [f"in {month}" for month in calendar.month_name[1:]], [f"on {day}" for day in WEEKDAYS]
_MIDDLE = {"day": 0, "week": 3}


def unsteadiness(basis: TrainingWindow, remedies: Remedies, following: int) -> list[str]:
    """`following` is the number of the first period that the plan may not use."""
    if not basis.volumes.any():
        return []
    rescaled = " The figures are as rescaled to the forecast." * bool(remedies.forecasts)
    return [warning + rescaled for warning in _Survey(basis, remedies, following).warnings()]


class _Survey:
    """`volumes` is by lane. Many days are averaged over weeks, since their weekdays would hide all else."""

    def __init__(self, basis: TrainingWindow, remedies: Remedies, following: int) -> None:
        self.basis, self.remedies, self.following, self.period = basis, remedies, following, basis.period
        self.all_days = basis.period == "day" and not remedies.same_weekday
        size = 7 if self.all_days and len(basis.numbers) >= 7 * _WEEKS_TO_SUM_DAYS else 1
        self.lanes, volumes = by_lane(basis.shipments, basis.volumes)
        self.volumes, self.numbers = drift_tests.in_blocks(volumes, size), basis.numbers[len(volumes) % size :]
        self.firsts, self.lasts = self.numbers[::size], self.numbers[size - 1 :: size]
        self.totals = self.volumes.sum(axis=1)
        self.mean = float(self.totals.mean())
        self.seasonal = remedies.season_window is not None

    def warnings(self) -> Iterator[str]:
        scores = drift_tests.scores_of(self.totals)
        shift = drift_tests.find_shift(scores, _SHIFT)
        found = []
        if season := self._season(scores, shift):
            # A season that the history holds in part looks like a shift.
            shift = drift_tests.find_shift(scores - season[1], _SHIFT)
            found.append(season[0])
            self.seasonal = True
        if shift and _change(self.totals, shift) >= _PLAIN_CHANGE * self.mean:
            found.append(self._drift("Total volume", self.totals, shift, "forecast_total or forecast_by"))
        if not found and self.remedies.season_window is None:
            found += self._spell(scores)
        before, after = drift_tests.find_silences(self.volumes, _SILENCE)
        yield from found or self._lane_drift(np.flatnonzero(before + after == 0))
        yield from self._weekdays()
        yield from self._silences(before, after)

    def _label(self, number: int) -> str:
        return period_label(int(number), self.period)

    def _since(self, place: int) -> int:
        return int(self.following - self.firsts[place])

    def _drift(self, what: str, series: Floats, shift: drift_tests.Shift, forecast: str) -> str:
        earlier, later = _ends(series, shift)
        old, new = series[earlier].mean(), series[later].mean()
        way = "up" if new > old else "down"
        steady = max(drift_tests.steady_stretches(series)[-1].start, shift.at)
        return (
            f"History has {'a trend' if shift.gradual else 'a shift in level'}. {what} went {way} from {figure(old)} a "
            f"{self.period} until {self._label(self.lasts[earlier][-1])} to {figure(new)} since "
            f"{self._label(self.firsts[later][0])}, yet the plan takes every {self.period} as equally likely. "
            f"Give a forecast with {forecast}{self._or_recent(steady)}."
        )

    def _or_recent(self, place: int) -> str:
        """Not where it would leave too few periods, or no other year's season."""
        usable = self._since(place) >= FEW_PERIODS and not self.seasonal
        return f", or set recent_periods to {self._since(place)}" * usable

    def _lane_drift(self, lanes: Ints) -> Iterator[str]:
        """Lanes can trade volume while the total stands still."""
        largest = np.argsort(-self.volumes.sum(axis=0), kind="stable")[:_LARGEST_LANES]
        for lane in largest[np.isin(largest, lanes)] if len(self.lanes) > 1 else ():
            series = self.volumes[:, lane]
            shift = drift_tests.find_shift(drift_tests.scores_of(series), _EACH_LANE)
            if shift and _change(series, shift) >= max(_PLAIN_ON_A_LANE * self.mean, _OF_ITS_OWN * series.mean()):
                yield self._drift(f"The lane {self.lanes[lane]}", series, shift, "forecast_by set to lane")
                return

    def _season(self, scores: Floats, shift: drift_tests.Shift | None) -> tuple[str, Floats] | None:
        years = (self.numbers[-1] - self.numbers[0] + 1) / PERIODS_A_YEAR[self.period]
        if self.remedies.season_window is not None or years < _FEWEST_YEARS:
            return None
        months = _months((self.firsts + self.lasts) // 2, self.period)
        effects = drift_tests.find_season(scores, months, _YEAR, shift)
        if effects is None or not (contrast := _contrast(self.totals, months, effects, self.period, _IN_MONTH)):
            return None
        words = (
            f"History has a season. {contrast}, yet the plan takes every "
            f"{self.period} as equally likely. Set season_window, such as to {_USUAL_WINDOW[self.period]}, to plan on "
            "the same time of year only."
        )
        return words, effects

    def _weekdays(self) -> Iterator[str]:
        totals, days = self.basis.volumes.sum(axis=1), self.basis.numbers % 7
        if not self.all_days or len(totals) < 7 * _FEWEST_WEEKS:
            return
        effects = drift_tests.find_season(drift_tests.scores_of(totals), days, _WEEKDAY)
        if effects is not None and (contrast := _contrast(totals, days, effects, "day", _ON_WEEKDAY)):
            yield (
                f"History has a weekly season. {contrast}, yet the plan takes every day as equally "
                "likely. Set same_weekday to yes, and plan_date to the day that you book for."
            )

    def _spell(self, scores: Floats) -> Iterator[str]:
        if spell := drift_tests.find_spell(scores, _SPELL):
            inside, outside = self.totals[spell].mean(), np.delete(self.totals, spell).mean()
            if abs(inside - outside) >= _PLAIN_SEASON * self.mean:
                yield (
                    f"History has a {'busy' if inside > outside else 'quiet'} spell, which may be a season. Total "
                    f"volume was {figure(inside)} a {self.period} from {self._label(self.firsts[spell[0]])} to "
                    f"{self._label(self.lasts[spell[-1]])}, and {figure(outside)} otherwise. If it comes every year, "
                    f"set season_window. If it is over, set recent_periods to {self._since(spell.stop)}."
                )

    def _silences(self, before: Ints, after: Ints) -> Iterator[str]:
        count = len(self.volumes)
        rates = self.volumes.sum(axis=0) / (count - before - after)
        # A lane that came and went has ended.
        for verb, silent in (("began", before * (after == 0)), ("ended", after)):
            lanes = sorted(np.flatnonzero(silent), key=lambda lane: -rates[lane])
            if not lanes or rates[lanes].sum() < _PLAIN_SILENCE * self.mean:
                continue
            if verb == "began":
                dates = [f"from {self._label(self.firsts[silent[lane]])}" for lane in lanes]
                effect, start = "counts the time before as zero demand", silent[lanes].max()
                remedy = "list the volume"
            else:
                dates = [f"until {self._label(self.lasts[-silent[lane] - 1])}" for lane in lanes]
                effect, start = "still provides for that volume", count - silent[lanes].min()
                remedy = "list 0"
            named = [
                f"{self.lanes[lane]} ({figure(rates[lane])} a {self.period} {date})"
                for lane, date in zip(lanes, dates, strict=True)
            ]
            yield (
                f"History has {counted(len(lanes), 'lane')} that {verb}: {listed(named)}. The plan {effect}. Set "
                f"forecast_by to lane and {remedy} on the sheet Forecast{self._or_recent(start)}."
            )


def _ends(series: Floats, shift: drift_tests.Shift) -> tuple[slice, slice]:
    """The periods to compare: either side of a step, or a trend's first and last third."""
    third = len(series) // 3
    return (slice(third), slice(-third, None)) if shift.gradual else (slice(shift.at), slice(shift.at, None))


def _change(series: Floats, shift: drift_tests.Shift) -> float:
    earlier, later = _ends(series, shift)
    return float(abs(series[later].mean() - series[earlier].mean()))


def _contrast(totals: Floats, groups: Ints, effects: Floats, period: str, names: Sequence[str]) -> str:
    """The busiest and the quietest group. Blank if they differ little."""
    busiest, quietest = groups[effects.argmax()], groups[effects.argmin()]
    high, low = totals[groups == busiest].mean(), totals[groups == quietest].mean()
    if high - low < _PLAIN_SEASON * totals.mean():
        return ""
    return f"Total volume averages {figure(high)} a {period} {names[busiest]} and {figure(low)} {names[quietest]}"


def _months(numbers: Ints, period: str) -> Ints:
    """From 0 for January. A week is in the month of its Thursday."""
    if period == "month":
        return numbers % 12
    days = np.array([period_label(number, period) for number in numbers.tolist()], "datetime64[D]") + _MIDDLE[period]
    return np.asarray(days.astype("datetime64[M]").astype(np.int64) % 12)


def by_lane(shipments: Sequence[Shipment], volumes: Floats) -> tuple[list[str], Floats]:
    places: dict[tuple[str, str], int] = {}
    lane_of = np.array([places.setdefault(shipment[:2], len(places)) for shipment in shipments])
    if len(places) < len(shipments):
        order = np.argsort(lane_of, kind="stable")
        volumes = np.add.reduceat(volumes[:, order], np.searchsorted(lane_of[order], range(len(places))), axis=1)
    return [f"{supplier} to {customer}" for supplier, customer in places], volumes
