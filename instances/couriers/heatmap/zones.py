"""Travel times, neighbours and a place on the map for each zone."""

import math

import numpy as np

from hedgeway.instances.workbook.names import quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.saa.arrays import Bools, Floats, Ints

_ROUNDING = 1e-9


def epochs_needed(minutes: Floats | float, epoch_minutes: float) -> Ints:
    """Durations are rounded up and deadlines down, so that what is on time in epochs is on time by the clock."""
    return np.ceil(np.asarray(minutes) / epoch_minutes - _ROUNDING).astype(np.int64)


def epochs_allowed(minutes: float, epoch_minutes: float) -> int:
    return math.floor(minutes / epoch_minutes + _ROUNDING)


def read_travel(workbook: Workbook, zones: dict[str, int], logged: Floats) -> tuple[Floats, Bools]:
    """Minutes and neighbours, by origin and destination. `logged` is infinite where no trip gives a time."""
    table, minutes, epoch = workbook["Travel"], logged.copy(), workbook.settings["epoch_minutes"]
    stated = np.full(minutes.shape, np.nan)
    for row in table:
        pair = zones[row["origin"]], zones[row["destination"]]
        if row.has("minutes"):
            minutes[pair] = row["minutes"]
        stated[pair] = np.nan if row["neighbours"] is None else row["neighbours"]
    minutes = np.where(np.isinf(minutes), minutes.T, minutes)
    stated = np.where(np.isnan(stated), stated.T, stated)
    np.fill_diagonal(minutes, np.nan_to_num(minutes.diagonal(), posinf=epoch))
    chained = minutes
    for zone in range(len(zones)):
        chained = np.minimum(chained, chained[:, zone, None] + chained[zone])
    minutes = np.where(np.isinf(minutes), chained, minutes)
    # Measured from the best connected zone, so that the fault points at the odd one out.
    hub = int(np.isfinite(minutes).sum(axis=1).argmax())
    for row, distance in zip(workbook["Zones"], minutes[hub], strict=True):
        if np.isinf(distance):
            workbook["Zones"].fault(
                row,
                "zone",
                f"no travel time links {quoted(row['zone'])} with {quoted(list(zones)[hub])}. Add a row to Travel.",
            )
    workbook.raise_faults()
    neighbours = np.where(np.isnan(stated), epochs_needed(minutes, epoch) <= 1, stated == 1)
    np.fill_diagonal(neighbours, False)
    alone = [name for name, zone in zones.items() if not (neighbours[zone].any() or neighbours[:, zone].any())]
    if alone and len(zones) > 1:
        workbook.notes.append(
            f"No idle driver can move to or from {', '.join(alone[:5])}{' and others' * (len(alone) > 5)} in one "
            "epoch. Mark neighbours in Travel, or lengthen epoch_minutes."
        )
    return minutes, neighbours


def read_positions(workbook: Workbook, minutes: Floats) -> Floats:
    """The user's coordinates; else classical scaling of the travel times; else, if zones coincide, a ring."""
    table, size = workbook["Zones"], len(minutes)
    squares = ((minutes + minutes.T) / 2 * (1 - np.eye(size))) ** 2
    centring = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-centring @ squares @ centring / 2)
    layouts = [np.pad(vectors * np.sqrt(np.maximum(values, 0)), ((0, 0), (1, 0)))[:, :-3:-1]]
    if all(row.has("x", "y") for row in table):
        layouts.insert(0, np.array([[row["x"], row["y"]] for row in table]))
    elif any(row.has("x") or row.has("y") for row in table):
        workbook.notes.append("Some zones lack x or y, so the map is drawn from the travel times.")
    for layout in layouts:
        apart = np.linalg.norm(layout[:, None] - layout, axis=2)
        if size == 1 or apart[~np.eye(size, dtype=bool)].min() > 1e-3 * apart.max():
            return layout
    angles = 2 * np.pi * np.arange(size) / size
    return np.column_stack([np.cos(angles), np.sin(angles)])
