"""The sheets Response and Joining, and the figures that stand in for them."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.models.couriers.heatmap.data import Response
from hedgeway.saa.arrays import Floats
from hedgeway.saa.messages import Remedy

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
    """None if the sheets have a fault, which is then reported."""
    table, fleet, faults_before = workbook["Response"], workbook.settings["fleet"], workbook.fault_count
    _check_probabilities(table)
    if any(row.refused for row in (*table, *workbook["Joining"])):
        return None
    rows = [row for row in table.rows or RESPONSE_ROWS if row["fleet"] == fleet]
    if not rows:
        remedy = Remedy("Add its rows, or change the setting fleet.", ("fleet",))
        table.fault(None, "fleet", "missing-row", f"no row is for the {fleet} fleet.", remedy)
        return None
    levels = max(2, 1 + max(max(row["level"], row["neighbour_level"]) for row in rows))
    given = {(row["level"], row["neighbour_level"]) for row in rows}
    for own, other in sorted(set(itertools.product(range(levels), repeat=2)) - given):
        cause = f"the {fleet} fleet has no row for level {own} and neighbour_level {other}."
        table.fault(None, "level", "missing-row", cause, "Add it; levels start at 0.", missing=[own, other])
    join = _joining(workbook, levels) if fleet == "open" else np.zeros(levels)
    if workbook.fault_count > faults_before:
        return None
    move, leave = (_matrix(rows, column, levels) * workbook.settings[f"{column}_scale"] for column in ("move", "leave"))
    if (most := (move + leave).max()) > 1 + 1e-9:
        scale = "move_scale" if workbook.settings["move_scale"] > 1 else "leave_scale"
        cause = f"the chances of moving and leaving now sum to as much as {most:g}."
        workbook.setting_fault(scale, "bad-probability", cause, Remedy("Lower the scale.", (scale,)), total=float(most))
        return None
    return Response(move, leave, join)


def _check_probabilities(table: SheetTable) -> None:
    for row in table:
        total = row["move"] + row["stay"] + row["leave"] if row.has("move", "stay", "leave") else 1
        if abs(total - 1) > _ROUNDING:
            cause = f"the probabilities move, stay and leave sum to {total:g}."
            table.fault(row, "stay", "bad-probability", cause, "Make them sum to 1.", total=total)
        if row["fleet"] == "fixed" and row["leave"]:
            remedy = "Give 0, or make this a row of the open fleet."
            table.fault(row, "leave", "out-of-range", "nobody leaves a fixed fleet.", remedy)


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
            cause = f"Response has only the levels 0 to {levels - 1}."
            table.fault(row, "level", "out-of-range", cause, "Delete this row.")
    if missing := [level for level in range(levels) if level not in join]:
        cause = f"no chance of joining is given for level {', '.join(map(str, missing))}."
        table.fault(None, "level", "missing-row", cause, "Add a row for each.", missing=missing)
    return np.array([join.get(level, 0) for level in range(levels)], dtype=float)
