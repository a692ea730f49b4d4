"""Regions and route shares from an order log, on a square grid: section 4.1."""

import datetime
from typing import Any

import numpy as np

from hedgeway.instances.couriers.order_log import trip_ends
from hedgeway.instances.couriers.workforce.regions import City, straight_lines
from hedgeway.instances.couriers.workforce.schema import MOST_REGIONS
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row
from hedgeway.saa.arrays import Bools

_FEW_ORDERS_A_ROUTE = 2


def city_from_orders(workbook: Workbook) -> City:
    """The grid starts at the log's south-west corner. A cell is a region if an order of any window touches it."""
    orders, size = workbook["Orders"], workbook.settings["cell_size"]
    trips, placed = trip_ends(workbook)
    workbook.raise_faults()
    chosen = [_in_window(workbook, window, placed) for window in workbook["Windows"]] or [placed]
    workbook.raise_faults()
    used = np.any(chosen, axis=0)
    corners = np.floor((trips[used] - trips[placed].min(axis=(0, 1))) / size + 1e-9)
    cells, ends = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
    if len(cells) > MOST_REGIONS:
        workbook.setting_fault(
            "cell_size",
            f"the orders fall into {len(cells):,} cells of {size:g} km, and {MOST_REGIONS} is the most. Raise "
            f"cell_size, or check that x and y are in {workbook.settings['coordinates']} (the setting coordinates).",
        )
        workbook.raise_faults()
    requests = []
    for own in chosen:
        counts = np.zeros((len(cells), len(cells)))
        np.add.at(counts, tuple(ends.reshape(-1, 2)[own[used]].T), 1)
        requests.append(counts / counts.sum())
        if counts.sum() < _FEW_ORDERS_A_ROUTE * np.count_nonzero(counts):
            workbook.notes.append(
                f"{orders.grid.name}: {counts.sum():,.0f} orders are spread over {np.count_nonzero(counts):,} routes, "
                "so the route shares are rough. A longer log or a larger cell_size would steady them."
            )
    if len(cells) == 1:
        workbook.notes.append(
            f"{orders.grid.name}: all orders lie in one cell. Check the settings coordinates and cell_size."
        )
    names = tuple(f"E{east + 1:.0f} N{north + 1:.0f}" for east, north in cells)
    return City(names, straight_lines(cells * size, size), requests)


def _in_window(workbook: Workbook, window: Row, everything: Bools) -> Bools:
    orders, windows = workbook["Orders"], workbook["Windows"]
    if not window.has("start", "end"):
        if (window.has("start") or window.has("end")) and not window.refused:
            windows.fault(window, "end" if window.has("start") else "start", "start and end go together. Give both.")
        return everything
    numeric = isinstance(window["start"], float)
    if isinstance(window["end"], float) != numeric:
        windows.fault(window, "end", "one of start and end is a number and the other a time. Give both in one form.")
        return everything
    for row in orders:
        if row["time"] is None or isinstance(row["time"], float) != numeric:
            form = "a number" if numeric else "a time of day, or a date and time"
            orders.fault(row, "time", f"Windows picks orders by their time. Give every order's time as {form}.")
            return everything
    times, start, end = (
        np.array([_clock(row["time"]) for row in orders]),
        *map(_clock, (window["start"], window["end"])),
    )
    inside = everything & ((times >= start) & (times < end) if start < end else (times >= start) | (times < end))
    if not inside.any():
        windows.fault(window, "start", "no order falls between start and end. Widen the window.")
    return inside


def _clock(time: Any) -> float:
    """A number as it is; anything else as seconds since midnight."""
    if isinstance(time, datetime.datetime):
        return 3600 * time.hour + 60 * time.minute + time.second
    return round(time.total_seconds()) % 86_400 if isinstance(time, datetime.timedelta) else time
