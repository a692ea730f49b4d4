"""Find changes in the latest periods, which a plan misses if it rests on a season or holds those periods out."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hedgeway.models.history.drift_tests import find_silences
from hedgeway.models.history.forecast import Forecast
from hedgeway.models.history.order_history import Lane, OrderHistory
from hedgeway.models.history.periods import PERIODS_A_YEAR
from hedgeway.saa.arrays import Bools, Floats

# How many of the latest periods are compared with earlier years, in turn.
_LATEST = {"day": (91, 42), "week": (26, 13, 6), "month": (8, 5, 4)}
# The least change that is reported, as a share of the total. A lane must also change by a share of its own volume.
_LEAST_CHANGE, _LEAST_ON_A_LANE, _LEAST_OF_ITS_OWN = 0.2, 0.05, 0.5
_SILENCE_LEVEL = 0.002


class YearOnYear(NamedTuple):
    """The mean volume of the latest `periods`, and of the same time in earlier years. No `lane` means the total."""

    lane: Lane | None
    periods: int
    now: float
    then: float


class HeldOutChange(NamedTuple):
    """A lane's first period if it began, or its last if it ended."""

    lane: Lane
    began: bool
    period: int


def unlike_earlier_years(history: OrderHistory, forecast: Forecast | None) -> list[YearOnYear]:
    """The largest change comes first. What the forecast gives is left out."""
    lanes, volumes = history.by_lane()
    # 364 days keep their weekday.
    year = 364 if history.period == "day" else PERIODS_A_YEAR[history.period]
    names, series = [None, *lanes], np.column_stack([volumes.sum(axis=1), volumes])
    forecast_lanes = {None, *forecast} if isinstance(forecast, Mapping) else set()
    for count in _LATEST[history.period]:
        lags = [round(year * years) for years in range(1, int((len(series) - count) / year) + 1)]
        if not lags:
            continue
        now, then = series[-count:], np.mean([series[-count - lag : len(series) - lag] for lag in lags], axis=0)
        larger = np.maximum(now.mean(axis=0), then.mean(axis=0))
        least = np.maximum(_LEAST_ON_A_LANE * larger[0], _LEAST_OF_ITS_OWN * larger)
        least[0] = _LEAST_CHANGE * larger[0]
        if isinstance(forecast, float):
            # With a forecast of the total, only each lane's share is taken from the past.
            then = then * now[:, 0].mean() / (then[:, 0].mean() or 1.0)
        change = np.abs((now - then).mean(axis=0))
        changed = sorted(np.flatnonzero((change >= least) & _is_significant(now, then)), key=lambda at: -change[at])
        if found := [at for at in changed if names[at] not in forecast_lanes]:
            return [YearOnYear(names[at], count, float(now[:, at].mean()), float(then[:, at].mean())) for at in found]
    return []


def changed_while_held_out(history: OrderHistory, held_out: int, forecast: Forecast | None) -> list[HeldOutChange]:
    """The large lanes that began or ended in the last `held_out` periods, but for those that the forecast lists."""
    lanes, volumes = history.by_lane()
    before, after = find_silences(volumes, _SILENCE_LEVEL)
    sizes = volumes.sum(axis=0) / np.maximum((volumes > 0).sum(axis=0), 1)
    large = sizes >= _LEAST_ON_A_LANE * volumes.sum(axis=1).mean()
    changed = ((after > 0) & (after <= held_out)) | (before >= len(volumes) - held_out)
    return [
        HeldOutChange(lanes[at], not after[at], int(history.numbers[-after[at] - 1 if after[at] else before[at]]))
        for at in np.flatnonzero(large & changed)
        if not (isinstance(forecast, Mapping) and lanes[at] in forecast)
    ]


def _is_significant(now: Floats, then: Floats) -> Bools:
    """A paired t-test at about one in a thousand, by column. The differences are relative, as a season's are."""
    differences, count = (now - then) / np.where(now + then > 0, now + then, 1.0), len(now)
    error = differences.std(axis=0, ddof=1) / np.sqrt(count)
    return np.asarray(np.abs(differences.mean(axis=0)) > (3.3 + 14 / (count - 1)) * error)
