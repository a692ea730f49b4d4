"""Find the periods that History covers whole, and report dates that would add empty or partial ones."""

import datetime
import math

import numpy as np

from hedgeway.instances.workbook.checks.far_dates import are_strays, date_gaps, describe_stray
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.models.history.partial_periods import PERHAPS_PARTIAL, SURELY_PARTIAL, chance_of_quiet_edge
from hedgeway.models.history.periods import SECONDS_A_DAY, first_days, period_label, period_number, period_numbers
from hedgeway.saa.arrays import Bools, Ints
from hedgeway.saa.messages import Place, Remedy, counted

_START, _END = "history_start", "history_end"
# A stray date is refused only in a history of this many orders, and beyond a gap of this many days.
_FEWEST_TO_REFUSE, _SHORTEST_GAP_TO_REFUSE = 30, 90
# A gap this many times longer than all the rest of the history is suspect, however few the orders.
_SUSPECT_GAP = 3


def covered_periods(workbook: Workbook, period: str, seconds: Ints) -> tuple[range, Bools]:
    """The periods that count, and the orders in them. `seconds` has each order's time since the calendar's day 0."""
    table, days = workbook["History"], seconds // SECONDS_A_DAY
    start, end = (_ordinal(workbook.settings[setting]) for setting in (_START, _END))
    inside = (days >= (start or 0)) & (days <= (end or math.inf))
    numbers = period_numbers(days, period)
    first = period_number(_date(max(start - 1, 1)), period) + 1 if start else numbers.min()
    last = int(period_numbers(np.array([end + 1]), period)[0]) - 1 if end else numbers.max()
    kept = inside & (numbers >= first) & (numbers <= last)
    if not kept.any():
        cause = (
            f"no order lies in a whole {period} from history_start to history_end. The orders run from "
            f"{_date(days.min())} to {_date(days.max())}."
        )
        remedy = Remedy("Widen the span.", (_START, _END))
        workbook.setting_fault(_START if start else _END, "empty-window", cause, remedy)
        workbook.raise_faults()
    _check_labels(workbook, period, days)
    _check_gaps(workbook, period, days, np.flatnonzero(inside))
    workbook.raise_faults()
    span = range(first, last + 1)
    _check_empty_edges(workbook, period, span, np.unique(numbers[inside]))
    if outside := int((~kept).sum()):
        cause = (
            f"{outside:,} of {len(days):,} orders lie outside the whole {period}s from history_start to history_end, "
            "and are left out."
        )
        workbook.note("outside-history", table.place, cause, count=outside)
    # Dates that are labels of weeks or months stand for whole ones.
    if "date" not in table.periods:
        span = _without_partial_periods(workbook, period, span, seconds, inside)
    return span, inside & (numbers >= span.start) & (numbers < span.stop)


def _ordinal(day: str | None) -> int | None:
    return datetime.date.fromisoformat(day).toordinal() if day else None


def _date(day: int) -> datetime.date:
    return datetime.date.fromordinal(int(day))


def _date_cell(table: SheetTable, order: int) -> Place:
    return table.cell(table.rows.numbers[order], "date")


def _edge_setting(at_start: bool) -> str:
    return _START if at_start else _END


def _state_the_edge(opening: str, at_start: bool) -> Remedy:
    setting = _edge_setting(at_start)
    return Remedy(
        f"{opening} {setting} to the {'first' if at_start else 'last'} day that the export covers.", (setting,)
    )


def _check_empty_edges(workbook: Workbook, period: str, span: range, active: Ints) -> None:
    """A mistyped history_start or history_end adds as many empty periods as a mistyped order."""
    longest_gap = int(np.diff(active).max(initial=1)) - 1
    for setting, empty in ((_START, int(active[0] - span.start)), (_END, int(span[-1] - active[-1]))):
        if empty > longest_gap:
            cause = f"{setting} adds {counted(empty, period)} without orders, as zero demand."
            remedy = Remedy("If the export does not reach that far, correct the date.", (setting,))
            workbook.setting_warning(setting, "empty-periods", cause, remedy, periods=empty)


def _check_labels(workbook: Workbook, period: str, days: Ints) -> None:
    """Look for totals by month or week. A month's total would count as one busy week and three empty ones."""
    table, dates = workbook["History"], [_date(day) for day in np.unique(days)[:400]]
    cell, label = _date_cell(table, 0), table.periods.get("date")
    months, days_of_month = {(date.year, date.month) for date in dates}, sorted({date.day for date in dates})
    monthly = len(months) == len(dates) >= 3 and (len(days_of_month) == 1 or days_of_month[0] >= 28)
    if label and label != period:
        cause = f"the dates are {label}s, so they cannot be summed by {period}."
        remedy = Remedy(f"Export the orders with their dates, or set period to {label}.", ("period",), (label,))
        workbook.fault("dates-are-periods", cell, cause, remedy, label=label)
    elif period != "month" and (monthly or (len(dates) >= 3 and days_of_month == [1])):
        cause = f"there is one date a month, so a month's orders count as one {period}'s, and other {period}s as empty."
        advice = "If they are monthly totals, export the orders with their dates, or set period to month."
        workbook.warning("monthly-totals", cell, cause, Remedy(advice, ("period",), ("month",)))
    elif len({date.year for date in dates}) == 1 and len(months) >= 3 and _could_be_years(days_of_month, dates[0].year):
        cause = (
            f"every date is of {dates[0].year}, on day {' or '.join(map(str, days_of_month))} of its month. Excel "
            f"makes that of labels such as Jan-{days_of_month[0]}. A month of different years is then summed."
        )
        workbook.warning("years-read-as-days", cell, cause, "If so, import the column as text.")


