"""Which periods a history covers whole. One that it does not would pass for a quiet one."""

import datetime
import math

import numpy as np

from hedgeway.instances.workbook.checks.far_dates import are_strays, silences, stray_words
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.distribution.network.clock import SECONDS
from hedgeway.models.history.periods import first_days, period_label, period_number, period_numbers
from hedgeway.saa.arrays import Bools, Ints

_DAY, _WEEK = SECONDS["day"], SECONDS["week"]
# The chance that a period which is covered whole starts or ends so quietly. Below the first it is left out.
_SURELY_CUT, _PERHAPS_CUT = 2e-4, 0.01
# Of a period's usual orders. Less than the first does not matter, and less than the second may be a holiday.
_LEAST_MISSING, _MORE_THAN_A_HOLIDAY = 0.04, 0.3
_FEWEST_TO_REFUSE, _A_SEASON = 30, 90
# A silence this many times longer than all the rest of the history is suspect, however few the orders.
_SUSPECT_SILENCE = 3
_ENDS = ("history_start", "history_end")


def covered(workbook: Workbook, period: str, seconds: Ints) -> tuple[range, Bools]:
    """The periods that count, and the orders in them. `seconds` has each order's time since the calendar's day 0."""
    name, days = workbook["History"].grid.name, seconds // _DAY
    start, end = (day and datetime.date.fromisoformat(day).toordinal() for day in map(workbook.settings.get, _ENDS))
    inside = (days >= (start or 0)) & (days <= (end or math.inf))
    numbers = period_numbers(days, period)
    first = period_number(datetime.date.fromordinal(max(start - 1, 1)), period) + 1 if start else numbers.min()
    last = int(period_numbers(np.array([end + 1]), period)[0]) - 1 if end else numbers.max()
    if not (inside & (numbers >= first) & (numbers <= last)).any():
        workbook.setting_fault(
            _ENDS[0] if start else _ENDS[1],
            f"no order lies in a whole {period} from history_start to history_end. The orders run from "
            f"{_date(days.min())} to {_date(days.max())}, so widen the span.",
        )
        workbook.raise_faults()
    _check_labels(workbook, period, days)
    _check_silences(workbook, period, days, np.flatnonzero(inside), (bool(start), bool(end)))
    workbook.raise_faults()
    span = range(first, last + 1)
    _check_reach(workbook, period, span, np.unique(numbers[inside]))
    if outside := int((~inside | (numbers < first) | (numbers > last)).sum()):
        workbook.notes.append(
            f"{name}: {outside:,} of {len(days):,} orders lie outside the whole {period}s from history_start to "
            "history_end, and are left out."
        )
    cuts = [
        early
        for early, given in ((True, start), (False, end))
        if not given and "date" not in workbook["History"].periods
    ]
    chances = {early: _chance_of_quiet(np.sort(seconds[inside]), period, early) for early in cuts}
    can_spare = (
        len(span) > sum(chance < _SURELY_CUT for chance in chances.values()) + workbook.settings["holdout_periods"]
    )
    for early, chance in chances.items():
        if chance < _PERHAPS_CUT:
            row = int(np.flatnonzero(seconds == (seconds[inside].min() if early else seconds[inside].max()))[0])
            _say_cut(workbook, period, row, early, left_out := can_spare and chance < _SURELY_CUT)
            span = span if not left_out else span[1:] if early else span[:-1]
    return span, inside & (numbers >= span.start) & (numbers < span.stop)


def _date(day: int) -> datetime.date:
    return datetime.date.fromordinal(int(day))


def _check_reach(workbook: Workbook, period: str, span: range, active: Ints) -> None:
    """A mistyped end would add as many empty periods as a mistyped order."""
    longest = int(np.diff(active).max(initial=1)) - 1
    for setting, empty in zip(_ENDS, (active[0] - span.start, span[-1] - active[-1]), strict=True):
        if empty > longest:
            workbook.setting_warning(
                setting,
                f"{setting} adds {empty:,} {period}{'s' * int(empty > 1)} without orders, as zero demand. If the "
                "export does not reach that far, correct the date.",
            )


def _check_labels(workbook: Workbook, period: str, days: Ints) -> None:
    """A month's total would count as one busy week and three empty ones."""
    table, dates = workbook["History"], [_date(day) for day in np.unique(days)[:400]]
    cell, label = table.cell(table.rows.numbers[0], "date"), table.periods.get("date")
    months, numbers = {(date.year, date.month) for date in dates}, sorted({date.day for date in dates})
    monthly = len(months) == len(dates) >= 3 and (len(numbers) == 1 or numbers[0] >= 28)
    remedy = "Export the orders with their dates, or set period to"
    if label and label != period:
        workbook.faults.append(
            f"{cell}: the dates are {label}s, so they cannot be summed by {period}. {remedy} {label}."
        )
    elif period != "month" and (monthly or (len(dates) >= 3 and numbers == [1])):
        cause = f"there is one date a month, so a month's orders count as one {period}'s, and other {period}s as empty"
        workbook.warn([f"{cell}: {cause}. If they are monthly totals: {remedy.lower()} month."])
    elif len({date.year for date in dates}) == 1 and len(months) >= 3 and _could_be_years(numbers, dates[0].year):
        cause = f"every date is of {dates[0].year}, on day {' or '.join(map(str, numbers))} of its month"
        workbook.warn(
            [
                f"{cell}: {cause}. Excel makes that of labels such as Jan-{numbers[0]}, and the same month of "
                "different years is then summed. If so, import the column as text."
            ]
        )


