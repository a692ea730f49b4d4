"""A table as a sheet: its header in the first row, and nothing else, so that programs can read it."""

import math
from functools import cache
from itertools import pairwise
from typing import Any

from openpyxl.styles import Alignment, PatternFill
from openpyxl.utils import get_column_letter

from hedgeway.reports.render.charts import text_width
from hedgeway.reports.render.excel.cells import (
    LINE,
    cell,
    font,
    is_number,
    number_format,
    typed_decimals,
    wrapped_lines,
)
from hedgeway.reports.render.excel.printing import set_up_printing
from hedgeway.reports.render.page import Column, Record, Table, shown

_HEADER = {"font": font(bold=True, color="FFFFFF"), "fill": PatternFill("solid", "1F4E5F")}
_WIDEST, _PADDING, _ONE_LINE_TITLE = 70, 3, 14
_MOST_NAMING_COLUMNS = 2


def write_table(sheet: Any, table: Table, title: str) -> None:
    columns = table.columns
    formats = [_formats(table, column) for column in columns]
    widths = [_width(table, column, own) for column, own in zip(columns, formats, strict=True)]
    sheet.freeze_panes = "A2"
    for place, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(place)].width = width
    set_up_printing(sheet, title, widths, len(table.rows) + 1, _MOST_NAMING_COLUMNS)
    sheet.print_options.gridLines = True
    lines = max(wrapped_lines(column.title, width - 2) for column, width in zip(columns, widths, strict=True))
    sheet.row_dimensions[1].height = LINE * lines + 3
    sides = ["left" if column.style in ("text", "yes/no") else "right" for column in columns]
    # Text would touch a number to its left.
    indents = [0, *(int(pair == ("right", "left")) for pair in pairwise(sides))]
    sheet.append(
        [
            cell(sheet, column.title, alignment=_alignment(side, indent, True), **_HEADER)
            for column, side, indent in zip(columns, sides, indents, strict=True)
        ]
    )
    for place, row in enumerate(table.rows):
        sheet.append(
            [
                cell(sheet, row.get(column.key), own[place], **_looks(row.get(column.key), side, indent))
                for column, own, side, indent in zip(columns, formats, sides, indents, strict=True)
            ]
        )


def _formats(table: Table, column: Column) -> list[str]:
    def style(row: Record) -> Any:
        return row.get(f"{column.key} style") or row.get("style", column.style)

    typed = typed_decimals(row.get(column.key) for row in table.rows if style(row) == "number")
    return [number_format(row.get(column.key), style(row), typed) for row in table.rows]


def _width(table: Table, column: Column, formats: list[str]) -> int:
    """Every row counts, since a number that does not fit shows as ####. A long title takes two lines."""
    longest = 0
    for value, code in {(row.get(column.key), code) for row, code in zip(table.rows, formats, strict=True)}:
        if is_number(value):
            whole = f"{value * (100 if '%' in code else 1):,.0f}"
            longest = max(longest, len(whole) + len(code.lstrip("#,0")))
        else:
            longest = max(longest, text_width(shown(value, "text")))
    title = text_width(column.title)
    if title > _ONE_LINE_TITLE:
        title = max(math.ceil(title / 2) + 1, *map(text_width, column.title.split()))
    return min(max(longest, title) + _PADDING, _WIDEST)


def _looks(value: Any, side: str, indent: int) -> dict[str, Any]:
    if is_number(value) or value is None:
        return {}
    wraps = text_width(str(value)) > _WIDEST - _PADDING
    # A time such as Mon 08:00 belongs under its header, with the numbers.
    return {"alignment": _alignment(side, indent, wraps)} if wraps or indent or side == "right" else {}


@cache
def _alignment(side: str, indent: int, wraps: bool) -> Alignment:
    return Alignment(side, wrap_text=wraps, indent=indent)
