"""The sheets Periods and Shifts."""

import datetime
import itertools
from dataclasses import dataclass

from hedgeway.instances.couriers.checks import check_row_limit
from hedgeway.instances.couriers.hybrid.schema.common import MOST_PERIODS, MOST_SHIFTS
from hedgeway.instances.couriers.hybrid.time_spans import DAY, HOUR, Span, default_periods, default_shifts
from hedgeway.instances.workbook.names import quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.models.couriers.hybrid.data import Shift
from hedgeway.saa.arrays import Floats

_LAST_HOUR = 24 * 31


@dataclass(frozen=True)
class Timetable:
    periods: dict[str, Span]
    shifts: tuple[Shift, ...]


def read_timetable(workbook: Workbook, order_minutes: Floats | None = None) -> Timetable:
    """`order_minutes` are a log's times of day. With those, either sheet may be left out."""
    period_sheet, shift_sheet = workbook["Periods"], workbook["Shifts"]
    check_row_limit(period_sheet, "period", MOST_PERIODS)
    check_row_limit(shift_sheet, "shift", MOST_SHIFTS)
    faults_before = workbook.fault_count
    periods = _read_periods(period_sheet)
    periods_are_sound = workbook.fault_count == faults_before and len(periods) == len(period_sheet)
    shifts = _spans(shift_sheet)
    if order_minutes is not None and not period_sheet.rows:
        periods = default_periods(order_minutes, [span for span, _ in shifts])
    if not periods_are_sound or not periods:
        return Timetable(periods, ())
    if order_minutes is None or shift_sheet.rows:
        return Timetable(periods, tuple(_shift(workbook, row, span, periods) for span, row in shifts))
    offered = default_shifts(list(periods.values()), workbook.settings["wage"])
    if len(offered) > MOST_SHIFTS:
        cause, remedy = f"these periods allow {len(offered):,} shifts.", "Merge some, or add Shifts."
        period_sheet.fault(None, "period", "over-limit", cause, remedy, count=len(offered), limit=MOST_SHIFTS)
    return Timetable(periods, offered)


def _read_periods(table: SheetTable) -> dict[str, Span]:
    spans = _spans(table)
    for (start, end), row in spans:
        if start == end:
            remedy = "Give a later end; 24 is the end of the day."
            table.fault(row, "end", "bad-time-span", "the period ends as it starts.", remedy)
    for (earlier, other), (later, row) in itertools.pairwise(sorted(spans, key=lambda pair: pair[0])):
        if later[0] < earlier[1]:
            cause = f"the period overlaps the one in row {other.number}."
            table.fault(row, "start", "overlapping-periods", cause, "Start it when that ends.", row_number=other.number)
    return {row["period"]: span for span, row in spans}


def _spans(table: SheetTable) -> list[tuple[Span, Row]]:
    """The rows whose start and end can be read, each with its span."""
    spans = []
    for row in table:
        start, end = _seconds(table, row, "start"), _seconds(table, row, "end")
        if start is None or end is None:
            continue
        if end < start and start > DAY:
            remedy = "Past the first day, count both from the first midnight."
            table.fault(row, "end", "bad-time-span", "the end is before the start.", remedy)
        else:
            spans.append(((start, end + DAY * (end < start)), row))
    return spans


def _seconds(table: SheetTable, row: Row, column: str) -> int | None:
    hours = row[column].total_seconds() / HOUR if isinstance(row[column], datetime.timedelta) else row[column]
    if isinstance(hours, float) and 0 <= hours <= _LAST_HOUR:
        return round(hours * HOUR)
    if hours is not None:
        remedy = f"Give one such as 11:30, or hours from 0 to {_LAST_HOUR}."
        table.fault(row, column, "not-a-time", "this is no time of day.", remedy)
    return None


def _shift(workbook: Workbook, row: Row, span: Span, periods: dict[str, Span]) -> Shift:
    table, (start, end) = workbook["Shifts"], span
    # If the periods lie within one day, a night shift also covers the early ones.
    offsets = (0, DAY, -DAY) if max(first for first, _ in periods.values()) < DAY else (0,)
    covered, paid_seconds, cuts_a_period = [], 0, False
    for number, (name, (first, last)) in enumerate(periods.items()):
        overlap = max(min(last + offset, end) - max(first + offset, start) for offset in offsets)
        if overlap == last - first:
            covered.append(number)
            paid_seconds += overlap
        elif overlap > 0:
            cuts_a_period, cause = True, f"the shift covers only part of period {quoted(name)}."
            table.fault(row, "start", "shift-cuts-period", cause, "Split that period, or move the shift.", period=name)
    if not covered and not cuts_a_period:
        remedy = "Change its start and end to those of periods, or delete it."
        table.fault(row, "start", "shift-outside-periods", "the shift covers no period.", remedy)
    elif paid_seconds < end - start:
        cause = f"shift {quoted(row['shift'])} is paid only for its {paid_seconds / HOUR:g} hours within periods."
        workbook.note("shift-outside-periods", table.cell(row.number, "start"), cause, hours=paid_seconds / HOUR)
    wage = (workbook.settings["wage"] or 0.0) + (row["premium"] or 0.0)
    if wage < 0 and workbook.settings["wage"] is not None:
        table.fault(row, "premium", "out-of-range", "the premium takes the wage below zero.", "Raise it.")
    return Shift(row["shift"], tuple(covered), wage, row["most_couriers"])