def _could_be_years(numbers: list[int], year: int) -> bool:
    return (
        1 < len(numbers) == numbers[-1] - numbers[0] + 1
        and year % 100 - 8 <= numbers[0]
        and numbers[-1] <= year % 100 + 1
    )


def _check_silences(workbook: Workbook, period: str, days: Ints, rows: Ints, given: tuple[bool, bool]) -> None:
    """`given` says whether history_start and history_end are, which confirm the dates at their end."""
    table, days = workbook["History"], days[rows]
    numbers = period_numbers(days, period)
    active = np.unique(numbers)

    def empty(after: int, until: int) -> str:
        return (
            f"{table.grid.name} has no orders for {until - after - 1:,} {period}s after {period_label(after, period)}. "
            "They count as zero demand"
        )

    found = silences(days)
    whole = int(days.max() - days.min()) - sum(each.days for each in found if are_strays(each, len(days)))
    for silence in found:
        after, until = period_numbers(np.array([silence.after, silence.until]), period).tolist()
        early, row = silence.thin_side_is_early, int(rows[silence.row])
        if given[not early] or until - after < 2:
            continue
        setting = f"set {_ENDS[not early]} to the {'first' if early else 'last'} day that the history covers"
        if are_strays(silence, len(days)):
            words = f"{stray_words(table, 'date', silence, row)}. {empty(after, until)}. Correct it, or {setting}."
            sure = len(days) >= max(_FEWEST_TO_REFUSE, 25 * silence.rows_beyond) and silence.days >= max(
                whole / 4, _A_SEASON
            )
            if sure:
                workbook.faults.append(words)
            else:
                workbook.warn([words])
            given = (given[0] or early, given[1] or not early)
        elif 5 * silence.days >= whole:
            cell = table.cell(table.rows.numbers[row], "date")
            workbook.warn([f"{cell}: {empty(after, until)}. Check the dates on either side, or {setting}."])
    if not found and len(active) > 3 and not all(given):
        at = int(np.diff(active).argmax())
        if (gap := active[at + 1] - active[at]) > _SUSPECT_SILENCE * (active[-1] - active[0] + 1 - gap):
            row = rows[np.argmax(numbers == active[at + (2 * at >= len(active) - 1)])]
            cell = table.cell(table.rows.numbers[row], "date")
            workbook.warn([f"{cell}: {empty(*active[at : at + 2].tolist())}, so check the dates on either side."])


def _chance_of_quiet(seconds: Ints, period: str, early: bool) -> float:
    """That the time before the first order, or after the last, is empty, to judge by the same time elsewhere."""
    edge = int(seconds[0] if early else seconds[-1])
    numbers = np.arange(*(period_numbers(seconds[[0, -1]] // _DAY, period) + np.array([0, 2])))
    bounds = first_days(numbers, period) * _DAY
    # An order that has no time of day may be of any hour.
    tick = 1 if (seconds % _DAY).any() else _DAY
    low, high = (int(bounds[0]), edge) if early else (edge + tick, int(bounds[-1]))
    if low >= high:
        return 1.0
    weeks = np.arange(1, min((seconds[-1] - seconds[0]) // _WEEK + 2, 105)) * _WEEK * (1 if early else -1)
    alike = [weeks[:: math.ceil((high - low) / _WEEK)]]
    if period != "week":
        # Orders may come on certain weekdays, or on certain days of the month.
        alike.append((bounds[1:] - bounds[0] if early else bounds[-2::-1] - bounds[-1])[:104])
    chances = []
    for shifts in alike:
        shifts = shifts[(low + shifts >= seconds[0]) & (high + shifts <= seconds[-1] + tick)]
        counts = np.searchsorted(seconds, high + shifts) - np.searchsorted(seconds, low + shifts)
        if len(counts):
            usual = len(seconds) * (bounds[1] - bounds[0]) / max(seconds[-1] + tick - seconds[0], 1)
            share = counts.mean() / usual
            floor = 1.0 if share < _LEAST_MISSING else _SURELY_CUT * (share < _MORE_THAN_A_HOLIDAY)
            chances.append(floor if floor == 1 else max(_chance_of_none(counts), floor))
    return max(chances, default=1.0)


def _chance_of_none(counts: Ints) -> float:
    """Under a binomial or negative binomial of their mean and variance, allowing that few counts know neither well."""
    mean = counts.sum() / (len(counts) + 1)
    variance = (((counts - counts.mean()) ** 2).sum() + 2 * mean) / len(counts)
    ratio = variance / mean
    fitted = math.exp(-mean * (math.log(ratio) / (ratio - 1) if abs(ratio - 1) > 1e-9 else 1))
    return max(fitted, float((counts == 0).mean()))


def _say_cut(workbook: Workbook, period: str, row: int, early: bool, left_out: bool) -> None:
    table = workbook["History"]
    date = table.column("date")[row]
    number = period_number(date, period)
    own = _date(first_days(np.array([number + (not early)]), period)[0] - (not early))
    cell = table.cell(table.rows.numbers[row], "date")
    found = (
        f"{cell}: the history {'starts' if early else 'ends'} on {date:%A %Y-%m-%d}"
        f"{f' at {date:%H:%M}' * (period == 'day')}, and other {period}s have orders {'earlier' if early else 'later'}."
    )
    which, setting = f"the {period} of {period_label(number, period)}", _ENDS[not early]
    if left_out:
        workbook.correct(f"{found} So {which} is left out as incomplete. To count it, set {setting} to {own}.")
    else:
        workbook.warn(
            [
                f"{found} So {which} may be incomplete, and it counts as a whole one. Set {setting} to the "
                f"{'first' if early else 'last'} day that the export covers."
            ]
        )
