"""Times as planners type them, as numbers of one time unit from one origin."""

import datetime
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from hedgeway.instances.workbook.cells.dates import WeekTime
from hedgeway.instances.workbook.cells.units import UNITS
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.models.distribution.network.clock import SECONDS, Clock

_TIMES = (("Inbound", "arrival"), ("Outbound", "dispatch"), ("Demand", "ready"), ("Scenarios", "ready"))
_SPANS = (
    ("Inbound", "transit"),
    ("Outbound", "transit"),
    ("Lanes", "lead_time"),
    ("Inbound", "late_by"),
    ("Outbound", "late_by"),
)
_NUMBER, _DATE, _TIME_OF_DAY, _WEEKDAY = "a number", "a date", "a time of day", "a weekday"
_KINDS = {float: _NUMBER, datetime.datetime: _DATE, datetime.timedelta: _TIME_OF_DAY, WeekTime: _WEEKDAY}
_UNIT_OF_WEEK = {168: "hour", 7: "day"}
_SET_UNIT = "Set time_unit to minute, hour, day or week."
_LONGEST_TRANSIT = datetime.timedelta(days=3650)

Cell = tuple[SheetTable, Row, str]


@dataclass(frozen=True)
class Times:
    """Turns the cells of a workbook without faults into numbers."""

    clock: Clock
    cycle: float | None

    def time(self, typed: Any) -> float:
        if isinstance(typed, WeekTime):
            typed = datetime.timedelta(days=typed.day) + typed.since_midnight
        return typed if isinstance(typed, float) else self.clock.time(typed)

    def label(self, typed: Any) -> str | None:
        if self.clock.form == "date":
            # Each keeps its own time zone.
            return f"{typed:%Y-%m-%d %H:%M}"
        return self.clock.label(self.time(typed))

    def span(self, typed: float | datetime.timedelta) -> float:
        return typed if isinstance(typed, float) else Clock(unit=self.clock.unit).time(typed)


def is_weekly(cycle: float | None, unit: str | None) -> bool:
    return cycle is not None and unit is not None and math.isclose(cycle * SECONDS[unit], SECONDS["week"])


def read_times(workbook: Workbook) -> Times:
    """Notes the faults in times, spans and the cycle."""
    cycle, stated = workbook.settings["cycle"], workbook.settings["time_unit"]
    unit = stated or _UNIT_OF_WEEK.get(cycle)
    if isinstance(cycle, str):
        if unit is None:
            workbook.setting_fault(
                "cycle", f"a cycle of a {cycle} does not say in what unit holding_cost and transit are. {_SET_UNIT}"
            )
        # The rest is checked as if the unit were known, so that one cause makes one fault.
        unit = unit or "hour"
        cycle = SECONDS[cycle] / SECONDS[unit]
    workbook.agree_on("time", UNITS[unit] if unit else None)
    weekly, cells = is_weekly(cycle, unit), _cells(workbook, _TIMES)
    kind = _one_kind(cells, weekly)
    _check_kind(workbook, [cell for cell in cells if _kind(cell, weekly) == kind], kind, cycle, unit)
    _check_spans(workbook, unit)
    if weekly and (stated or kind != _NUMBER):
        return Times(Clock("weekday", unit), cycle)
    if kind in (_NUMBER, _WEEKDAY):
        return Times(Clock("number", unit), cycle)
    origin = min(cell[1][cell[2]] for cell in cells if _kind(cell, weekly) == kind)
    if cycle and kind == _TIME_OF_DAY:
        origin = datetime.timedelta()
    elif cycle and unit:
        origin = _first_midnight(workbook, origin, unit)
    return Times(Clock("time of day" if kind == _TIME_OF_DAY else "date", unit, origin), cycle)


def _first_midnight(workbook: Workbook, earliest: datetime.datetime, unit: str) -> datetime.datetime:
    """A cycle of dates starts on the day of the first pickup, or of whatever comes before that."""
    for row in workbook["Inbound"] if not workbook.faults else ():
        transit = row["transit"]
        if isinstance(transit, float):
            transit = datetime.timedelta(seconds=min(transit * SECONDS[unit], _LONGEST_TRANSIT.total_seconds()))
        earliest = min(earliest, row["arrival"] - min(transit, _LONGEST_TRANSIT))
    return earliest.replace(hour=0, minute=0, second=0, microsecond=0)


def _cells(workbook: Workbook, columns: tuple[tuple[str, str], ...]) -> list[Cell]:
    return [
        (workbook[sheet], row, column)
        for sheet, column in columns
        for row in workbook[sheet]
        if row.get(column) is not None
    ]


def _kind(cell: Cell, weekly: bool) -> str:
    _, row, column = cell
    if weekly and isinstance(row[column], datetime.datetime):
        return _WEEKDAY
    return "a date with a time zone" if getattr(row[column], "tzinfo", None) else _KINDS[type(row[column])]


def _one_kind(cells: list[Cell], weekly: bool) -> str:
    kinds = [_kind(cell, weekly) for cell in cells]
    counts = Counter(kinds)
    usual = max(counts, key=counts.__getitem__, default=_NUMBER)
    named = {_WEEKDAY: "a weekday or date"} if weekly else {}
    for (table, row, column), kind in zip(cells, kinds, strict=True):
        if kind != usual:
            this, others = named.get(kind, kind), named.get(usual, usual)
            table.fault(row, column, f"this is {this}, where the other times are {others}. Give all in one form.")
    return usual


def _check_kind(workbook: Workbook, cells: list[Cell], kind: str, cycle: float | None, unit: str | None) -> None:
    if kind == _NUMBER:
        return
    (table, row, column), weekly = cells[0], is_weekly(cycle, unit)
    if kind == _WEEKDAY and not weekly:
        now = "" if cycle is None else f", and cycle is {cycle:g} {unit or 'time unit'}s"
        table.fault(
            row,
            column,
            f"a weekday needs a timetable that repeats every week{now}. In Settings, set cycle to week, and "
            "time_unit to the unit of holding_cost and transit.",
        )
    elif kind == _TIME_OF_DAY and weekly:
        table.fault(
            row,
            column,
            "the timetable repeats every week, and these times name no day. Write each as Mon 06:00, or set cycle "
            "to day.",
        )
    elif unit is None:
        workbook.setting_fault(
            "time_unit", f"arrival and dispatch are dates or times, so holding_cost needs its time unit. {_SET_UNIT}"
        )


def _check_spans(workbook: Workbook, unit: str | None) -> None:
    cells = _cells(workbook, _SPANS)
    durations = [(table, row, column) for table, row, column in cells if not isinstance(row[column], float)]
    if durations and unit is None:
        table, row, column = durations[0]
        table.fault(row, column, f"this is a duration, and the time unit is not known. {_SET_UNIT}")
