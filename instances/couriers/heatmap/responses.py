"""The sheets Response and Joining, and the figures that stand in for them."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.couriers.heatmap.data import Response
from hedgeway.saa.arrays import Floats

# Alnaggar (2021), equations (B.5) to (B.7). Rows are the driver's level, and columns the neighbour's.
_MOVE = {"fixed": ((0, 0.55, 0.9), (0, 0.1, 0.4), (0, 0, 0.2)), "open": ((0, 0.3, 0.5), (0, 0.1, 0.3), (0, 0, 0.1))}
_LEAVE = {"fixed": ((0, 0, 0),) * 3, "open": ((0.9, 0.6, 0.4), (0.5, 0.4, 0.3), (0.2, 0.2, 0.2))}
JOINING_ROWS = [{"level": level, "join": join} for level, join in enumerate((0, 0.3, 0.5))]
RESPONSE_ROWS: list[dict[str, Any]] = [
    {"fleet": fleet, "level": own, "neighbour_level": other}
    | {"move": move, "stay": round(1 - move - leave, 9), "leave": leave}
    for fleet, own, other in itertools.product(_MOVE, range(3), range(3))
    for move, leave in [(_MOVE[fleet][own][other], _LEAVE[fleet][own][other])]
]
# Three thirds typed as 0.333 still count as one.
_ROUNDING = 1.5e-3


def read_response(workbook: Workbook) -> Response | None:
    """None if a fault was noted."""
    table, fleet, before = workbook["Response"], workbook.settings["fleet"], len(workbook.faults)
    for row in table:
        if (
            row.has("move", "stay", "leave")
            and abs((total := row["move"] + row["stay"] + row["leave"]) - 1) > _ROUNDING
        ):
            table.fault(row, "stay", f"the probabilities move, stay and leave sum to {total:g}. Make them sum to 1.")
        if row["fleet"] == "fixed" and row["leave"]:
            table.fault(row, "leave", "nobody leaves a fixed fleet. Give 0, or make this a row of the open fleet.")
    if any(row.refused for row in (*table, *workbook["Joining"])):
        return None
    rows = [row for row in table.rows or RESPONSE_ROWS if row["fleet"] == fleet]
    if not rows:
        table.fault(None, "fleet", f"no row is for the {fleet} fleet. Add its rows, or change the setting fleet.")
        return None
    levels = max(2, 1 + max(max(row["level"], row["neighbour_level"]) for row in rows))
    given = {(row["level"], row["neighbour_level"]) for row in rows}
    for own, other in sorted(set(itertools.product(range(levels), repeat=2)) - given):
        table.fault(
            None,
            "level",
            f"the {fleet} fleet has no row for level {own} and neighbour_level {other}. Add it; levels start at 0.",
        )
    join = _joining(workbook, levels) if fleet == "open" else np.zeros(levels)
    if len(workbook.faults) > before:
        return None
    move, leave = (_matrix(rows, column, levels) * workbook.settings[f"{column}_scale"] for column in ("move", "leave"))
    if (most := (move + leave).max()) > 1 + 1e-9:
        workbook.setting_fault(
            "move_scale" if workbook.settings["move_scale"] > 1 else "leave_scale",
            f"the chances of moving and leaving now sum to as much as {most:g}. Lower the scale.",
        )
        return None
    return Response(move, leave, join)


def _matrix(rows: Sequence[Mapping[str, Any]], column: str, levels: int) -> Floats:
    matrix = np.zeros((levels, levels))
    for row in rows:
        matrix[row["level"], row["neighbour_level"]] = row[column] / round(row["move"] + row["stay"] + row["leave"], 9)
    return matrix


def _joining(workbook: Workbook, levels: int) -> Floats:
    table = workbook["Joining"]
    join = {row["level"]: row["join"] for row in table.rows or JOINING_ROWS}
    for row in table:
        if row["level"] >= levels:
            table.fault(row, "level", f"Response has only the levels 0 to {levels - 1}. Delete this row.")
    if missing := [str(level) for level in range(levels) if level not in join]:
        table.fault(None, "level", f"no chance of joining is given for level {', '.join(missing)}. Add a row for each.")
    return np.array([join.get(level, 0) for level in range(levels)], dtype=float)