def _could_be_years(days_of_month: list[int], year: int) -> bool:
    """Whether they are a run such as 23, 24, 25, near the year's last two digits."""
    low, high = days_of_month[0], days_of_month[-1]
    return 1 < len(days_of_month) == high - low + 1 and year % 100 - 8 <= low and high <= year % 100 + 1


def _check_gaps(workbook: Workbook, period: str, days: Ints, orders: Ints) -> None:
    """Look for long gaps between the dates of these `orders`. history_start or history_end confirms its own side."""
    table, days = workbook["History"], days[orders]
    settled = {at_start for at_start in (True, False) if workbook.settings[_edge_setting(at_start)]}

    def no_orders(after: int, until: int) -> str:
        return (
            f"{table.grid.name} has no orders for {counted(until - after - 1, period)} after "
            f"{period_label(after, period)}. They count as zero demand."
        )

    gaps = date_gaps(days)
    length = int(days.max() - days.min()) - sum(gap.days for gap in gaps if are_strays(gap, len(days)))
    for gap in gaps:
        after, until = period_numbers(np.array([gap.after, gap.until]), period).tolist()
        at_start, order = gap.thin_side_is_early, int(orders[gap.row])
        if at_start in settled or until - after < 2:
            continue
        if are_strays(gap, len(days)):
            many_orders = len(days) >= max(_FEWEST_TO_REFUSE, 25 * gap.rows_beyond)
            sure = many_orders and gap.days >= max(length / 4, _SHORTEST_GAP_TO_REFUSE)
            report = workbook.fault if sure else workbook.warning
            cell, cause = describe_stray(table, "date", gap, order)
            remedy = _state_the_edge("Correct it, or set", at_start)
            report("stray-date", cell, f"{cause} {no_orders(after, until)}", remedy, periods=until - after - 1)
            settled.add(at_start)
        elif 5 * gap.days >= length:
            cell, remedy = _date_cell(table, order), _state_the_edge("Check the dates on either side, or set", at_start)
            workbook.warning("empty-periods", cell, no_orders(after, until), remedy, periods=until - after - 1)
    numbers = period_numbers(days, period)
    active = np.unique(numbers).tolist()
    if not gaps and len(active) > 3 and len(settled) < 2:
        at = int(np.diff(active).argmax())
        after, until = active[at : at + 2]
        if until - after > _SUSPECT_GAP * (active[-1] - active[0] + 1 - (until - after)):
            thin_side = until if 2 * at >= len(active) - 1 else after
            cell, advice = _date_cell(table, orders[np.argmax(numbers == thin_side)]), "Check the dates on either side."
            workbook.warning("empty-periods", cell, no_orders(after, until), advice, periods=until - after - 1)


def _without_partial_periods(workbook: Workbook, period: str, span: range, seconds: Ints, inside: Bools) -> range:
    """Leave out a first or last period that the export surely cuts, if enough remain. Warn of one that it may cut."""
    times = np.sort(seconds[inside])
    unstated = [at_start for at_start in (True, False) if not workbook.settings[_edge_setting(at_start)]]
    chances = {at_start: chance_of_quiet_edge(times, period, at_start) for at_start in unstated}
    partial = sum(chance < SURELY_PARTIAL for chance in chances.values())
    can_spare = len(span) > partial + workbook.settings["holdout_periods"]
    for at_start, chance in chances.items():
        if chance < PERHAPS_PARTIAL:
            order = int(np.argmax(seconds == times[0 if at_start else -1]))
            left_out = can_spare and chance < SURELY_PARTIAL
            _report_partial_period(workbook, period, order, at_start, left_out)
            if left_out:
                span = span[1:] if at_start else span[:-1]
    return span


def _report_partial_period(workbook: Workbook, period: str, order: int, at_start: bool, left_out: bool) -> None:
    table = workbook["History"]
    date, cell = table.column("date")[order], _date_cell(table, order)
    number = period_number(date, period)
    label, time = period_label(number, period), f" at {date:%H:%M}" * (period == "day")
    cause = (
        f"the history {'starts' if at_start else 'ends'} on {date:%A %Y-%m-%d}{time}, and other {period}s have orders "
        f"{'earlier' if at_start else 'later'}. So the {period} of {label}"
    )
    if left_out:
        first, following = first_days(np.array([number, number + 1]), period)
        setting, edge = _edge_setting(at_start), str(_date(first if at_start else following - 1))
        remedy = Remedy(f"To count it, set {setting} to {edge}.", (setting,), (edge,))
        workbook.note("partial-period-left-out", cell, f"{cause} is left out as incomplete.", remedy, period=label)
    else:
        cause += " may be incomplete, and it counts as a whole one."
        workbook.warning("partial-period", cell, cause, _state_the_edge("Set", at_start), period=label)
