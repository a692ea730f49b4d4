"""Warnings that the latest periods contradict those planned on, which a season or a holdout would otherwise hide."""

from collections.abc import Iterator

import numpy as np

from hedgeway.instances.distribution.history.drift_warnings import by_lane
from hedgeway.instances.distribution.history.training_window import PERIODS_A_YEAR, TrainingWindow
from hedgeway.instances.workbook.model_format import figure
from hedgeway.instances.workbook.names import listed
from hedgeway.models.history.drift_tests import find_silences
from hedgeway.models.history.periods import period_label
from hedgeway.saa.arrays import Bools, Floats

_LATELY = {"day": (91, 42), "week": (26, 13, 6), "month": (8, 5, 4)}
# Of the total; and for a lane, of the total and of its own volume.
_PLAIN_CHANGE, _PLAIN_ON_A_LANE, _OF_ITS_OWN = 0.2, 0.05, 0.5
_SILENCE = 0.002


def unlike_earlier_years(whole: TrainingWindow, covered: bool, listed_lanes: set[str]) -> Iterator[str]:
    """`covered` says that a forecast gives the total, and `listed_lanes` are those that one gives."""
    lanes, volumes = by_lane(whole.shipments, whole.volumes)
    # Days keep their weekday.
    year, period = 364 if whole.period == "day" else PERIODS_A_YEAR[whole.period], whole.period
    series = np.column_stack([volumes.sum(axis=1), volumes])
    for count in _LATELY[period]:
        lags = [round(year * years) for years in range(1, int((len(series) - count) / year) + 1)]
        if not lags:
            continue
        now, then = series[-count:], np.mean([series[-count - lag : len(series) - lag] for lag in lags], axis=0)
        total = max(now[:, 0].mean(), then[:, 0].mean())
        own = np.maximum(now.mean(axis=0), then.mean(axis=0))
        if covered:
            # Only a lane's share is still taken from the past.
            then = then * now[:, 0].mean() / (then[:, 0].mean() or 1.0)
        change = np.abs((now - then).mean(axis=0))
        plain = change >= np.maximum(_PLAIN_ON_A_LANE * total, _OF_ITS_OWN * own)
        plain[0] = change[0] >= _PLAIN_CHANGE * total and not listed_lanes
        found = [
            at for at in np.flatnonzero(plain & _is_sure(now, then)) if not at or lanes[at - 1] not in listed_lanes
        ]
        if found:
            named = [
                f"{lanes[at - 1] if at else 'the total'} ({figure(now[:, at].mean())} a {period} against "
                f"{figure(then[:, at].mean())})"
                for at in sorted(found, key=lambda at: -change[at])
            ]
            yield (
                f"History's latest {count} {period}s differ from the same time of earlier years: {listed(named)}. "
                "With season_window the plan rests on those years. Set forecast_by to lane, and list what is expected "
                "on the sheet Forecast."
            )
            return


def _is_sure(now: Floats, then: Floats) -> Bools:
    """A paired t-test at about one in a thousand, by column. The differences are relative, as a season's are."""
    differences, count = (now - then) / np.where(now + then > 0, now + then, 1.0), len(now)
    error = differences.std(axis=0, ddof=1) / np.sqrt(count)
    return np.asarray(np.abs(differences.mean(axis=0)) > (3.3 + 14 / (count - 1)) * error)


def changed_while_held_out(whole: TrainingWindow, held: int, listed_lanes: set[str]) -> Iterator[str]:
    lanes, volumes = by_lane(whole.shipments, whole.volumes)
    before, after = find_silences(volumes, _SILENCE)
    large = (
        volumes.sum(axis=0) / np.maximum((volumes > 0).sum(axis=0), 1) >= _PLAIN_ON_A_LANE * volumes.sum(axis=1).mean()
    )
    changed = large & (((after > 0) & (after <= held)) | (before >= len(volumes) - held))
    named = [
        f"{lanes[at]} {'ended after' if after[at] else 'began with'} "
        f"{period_label(int(whole.numbers[-after[at] - 1 if after[at] else before[at]]), whole.period)}"
        for at in np.flatnonzero(changed)
        if lanes[at] not in listed_lanes
    ]
    if named:
        yield (
            f"The plan does not know of changes in the {whole.period}s held out: {listed(named)}. Before you book, set "
            "holdout_periods to 0, or list those lanes on the sheet Forecast."
        )
