"""Where the orders of a log are picked up and delivered."""

import numpy as np

from hedgeway.instances.couriers.coordinates import in_km
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.saa.arrays import Bools, Floats

_FAULTS_SHOWN = 3


def trip_ends(workbook: Workbook) -> tuple[Floats, Bools]:
    """Km by row of Orders, pickup or delivery, and x or y; and which rows have a pickup. The others are NaN."""
    orders, pickups = workbook["Orders"], {row["pickup"]: (row["x"], row["y"]) for row in workbook["Pickups"]}
    ends = np.full((len(orders), 2, 2), np.nan)
    for number, row in enumerate(orders):
        own = row.has("pickup_x", "pickup_y")
        if start := (row["pickup_x"], row["pickup_y"]) if own else pickups.get(row.get("pickup")):
            ends[number] = start, (row["x"], row["y"])
    placed = ~np.isnan(ends[:, 0, 0])
    lacking = [orders.rows[number] for number in np.flatnonzero(~placed).tolist()]
    if lacking and placed.any() and workbook.settings["skip_unreadable_rows"]:
        workbook.notes.append(
            f"{orders.grid.name}: {len(lacking):,} of {len(orders):,} rows have no place of pickup, and were skipped. "
            f"The first is row {lacking[0].number}."
        )
    else:
        for row in lacking[:_FAULTS_SHOWN]:
            orders.fault(
                row,
                "pickup" if "pickup" in orders.positions else "pickup_y" if row.has("pickup_x") else "pickup_x",
                f"the order has no place of pickup ({len(lacking):,} in all). Give pickup_x and pickup_y, or a pickup "
                "from the sheet Pickups.",
            )
    return in_km(workbook, ends), placed
