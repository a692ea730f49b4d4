"""Orders summed into whole periods, so that shipments keep the correlation they had."""

import datetime
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from hedgeway.instances.distribution.ready_times import Order, shipments_of
from hedgeway.instances.distribution.spot_index import read_spot_index
from hedgeway.instances.distribution.times import is_weekly
from hedgeway.instances.random_quantities import tabulate
from hedgeway.instances.reading.workbook import Workbook
from hedgeway.models.distribution.data import Network, Shipment
from hedgeway.saa.arrays import Floats

# A silence this many times longer than all the rest of the history suggests a mistyped date.
_SUSPECT_SILENCE = 3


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
    table = workbook["History"]
    of_row = shipments_of(network, [Order(row["supplier"], row["customer"], row["date"]) for row in table])
    lanes = {lane: place for place, lane in enumerate(dict.fromkeys(each[:2] for each in of_row))}
    shipments = sorted(set(of_row), key=lambda each: (lanes[each[:2]], each.ready))
    if is_weekly(network.cycle, network.clock.unit):
        if network.clock.form == "number":
            workbook.notes.append(
                f"The cycle of {network.cycle:g} is taken as a week of {network.clock.unit}s from Monday 00:00, to "
                "give each order its ready time. Set time_unit to confirm the unit."
            )
        if any(row["date"].hour or row["date"].minute for row in table):
            workbook.notes.append(
                f"{table.grid.name} has times of day. A lane's orders of one day are one shipment, unless a pickup "
                f"or a lead time parts them. That makes {len(shipments):,} a week."
            )
    elif network.lead_times:
        workbook.notes.append(
            f"Without a weekly cycle, the orders of {table.grid.name} have no ready times, so lead times count from "
            "pickup. Set cycle to week to count from each order's date."
        )
    return _summed(workbook, workbook.settings["period"] or "week", of_row, shipments)


def _summed(workbook: Workbook, period: str, of_row: Sequence[Shipment], shipments: Sequence[Shipment]) -> Past:
    table = workbook["History"]
    numbers = [period_number(row["date"].date(), period) for row in table]
    span = range(min(numbers), max(numbers) + 1)
    active = sorted(set(numbers))
    silence, after = max(zip((b - a for a, b in itertools.pairwise(active)), active, strict=False), default=(0, 0))
    if len(active) > 3 and silence > _SUSPECT_SILENCE * (len(span) - silence):
        workbook.notes.append(
            f"{table.grid.name} has no orders for {silence - 1:,} {period}s after {period_label(after, period)}. "
            "They count as zero demand, so check the dates on either side."
        )
    entries = list(zip(numbers, of_row, (row["quantity"] for row in table), strict=True))
    volumes = tabulate(table.grid.name, span, shipments, entries)
    return Past(period, span, tuple(shipments), volumes, read_spot_index(workbook, table, numbers, span))


def period_number(date: datetime.date, period: str) -> int:
    if period == "month":
        return 12 * date.year + date.month - 1
    # Day 1 of the calendar is a Monday.
    return (date.toordinal() - 1) // (7 if period == "week" else 1)


def period_label(number: int, period: str) -> str:
    if period == "month":
        return f"{number // 12}-{number % 12 + 1:02}"
    return datetime.date.fromordinal(number * (7 if period == "week" else 1) + 1).isoformat()
