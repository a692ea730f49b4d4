"""Orders summed into whole periods, so that shipments keep the correlation they had."""

import datetime
import itertools
from collections.abc import Sequence

from hedgeway.instances.distribution.spot_index import read_spot_index
from hedgeway.instances.random_quantities import tabulate
from hedgeway.instances.reading.workbook import Workbook
from hedgeway.models.distribution.data import History, Shipment
from hedgeway.saa.arrays import Floats

# A silence this many times longer than all the rest of the history suggests a mistyped date.
_SUSPECT_SILENCE = 3


def sum_history(
    workbook: Workbook, period: str, of_row: Sequence[Shipment], shipments: Sequence[Shipment]
) -> tuple[Floats, Floats | None, History]:
    """Return demand by period and shipment and any spot index for planning, and the periods with those held out."""
    table, held = workbook["History"], workbook.settings["holdout_periods"]
    numbers = [period_number(row["date"].date(), period) for row in table]
    span = range(min(numbers), max(numbers) + 1)
    active = sorted(set(numbers))
    silence, after = max(zip((b - a for a, b in itertools.pairwise(active)), active, strict=False), default=(0, 0))
    if len(active) > 3 and silence > _SUSPECT_SILENCE * (len(span) - silence):
        workbook.notes.append(
            f"{table.grid.name} has no orders for {silence - 1:,} {period}s after {period_label(after, period)}. "
            "They count as zero demand, so check the dates on either side."
        )
    if held >= len(span):
        workbook.setting_fault(
            "holdout_periods", f"the history has only {len(span)} {period}s. Hold out fewer than that."
        )
        workbook.raise_faults()
    entries = list(zip(numbers, of_row, (row["quantity"] for row in table), strict=True))
    values = tabulate(table.grid.name, span, shipments, entries) * workbook.settings["demand_scale"]
    labels, planned = tuple(period_label(number, period) for number in span), len(span) - held
    index = read_spot_index(workbook, table, numbers, span)
    earlier, later = (None, None) if index is None else (index[:planned], index[planned:])
    return values[:planned], earlier, History(period, labels[:planned], labels[planned:], values[planned:], later)


def period_number(date: datetime.date, period: str) -> int:
    if period == "month":
        return 12 * date.year + date.month - 1
    # Day 1 of the calendar is a Monday.
    return (date.toordinal() - 1) // (7 if period == "week" else 1)


def period_label(number: int, period: str) -> str:
    if period == "month":
        return f"{number // 12}-{number % 12 + 1:02}"
    return datetime.date.fromordinal(number * (7 if period == "week" else 1) + 1).isoformat()
