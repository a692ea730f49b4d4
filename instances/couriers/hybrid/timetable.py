"""The periods and shifts of a hybrid workbook, and a plan for those shifts."""

import datetime
import itertools

import numpy as np

from hedgeway.instances.couriers.hybrid.schema import MOST_PERIODS, MOST_SHIFTS
from hedgeway.instances.couriers.hybrid.time_spans import DAY, HOUR, Span, usual_periods, usual_shifts
from hedgeway.instances.workbook.names import Names, quoted, suggestion
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.models.couriers.hybrid.data import HybridDay, Shift
from hedgeway.saa.arrays import Floats

_LAST_HOUR = 24 * 31


def check_size(table: SheetTable, most: int, column: str) -> None:
    if len(table) > most:
        table.fault(table.rows[most], column, f"{len(table):,} rows are over the limit of {most:,}. Merge some.")


def read_timetable(workbook: Workbook, logged: Floats | None = None) -> tuple[dict[str, Span], tuple[Shift, ...]]:
    """`logged` holds the minutes of the day at which a log has orders. With those, either sheet may be left out."""
    periods, shifts = workbook["Periods"], workbook["Shifts"]
    check_size(periods, MOST_PERIODS, "period")
    check_size(shifts, MOST_SHIFTS, "shift")
    before = len(workbook.faults)
    spans = [(span, row) for row in periods if (span := _span(periods, row))]
    for span, row in spans:
        if span[0] == span[1]:
            periods.fault(row, "end", "the period ends as it starts. Give a later end; 24 is the end of the day.")
    for (earlier, other), (later, row) in itertools.pairwise(sorted(spans, key=lambda pair: pair[0])):
        if later[0] < earlier[1]:
            periods.fault(row, "start", f"the period overlaps the one in row {other.number}. Start it when that ends.")
    by_name = {row["period"]: span for span, row in spans}
    sound = len(workbook.faults) == before and len(by_name) == len(periods)
    offered = [(span, row) for row in shifts if (span := _span(shifts, row))]
    if logged is not None and not periods.rows:
        by_name = usual_periods(logged, [span for span, _ in offered])
    if not sound or not by_name:
        return by_name, ()
    if logged is not None and not shifts.rows:
        usual = usual_shifts(list(by_name.values()), workbook.settings["wage"])
        if len(usual) > MOST_SHIFTS:
            periods.fault(None, "period", f"these periods allow {len(usual):,} shifts. Merge some, or add Shifts.")
        return by_name, usual
    return by_name, tuple(_shift(workbook, row, span, by_name) for span, row in offered)


def _span(table: SheetTable, row: Row) -> Span | None:
    seconds = []
    for column in ("start", "end"):
        time = row[column]
        if isinstance(time, datetime.timedelta):
            time = time.total_seconds() / HOUR
        if isinstance(time, float) and 0 <= time <= _LAST_HOUR:
            seconds.append(round(time * HOUR))
        elif time is not None:
            table.fault(
                row, column, f"this is no time of day. Give one such as 11:30, or hours from 0 to {_LAST_HOUR}."
            )
    if len(seconds) < 2:
        return None
    start, end = seconds
    if end < start and start > DAY:
        table.fault(row, "end", "the end is before the start. Past the first day, count both from the first midnight.")
        return None
    return start, end + DAY * (end < start)


def _shift(workbook: Workbook, row: Row, span: Span, periods: dict[str, Span]) -> Shift:
    table, (start, end), covered = workbook["Shifts"], span, []
    # Within one day the clock goes round, so a night shift also covers the early periods.
    one_day = max(first for first, _ in periods.values()) < DAY
    before, seconds = len(table.faults), 0
    for number, (name, (first, last)) in enumerate(periods.items()):
        laps = (0, DAY, -DAY) if one_day else (0,)
        inside = max(min(last + lap, end) - max(first + lap, start) for lap in laps)
        if inside == last - first:
            covered.append(number)
            seconds += inside
        elif inside > 0:
            table.fault(
                row,
                "start",
                f"the shift covers only part of period {quoted(name)}. Split that period, or move the shift.",
            )
    if not covered and len(table.faults) == before:
        table.fault(
            row, "start", "the shift covers no period. Change its start and end to those of periods, or delete it."
        )
    elif seconds < end - start:
        workbook.notes.append(
            f"Shift {quoted(row['shift'])} is paid only for its {seconds / HOUR:g} hours within periods."
        )
    wage = (workbook.settings["wage"] or 0.0) + (row["premium"] or 0.0)
    if wage < 0 and workbook.settings["wage"] is not None:
        table.fault(row, "premium", "the premium takes the wage below zero. Raise it.")
    return Shift(row["shift"], tuple(covered), wage, row["most_couriers"])


def build_plan(workbook: Workbook, day: HybridDay) -> Floats:
    table, plan = workbook["Plan"], np.zeros(len(day.shifts))
    numbers = {shift.name: number for number, shift in enumerate(day.shifts)}
    names = Names(numbers)
    for row in table:
        if not row.has("shift", "couriers"):
            continue
        if (name := names.find(row["shift"])) is None:
            hint = suggestion(row["shift"], numbers)
            table.fault(row, "shift", f"{quoted(row['shift'])} is no shift.{hint} Use a name from the workbook.")
        elif row["couriers"] > (most := day.most_couriers[numbers[name]]):
            table.fault(
                row,
                "couriers",
                f"the workbook allows {most:,.0f} on this shift. Commit fewer, or change most_couriers or formulation.",
            )
        else:
            plan[numbers[name]] = row["couriers"]
    workbook.raise_faults()
    return plan
