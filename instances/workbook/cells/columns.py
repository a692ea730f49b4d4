"""A column's cells as typed values. Each distinct cell is read once."""

import datetime
import re
from collections.abc import Collection, Sequence
from typing import Any

from hedgeway.instances.workbook.cells.amounts import read_numbers
from hedgeway.instances.workbook.cells.conventions import ColumnReport, Conventions, Refusal, refuse
from hedgeway.instances.workbook.cells.datetimes import read_datetimes, read_spans
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.grid import Unreadable
from hedgeway.instances.workbook.names import Names, as_name, keyword, quoted, suggestion

_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_EXCEL_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
# Suggestions cost a search each, and nobody reads more of them.
_MOST_SUGGESTIONS = 50
_DATES, _MIDNIGHT = {datetime.datetime, datetime.date}, datetime.time()


def read_column(
    field: Field,
    cells: Sequence[Any],
    conventions: Conventions,
    names: Names | None = None,
    report: ColumnReport | None = None,
) -> list[Any]:
    """Return each cell's value, its default if it is blank, or a `Refusal`."""
    if field.kind == "date" and not conventions.zone_in_header and set(map(type, cells)) <= _DATES:
        # A long log of a spreadsheet, whose times are all distinct and need no reading.
        return [
            cell if type(cell) is datetime.datetime else datetime.datetime.combine(cell, _MIDNIGHT) for cell in cells
        ]
    distinct, report = dict.fromkeys(cells), report or ColumnReport()
    # As a key, True is 1.
    if (0 in distinct or 1 in distinct) and bool in map(type, cells):
        distinct = dict.fromkeys(cells := [str(cell) if type(cell) is bool else cell for cell in cells])
    odd = [
        cell
        for cell in distinct
        if (cell.strip()[:1] in "#" if type(cell) is str else cell is None or type(cell) is Unreadable)
    ]
    unusable: dict[Any, Any] = {}
    for cell in odd:
        if isinstance(cell, Unreadable):
            unusable[cell] = Refusal(f"{field.name} holds an error", f"{cell.cause}.")
        elif cell is None or not cell.strip():
            unusable[cell] = refuse(field, "is blank", "the cell is blank") if field.required else field.default
        elif _EXCEL_ERROR.fullmatch(cell.strip()):
            unusable[cell] = refuse(field, "holds an error", f"the cell holds the error {cell.strip()}")
    for cell in unusable:
        del distinct[cell]
    if field.kind in ("number", "whole"):
        values = read_numbers(field, distinct, cells, conventions, report)
    elif field.kind == "span":
        values = read_spans(field, distinct, cells, conventions, report)
    elif field.kind in ("date", "time"):
        values = read_datetimes(field, distinct, cells, conventions, report)
    elif field.kind in ("choice", "yes/no"):
        values = _choices(field, distinct)
    else:
        values = _names(field, distinct, names)
    if not unusable and len(values) == len(cells) and list(values) == cells:
        return list(values.values())
    values.update(unusable)
    return list(map(values.__getitem__, cells))


def _choices(field: Field, cells: Collection[Any]) -> dict[Any, Any]:
    meanings: dict[str, Any] = _ANSWERS if field.kind == "yes/no" else {keyword(c): c for c in field.choices}
    return {
        cell: meanings[keyword(cell)]
        if keyword(cell) in meanings
        else refuse(
            field, "is no known choice", f"{quoted(cell)} is not a choice", suggestion(as_name(cell), field.choices)
        )
        for cell in cells
    }


def _names(field: Field, cells: Collection[Any], names: Names | None) -> dict[Any, Any]:
    if names is None:
        return {cell: as_name(cell) or refuse(field, "is blank", "the cell is blank") for cell in cells}
    values: dict[Any, Any] = {}
    unknown = 0
    for cell in cells:
        values[cell] = names.find(name := as_name(cell))
        if values[cell] is None:
            unknown += 1
            hint = suggestion(name, names.by_key.values()) if unknown <= _MOST_SUGGESTIONS else ""
            message = f"{quoted(name)} is not on the sheet {field.refers_to}.{hint} Correct the name, or add it there."
            values[cell] = Refusal(f"{field.name} is not on the sheet {field.refers_to}", message)
    return values
