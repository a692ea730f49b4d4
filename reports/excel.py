"""A page as a workbook: a summary, then one sheet for each table. Numbers stay numbers, and text stays text."""

import io
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from hedgeway.reports.authorship import BLANK_SEAL
from hedgeway.reports.page import MOST_DECIMALS, Page, Style, Table, shown, small_unit_decimals
from hedgeway.reports.units import in_scales

_FORMATS = {
    **dict.fromkeys(("amount", "quantity"), "#,##0.00"),
    **dict.fromkeys(("whole", "whole amount", "volume"), "#,##0"),
    "share": "0.0%",
    "fine share": "0.000%",
}
_HEADER = {"font": Font(bold=True, color="FFFFFF"), "fill": PatternFill("solid", fgColor="1F4E5F")}


def as_excel(page: Page) -> bytes:
    with in_scales(page.scales):
        return _workbook(page)


def _workbook(page: Page) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator, book.properties.identifier = "Hedgeway", BLANK_SEAL.decode()
    sheet = book.create_sheet("Summary")
    for letter, width in zip("ABC", (36, 20, 80), strict=True):
        sheet.column_dimensions[letter].width = width
    sheet.append([_cell(sheet, page.title, font=Font(bold=True, size=13))])
    sheet.append([_cell(sheet, page.headline)])
    for alert in page.alerts:
        sheet.append([_cell(sheet, f"Warning: {alert}", font=Font(bold=True, color="A5281F"))])
    sheet.append([])
    for tile in page.tiles:
        sheet.append(
            [
                _cell(sheet, tile.label, font=Font(bold=True)),
                _cell(sheet, tile.value, tile.style),
                _cell(sheet, f"  {tile.note}"),
            ]
        )
    sheet.append([])
    for warning in page.warnings:
        sheet.append([_cell(sheet, warning)])
    for table in page.tables():
        if table.sheet:
            _write_table(book.create_sheet(table.sheet), table)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _write_table(sheet: Any, table: Table) -> None:
    sheet.freeze_panes = "A2"
    for place, column in enumerate(table.columns, 1):
        longest = max((len(shown(row.get(column.key), column.style)) for row in table.rows[:500]), default=0)
        sheet.column_dimensions[get_column_letter(place)].width = min(max(longest + 3, len(column.title)) + 3, 70)
    sides = [
        Alignment(horizontal="left" if column.style in ("text", "yes/no") else "right") for column in table.columns
    ]
    sheet.append(
        [
            _cell(sheet, column.title, alignment=side, **_HEADER)
            for column, side in zip(table.columns, sides, strict=True)
        ]
    )
    for row in table.rows:
        sheet.append([_cell(sheet, row.get(column.key), row.get("style", column.style)) for column in table.columns])


def _cell(sheet: Any, value: Any, style: Style = "text", **looks: Any) -> Any:
    if isinstance(value, bool):
        value = shown(value, "yes/no")
    if not looks and not isinstance(value, str) and (value is None or style not in _FORMATS):
        return value
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value).encode("utf-8", "replace").decode())
        # The first keeps =1+1 from being saved as a formula, the second from becoming one when edited.
        cell.data_type = "s"
        if value[:1] in ("=", "+", "-", "@"):
            cell.quotePrefix = True
    else:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = _number_format(value, style)
    for name, look in looks.items():
        setattr(cell, name, look)
    return cell


def _number_format(value: float | None, style: Style) -> str:
    if value is None or not (decimals := small_unit_decimals(value, style)):
        return _FORMATS.get(style, "General")
    return "0.000E+00" if decimals > MOST_DECIMALS else f"0.{'0' * decimals}"
