"""Demand and travel times, fitted to a log of trips."""

import datetime
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hedgeway.instances.workbook.cells.dates import date_from_number
from hedgeway.instances.workbook.names import Names, quoted, suggestion
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.working_days import DAY_MINUTES, lull_start
from hedgeway.saa.arrays import Floats, Ints

_EXAMPLES = 5
# The test for extra spread is one-sided at 1%. It is unreliable until a lane has this many epochs with several trips.
_CRITICAL_SCORE = 2.326
_LEAST_BUSY_EPOCHS = 10


@dataclass(frozen=True)
class Fit:
    """`mean` and `dispersion` are by lane. `minutes` is by origin and destination, and infinite where unknown."""

    mean: Floats
    dispersion: Floats
    minutes: Floats
    trips: int | None = None


def fit_trips(workbook: Workbook, zones: dict[str, int]) -> Fit:
    settings, size = workbook.settings, len(zones)
    lane, day, minute, duration = _read_trips(workbook, zones).T
    lane = lane.astype(np.int64)
    start, stop = _hours(workbook, minute, day.astype(np.int64))
    # Hours such as 22 to 2 run over midnight, and belong to the day on which they began.
    slots = math.floor(((stop - start) % DAY_MINUTES or DAY_MINUTES) / settings["epoch_minutes"] + 1e-9)
    day, slot = day - (minute < start), (minute - start) % DAY_MINUTES // settings["epoch_minutes"]
    within = slot < slots
    if not within.any():
        workbook.setting_fault("from_hour", "no trip lies in a whole epoch from from_hour to to_hour. Widen the hours.")
        workbook.raise_faults()
    days, number = np.unique(day[within], return_inverse=True)
    epochs = len(days) * slots
    cells, counts = np.unique(
        (number * slots + slot[within].astype(np.int64)) * size**2 + lane[within], return_counts=True
    )
    mean, dispersion = fit_counts(cells % size**2, counts, size**2, epochs, settings["demand_fit"])
    if mean.sum() < 1 and settings["orders_per_epoch"] is None:
        workbook.notes.append(
            f"The log has only {mean.sum():.2g} trips an epoch. If it is a sample, set orders_per_epoch to "
            f"the true total."
        )
    minutes, timed = np.full(size**2, np.inf), duration > 0
    for each in np.unique(lane[timed]):
        minutes[each] = np.median(duration[timed & (lane == each)]) / (
            60 if settings["duration_unit"] == "second" else 1
        )
    if (minutes[np.isfinite(minutes)] > DAY_MINUTES).any():
        workbook["Trips"].fault(None, "duration", "some lanes take more than a day. Check the setting duration_unit.")
    return Fit(mean, dispersion, minutes.reshape(size, size), int(within.sum()))


def _hours(workbook: Workbook, minute: Floats, day: Ints) -> tuple[float, float]:
    """The minutes of the day between which trips are fitted."""
    first, last = workbook.settings["from_hour"], workbook.settings["to_hour"]
    lull = lull_start(minute, day) if first is None or last is None else 0.0
    hours = ((minute - lull) % DAY_MINUTES + lull) // 60
    first, last = hours.min() % 24 if first is None else first, (hours.max() + 1) if last is None else last
    if lull:
        workbook.correct(
            f"{workbook['Trips'].grid.name}: the trips run past midnight, so they are fitted from {first:g}:00 to "
            f"{last % 24:g}:00. Set from_hour and to_hour to choose other hours."
        )
    return 60 * first, 60 * last


def fit_counts(lane: Ints, counts: Ints, lanes: int, epochs: int, family: str) -> tuple[Floats, Floats]:
    """The method of moments. `counts` has an entry for each lane and epoch with trips; the other epochs had none."""
    mean = np.bincount(lane, counts, lanes) / epochs
    if family == "poisson" or epochs < 2:
        return mean, np.zeros(lanes)
    variance = (np.bincount(lane, counts**2, lanes) - epochs * mean**2) / (epochs - 1)
    excess = np.maximum(variance - mean, 0) / np.maximum(mean, 1e-12)
    if family == "auto":
        busy = np.bincount(lane, counts > 1, lanes) >= _LEAST_BUSY_EPOCHS
        excess *= busy & (excess * math.sqrt((epochs - 1) / 2) > _CRITICAL_SCORE)
    return mean, excess / np.maximum(mean, 1e-12)


def _read_trips(workbook: Workbook, zones: dict[str, int]) -> Floats:
    """A row for each trip: its lane, day, minute of the day, and duration."""
    table, places = workbook["Trips"], zones | {row["area"]: zones[row["zone"]] for row in workbook["Areas"]}
    names, trips, refused = Names(places), [], []
    for row in table:
        moment, origin, destination = _moment(row["time"]), names.find(row["origin"]), names.find(row["destination"])
        if moment is None or origin is None or destination is None:
            refused.append((row, "time" if moment is None else "origin" if origin is None else "destination"))
            continue
        minute = 60 * moment.hour + moment.minute + moment.second / 60
        trips.append(
            (places[origin] * len(zones) + places[destination], moment.toordinal(), minute, row["duration"] or 0)
        )
    summary = f"{table.grid.name}: {len(refused):,} of {len(table):,} trips have no date or an unknown zone"
    if refused and trips and workbook.settings["skip_unreadable_rows"]:
        workbook.notes.append(f"{summary}, and were skipped.")
        table.drop(row.number for row, _ in refused)
    elif refused:
        if len(refused) > _EXAMPLES:
            workbook.faults.append(f"{summary}. Correct them, or set skip_unreadable_rows to yes. Examples follow.")
        for row, column in refused[:_EXAMPLES]:
            message = "this has no date. Give a date and time, or Unix seconds."
            if column != "time":
                message = (
                    f"{quoted(row[column])} is on neither of the sheets Zones and Areas."
                    f"{suggestion(row[column], places)} Correct the name, or add it there."
                )
            table.fault(row, column, message)
    workbook.raise_faults()
    return np.array(trips, dtype=float)


def _moment(time: Any) -> datetime.datetime | None:
    if isinstance(time, float):
        time = date_from_number(time)
    if not isinstance(time, datetime.datetime):
        return None
    # Excel stores times as fractions of a day, so 16:15 can come back a microsecond early.
    return time + datetime.timedelta(milliseconds=1)
