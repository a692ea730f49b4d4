"""Orders summed into whole periods, so that shipments keep the correlation they had."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from hedgeway.instances.distribution.history.coverage import covered
from hedgeway.instances.distribution.ready_times import grouped
from hedgeway.instances.distribution.sheets.spot_prices import read_spot_index
from hedgeway.instances.distribution.sheets.times import is_weekly
from hedgeway.instances.random_quantities import check_list_size
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.models.distribution.network.clock import SECONDS
from hedgeway.models.distribution.network.data import Network, Shipment
from hedgeway.models.history.periods import period_label, period_numbers
from hedgeway.saa.arrays import Floats, Ints

_DAY = SECONDS["day"]


@dataclass(frozen=True)
class Past:
    """`volumes` is by period and shipment, before `demand_scale`. `numbers` are those of `period_number`."""

    period: str
    numbers: range
    shipments: tuple[Shipment, ...]
    volumes: Floats
    spot_index: Floats | None

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(period_label(number, self.period) for number in self.numbers)


def read_past(network: Network, workbook: Workbook) -> Past:
    table, period = workbook["History"], workbook.settings["period"] or "week"
    seconds, fractions = _seconds(table.column("date"))
    span, counts = covered(workbook, period, seconds)
    if not counts.all():
        table.keep(np.flatnonzero(counts).tolist())
        seconds, fractions = seconds[counts], fractions[counts]
    # Day 1 of the calendar is a Monday.
    shipments, of_row = grouped(network, *_lanes(table), (seconds + (fractions > 0.5) - _DAY) % SECONDS["week"])
    _note_ready_times(network, workbook, len(shipments), timed=bool((seconds % _DAY >= 60).any()))
    check_list_size(table.grid.name, len(span), len(shipments))
    numbers = period_numbers(seconds // _DAY, period)
    cells = (numbers - span.start) * len(shipments) + of_row
    sums = np.bincount(cells, table.column("quantity"), len(span) * len(shipments))
    volumes = np.asarray(sums, float).reshape(len(span), -1)
    past = Past(period, span, tuple(shipments), volumes, read_spot_index(workbook, table, numbers.tolist(), span))
    first, last = (datetime.date.fromordinal(int(second // _DAY)) for second in (seconds.min(), seconds.max()))
    workbook.understanding.facts["Dates"] = f"{first} to {last}"
    unit = workbook.units.get("quantity")
    workbook.understanding.set_volume(
        unit.plural if unit else "units", period, past.labels, volumes.sum(axis=1).tolist()
    )
    return past


def _seconds(dates: Sequence[datetime.datetime]) -> tuple[Ints, Floats]:
    """Whole seconds since the calendar's day 0, as written, and their fractions."""
    hour, minute, second, microsecond = (
        np.fromiter(map(attrgetter(part), dates), np.int64, len(dates))
        for part in ("hour", "minute", "second", "microsecond")
    )
    days = np.fromiter(map(datetime.datetime.toordinal, dates), np.int64, len(dates))
    return _DAY * days + 3600 * hour + 60 * minute + second, microsecond / 1e6


def _lanes(table: SheetTable) -> tuple[list[tuple[str, str]], Ints]:
    """In the order of their first orders, and each order's."""
    ends = table.column("supplier"), table.column("customer")
    places = {lane: place for place, lane in enumerate(dict.fromkeys(zip(*ends, strict=True)))}
    return list(places), np.fromiter(map(places.__getitem__, zip(*ends, strict=True)), np.int64, len(table))


def _note_ready_times(network: Network, workbook: Workbook, shipments: int, timed: bool) -> None:
    name = workbook["History"].grid.name
    if is_weekly(network.cycle, network.clock.unit):
        if network.clock.form == "number":
            workbook.notes.append(
                f"The cycle of {network.cycle:g} is taken as a week of {network.clock.unit}s from Monday 00:00, to "
                "give each order its ready time. Set time_unit to confirm the unit."
            )
        if timed:
            workbook.notes.append(
                f"{name} has times of day. A lane's orders of one day are one shipment, unless a pickup "
                f"or a lead time parts them. That makes {shipments:,} a week."
            )
    elif network.lead_times:
        workbook.notes.append(
            f"Without a weekly cycle, the orders of {name} have no ready times, so lead times count from "
            "pickup. Set cycle to week to count from each order's date."
        )
