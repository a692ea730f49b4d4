"""An order log laid over a hybrid workbook's periods."""

from dataclasses import dataclass, replace

import numpy as np

from hedgeway.instances.couriers.hybrid.schema import WITHOUT_A_LOG
from hedgeway.instances.couriers.hybrid.time_spans import DAY, Span, in_sequence
from hedgeway.instances.couriers.hybrid.timetable import read_timetable
from hedgeway.instances.couriers.order_days import check_hopeless, has_orders, read_log
from hedgeway.instances.workbook.names import keyword, quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import Schema
from hedgeway.instances.workbook.working_days import DAY_MINUTES
from hedgeway.models.couriers.dispatch.data import Log, Orders, Travel
from hedgeway.models.couriers.hybrid.data import Shift
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.messages import Place, fault

_FEW_DAYS = 7
_SCRAP = 0.25
"""Of the median day's orders."""


@dataclass(frozen=True, eq=False)
class LoggedDays:
    """`log` counts its minutes from the first period's start. `orders` are all of its that can be on time."""

    spans: dict[str, Span]
    shifts: tuple[Shift, ...]
    log: Log
    orders: Orders
    periods: Ints
    """In which each of those orders is placed."""
    rates: Floats
    """Of those orders, by day and period."""


def read_logged_days(workbook: Workbook, schema: Schema) -> LoggedDays | None:
    """None if the workbook has no log. It then needs the sheets that a log would stand for."""
    settings = workbook.settings
    _find_sheet(workbook, schema)
    if not has_orders(workbook, "Log"):
        _do_without_log(workbook)
        return None
    if workbook["Orders"].rows:
        workbook["Orders"].fault(
            None,
            "weight",
            "two-sources",
            "the orders are given by Orders, and by a log too.",
            "Keep only one of them. If the sheet Log is your own, rename it.",
            sheets=["Orders", "Log"],
        )
    workbook.raise_faults()
    table, log = workbook["Log"], read_log(workbook, "Log", Travel(settings["speed"], settings["handling_time"]))
    if (longest := max(day["opens"][-1] for day in log.days)) >= DAY_MINUTES:
        table.fault(
            None,
            "time",
            f"one day's orders span {longest / 60:,.0f} hours. Give each order its date, or each day a name of its own "
            "in the column day.",
        )
    _question_hours(workbook)
    minutes = [(clock + day["opens"]) % DAY_MINUTES for clock, day in zip(log.clocks, log.days, strict=True)]
    spans, shifts = read_timetable(workbook, np.concatenate(minutes).round(6) % DAY_MINUTES)
    workbook.raise_faults()
    placed = _one_day(workbook, spans)
    opening, bounds = placed.min(), placed - placed.min()
    moved = [_moved(day, own - opening, bounds) for day, own in zip(log.days, minutes, strict=True)]
    _check_coverage(workbook, sum(map(len, moved)), sum(map(len, log.days)))
    # A stray order outside the periods must not make a working day of a closed one.
    days, names = zip(*((day, name) for day, name in zip(moved, log.names, strict=True) if len(day)), strict=True)
    orders, numbers = np.concatenate(days), np.repeat(np.arange(len(days)), [len(day) for day in days])
    possible = ~check_hopeless(workbook, table.grid.name, orders)
    periods, counts = _period_of(orders["opens"][possible], bounds), np.zeros((len(days), len(spans)))
    np.add.at(counts, (numbers[possible], periods), 1)
    _say_how_many_days(workbook, len(days))
    _question_scraps(workbook, dict(zip(names, map(len, days), strict=True)))
    log = replace(log, days=days, clocks=(float(opening),) * len(days), names=names)
    return LoggedDays(spans, shifts, log, orders[possible], periods, counts / (bounds[:, 1] - bounds[:, 0]))


def fit_setting(workbook: Workbook, name: str, value: float) -> None:
    """Give a blank setting the log's value, so that the result records it. Question a value far from the log's."""
    if workbook.settings[name] is None:
        workbook.settings[name] = value
    elif not value / 2 <= workbook.settings[name] <= 2 * value:
        workbook.notes.append(
            f"The setting {name} is {workbook.settings[name]:g}, and the log, in km, suggests {value:.3g}. Leave it "
            "blank to use that."
        )


