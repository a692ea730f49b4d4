"""An order log as days to replay."""

import datetime
from collections import defaultdict
from typing import Any

import numpy as np

from hedgeway.instances.couriers.coordinates import coordinate, in_km
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.instances.workbook.working_days import DAY_MINUTES, lull_start
from hedgeway.models.couriers.dispatch.data import Log, Orders, Travel
from hedgeway.saa.arrays import Bools
from hedgeway.saa.messages import Place, Remedy, note

LONGEST_WINDOW = 1440
LOG_COLUMNS = (
    Field("time", "time", "When it was placed. A number is minutes, or Unix seconds.", "minutes", unix_seconds=True),
    coordinate("x", "How far east it was delivered."),
    coordinate("y", "How far north it was delivered."),
    coordinate("pickup_x", "How far east it was picked up.", optional=True),
    coordinate("pickup_y", "How far north it was picked up.", optional=True),
    Field("pickup", "name", "In place of pickup_x and pickup_y.", optional=True, refers_to="Pickups"),
    Field(
        "ready", "time", "When it could be picked up. By default at once.", "minutes", optional=True, unix_seconds=True
    ),
    Field(
        "deadline",
        "time",
        "When it was due. By default service_window after its time.",
        "minutes",
        optional=True,
        unix_seconds=True,
    ),
    Field("day", "name", "The day that it belongs to. By default the date of its time.", optional=True),
)

_MINUTE, _DAY = datetime.timedelta(minutes=1), datetime.timedelta(days=1)


class _BadRowError(Exception):
    """Holds the column, and the message."""


def has_orders(workbook: Workbook, sheet: str) -> bool:
    """Whether the workbook has this log. One that cannot be read stops the run, and is not taken for absent."""
    table = workbook[sheet]
    if not table.rows and table.skipped and not workbook.has_faults:
        remedy = Remedy("Set skip_unreadable_rows to no, to see why.", ("skip_unreadable_rows",))
        table.fault(None, "x", "all-rows-skipped", "every order was skipped.", remedy)
    if not table.rows and (table.skipped or not table.readable):
        workbook.raise_faults()
    pickups = workbook["Pickups"]
    if pickups.rows and not any(table.column("pickup")):
        cause = f"it is not used, since no row of {sheet} names a pickup."
        remedy = Remedy("To use it, name each order's pickup in the column pickup.", (f"{sheet.lower()}_pickup",))
        workbook.report(note("unused-sheet", Place(pickups.grid.name), cause, remedy))
    return bool(table.rows)


def read_log(workbook: Workbook, sheet: str, travel: Travel) -> Log:
    """Each day's clock starts at its first order."""
    table, settings = workbook[sheet], workbook.settings
    pickups = {row["pickup"]: (row["x"], row["y"]) for row in workbook["Pickups"]}
    first, named = table.rows[0]["time"], any(row["day"] for row in table)
    days, records, skipped = defaultdict[Any, list[int]](list), list[tuple[float, ...]](), []
    start = _day_start(workbook, table, first, named)
    for row in table:
        try:
            times = _times(row, first, settings["service_window"])
            if isinstance(row["time"], datetime.timedelta) and row["time"] < start:
                times = (times[0] + DAY_MINUTES, times[1] + DAY_MINUTES, times[2] + DAY_MINUTES)
            record = (*times, *_pickup(row, pickups), row["x"], row["y"], _time_of_day(row["time"]))
            day = _day(row, named, start)
        except _BadRowError as error:
            if settings["skip_unreadable_rows"]:
                skipped.append(row.number)
            else:
                table.fault(row, *error.args)
        else:
            days[day].append(len(records))
            records.append(record)
    if skipped:
        workbook.notes.append(
            f"{table.grid.name}: {len(skipped):,} of {len(table):,} rows were skipped for their times, pickups or "
            f"days. The first is row {skipped[0]}."
        )
        table.drop(skipped)
        if not records:
            table.fault(None, "time", "every order was skipped. Set skip_unreadable_rows to no, to see why.")
    workbook.raise_faults()
    values = np.array(records)
    places = in_km(workbook, values[:, 3:7].reshape(-1, 2, 2)) @ [1, 1j]
    workbook.raise_faults()
    return Log(
        tuple(travel.orders(*(values[own, :3] - values[own, 0].min()).T, *places[own].T) for own in days.values()),
        tuple(float(values[own, 7][values[own, 0].argmin()]) for own in days.values()),
        tuple(str(day or "") for day in days),
        float(np.median(values[:, [4, 6]])),
    )