def _do_without_log(workbook: Workbook) -> None:
    settings = workbook.settings
    settings |= {name: value for name, value in WITHOUT_A_LOG.items() if name in settings and settings[name] is None}
    for name in ("Periods", "Shifts", "Zones", "Orders"):
        if name in workbook.tables and workbook[name].readable and not workbook[name].rows:
            remedy = "Add it, or give past orders on a sheet Log."
            workbook.report(fault("missing-sheet", Place(name), "the sheet is missing, or has no rows.", remedy))


def _find_sheet(workbook: Workbook, schema: Schema) -> None:  # TRANSITION: until the reader does this for every log
    wanted, names = workbook.settings["log_sheet"], workbook.source.sheet_names
    if not wanted or workbook.settings["log_file"] or workbook.settings["log_sheets"]:
        return
    if (name := next((name for name in names if keyword(name) == keyword(wanted)), None)) is None:
        remedy = f"Choose from {', '.join(names)}, or give log_file."
        workbook.setting_fault("log_sheet", "unknown-sheet", f"there is no sheet {quoted(wanted)}.", remedy)
        workbook.raise_faults()
    elif keyword(name) != keyword("Log"):
        workbook.read_sheet(next(sheet for sheet in schema.sheets if sheet.name == "Log"), name=name)


def _one_day(workbook: Workbook, spans: dict[str, Span]) -> Floats:
    """The periods' starts and ends, in minutes."""
    placed = in_sequence(list(spans.values()))
    if np.ptp(placed) > DAY:
        message = "the periods span over 24 hours, and a log gives one day at a time. Keep one day's periods."
        workbook["Periods"].fault(None, "end", message)
    workbook.raise_faults()
    return placed / 60


def _period_of(minutes: Floats, bounds: Floats) -> Ints:
    """-1 outside them all."""
    turn = bounds[:, 0].argsort()
    latest = turn[bounds[turn, 0].searchsorted(minutes, side="right") - 1]
    return np.where(minutes < bounds[latest, 1], latest, -1)


def _moved(day: Orders, minutes: Floats, bounds: Floats) -> Orders:
    """Those within a period, at these minutes. Rounding must not take an order on the hour into the hour before."""
    moved, opens = day.copy(), minutes.round(6) % DAY_MINUTES
    for name in ("ready", "latest", "deadline"):
        moved[name] += opens - day["opens"]
    moved["opens"] = opens
    moved = moved[_period_of(opens, bounds) >= 0]
    return moved[moved["opens"].argsort(kind="stable")]


def _check_coverage(workbook: Workbook, inside: int, logged: int) -> None:
    remedy = "A number in the log's column time counts minutes from midnight, and one in Periods counts hours."
    if not inside:
        workbook["Periods"].fault(None, "start", f"no logged order falls in a period. {remedy} Move the periods.")
    elif inside < logged:
        workbook.warn(
            [
                f"{logged - inside:,} of the log's {logged:,} orders fall in no period, and the plan leaves them out. "
                f"{remedy}"
            ]
        )
    workbook.raise_faults()


def _say_how_many_days(workbook: Workbook, days: int) -> None:
    if days == 1:
        workbook.notes.append(
            "The log holds one day, so the spread between days is unknown. The costs and their intervals hold for a "
            "day just like it; add days to plan for busier ones."
        )
    elif days < _FEW_DAYS:
        workbook.notes.append(f"The log holds only {days} days, and the bounds hold for those. Add days if you can.")


def _question_scraps(workbook: Workbook, sizes: dict[str, int]) -> None:
    """An export of calendar days starts with the last hours of the evening before."""
    median = float(np.median(list(sizes.values())))
    if scraps := [name for name, size in sizes.items() if size < _SCRAP * median]:
        more = f", and {len(scraps) - 1:,} more have as few" * (len(scraps) > 1)
        workbook.warn(
            [
                f"The day {scraps[0]} has {sizes[scraps[0]]:,} of a median day's {median:,.0f} orders{more}. Each "
                "counts as a whole day, which lowers the mean cost. If the log holds only a part of it, remove that."
            ]
        )


def _question_hours(workbook: Workbook) -> None:
    times = workbook["Log"].column("time")
    if all(isinstance(time, float) and time <= 24 for time in times) and min(times) < max(times):
        workbook.warn(
            [
                f"The log's times run from {min(times):g} to {max(times):g}, and are read as minutes from midnight. If "
                "they are hours or parts of a day, write them as times of day, such as 17:30."
            ]
        )