def check_hopeless(workbook: Workbook, name: str, counted: Orders) -> Bools:
    """Which orders cannot be on time. If most cannot, a unit is wrong."""
    settings, hopeless = workbook.settings, counted["latest"] < counted["ready"]
    if hopeless.mean() > 0.5:
        workbook.setting_fault(
            "coordinates",
            f"{hopeless.sum():,} of {len(counted):,} orders cannot be on time even if picked up when ready. Check that "
            f"x and y are in {settings['coordinates']} (the setting coordinates), and the speed and service_window.",
        )
    elif hopeless.any():
        workbook.notes.append(
            f"{name}: {hopeless.sum():,} of {len(counted):,} orders cannot be on time even if picked up when ready. "
            "They expire under every policy, and the fluid model leaves them out."
        )
    workbook.raise_faults()
    return hopeless


def _time_of_day(moment: Any) -> float:
    if isinstance(moment, datetime.datetime):
        return 60 * moment.hour + moment.minute + (moment.second + moment.microsecond / 1e6) / 60
    return _minutes(moment) % DAY_MINUTES


def _day_start(workbook: Workbook, table: SheetTable, first: Any, named: bool) -> datetime.timedelta:
    """An order before this time of day belongs to the evening before."""
    dated = isinstance(first, datetime.datetime)
    if (hour := workbook.settings["day_start"]) is not None:
        return datetime.timedelta(hours=hour % 24)
    if isinstance(first, float) or (dated and named):
        return datetime.timedelta()
    times = [row["time"] for row in table if _form(row["time"]) == _form(first)]
    minutes = np.array([60 * time.hour + time.minute if dated else _minutes(time) for time in times])
    # A clock that counts on past 24:00 needs no help.
    if minutes.max() > DAY_MINUTES:
        return datetime.timedelta()
    if start := lull_start(minutes, np.array([time.toordinal() for time in times]) if dated else None):
        workbook.correct(
            f"{table.grid.name}: the orders run past midnight, so a day starts at {start / 60:02.0f}:00, when there "
            "are none. Set day_start to choose another hour, or to 0 for calendar days."
        )
    return start * _MINUTE


def _form(moment: Any) -> str:
    if isinstance(moment, datetime.datetime):
        return "a date and time" + (" with a time zone" if moment.tzinfo else "")
    return "a time of day" if isinstance(moment, datetime.timedelta) else "a number of minutes"


def _times(row: Row, first: Any, window: float) -> tuple[float, float, float]:
    """Placement, readiness and deadline, in minutes from the log's first row."""
    for column in ("time", "ready", "deadline"):
        if row[column] is not None and _form(row[column]) != _form(first):
            message = f"this is {_form(row[column])}, and the first order's time is {_form(first)}. Use one form."
            raise _BadRowError(column, message)
    ready = 0.0 if row["ready"] is None else _after(row["ready"], row["time"])
    due = window if row["deadline"] is None else _after(row["deadline"], row["time"])
    if due <= 0:
        when = f"{-due:,.6g} minutes before" if due else "the same as"
        raise _BadRowError("deadline", f"the deadline is {when} the order's time. Correct one of the two.")
    if due > LONGEST_WINDOW:
        raise _BadRowError("deadline", "the deadline is over a day after the order's time. Correct one of the two.")
    if ready > due and row["deadline"] is not None:
        raise _BadRowError("ready", "the order is ready after its deadline. Correct one of the two.")
    placed = _minutes(row["time"] - first)
    return placed, placed + max(ready, 0.0), placed + due


def _minutes(span: Any) -> float:
    return span / _MINUTE if isinstance(span, datetime.timedelta) else span


def _after(moment: Any, placed: Any) -> float:
    """A time of day that is over twelve hours earlier lies past midnight."""
    wraps = isinstance(moment, datetime.timedelta) and moment < placed - _DAY / 2
    return _minutes(moment - placed + _DAY if wraps else moment - placed)


def _pickup(row: Row, pickups: dict[str, tuple[float, float]]) -> tuple[float, float]:
    if row.has("pickup_x", "pickup_y"):
        return row["pickup_x"], row["pickup_y"]
    if row["pickup"] in pickups:
        return pickups[row["pickup"]]
    raise _BadRowError(
        "pickup_y" if row.has("pickup_x") else "pickup_x",
        "the order has no place of pickup. Give pickup_x and pickup_y, or a pickup from the sheet Pickups.",
    )


def _day(row: Row, named: bool, start: datetime.timedelta) -> Any:
    if named and row["day"] is None:
        raise _BadRowError("day", "the cell is blank, and other orders have a day. Give every order one, or none.")
    return row["day"] or ((row["time"] - start).date() if isinstance(row["time"], datetime.datetime) else None)
