"""The sheet that a workbook opens on: the headline, its figures and the charts.

Programs read its cells by address, so the charts go below them all.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.worksheet.pagebreak import Break

from hedgeway.reports.render.charts import INK, OURS
from hedgeway.reports.render.excel.cells import LINE, cell, font, number_format, typed_decimals, wrapped_lines
from hedgeway.reports.render.excel.chart_data import PlacedPlot
from hedgeway.reports.render.excel.charts import lies_flat, native_chart
from hedgeway.reports.render.excel.printing import set_up_printing
from hedgeway.reports.render.page import Page, Tile

# The first two are as wide as the third, so that two charts share a row evenly.
_WIDTHS = {"A": 40, "B": 22, "C": 62}
_ALERT, _NOTE = "A5281F", "55646B"
_TILE = {"fill": PatternFill("solid", "EEF5F6"), "border": Border(bottom=Side("medium", color="FFFFFF"))}
_CHART_ROWS, _FRAME_ROWS = 15, 7
# In points: the highest row that Excel allows, and what a printed page holds at this width with room to spare.
_TALLEST_ROW, _PAGE = 409, 915
_GUTTER = 50_000


class _Row(NamedTuple):
    cells: Sequence[Any] = ()
    height: float = LINE


def write_summary(sheet: Any, page: Page, plots: Sequence[PlacedPlot]) -> None:
    rows = [
        _paragraph(sheet, page.title, color=OURS.lstrip("#"), bold=True),
        _paragraph(sheet, page.headline, 14, color=INK.lstrip("#"), bold=True),
        *(_paragraph(sheet, f"Warning: {alert}", color=_ALERT, bold=True) for alert in page.warnings),
        _Row(height=LINE / 2),
        *(_tile(sheet, tile) for tile in page.tiles),
        _Row(height=LINE / 2),
        *(_paragraph(sheet, str(note), color=_NOTE) for note in page.notes),
    ]
    for number, row in enumerate(rows, 1):
        sheet.row_dimensions[number].height = min(row.height, _TALLEST_ROW)
        if len(row.cells) == 1:
            sheet.merged_cells.add(f"A{number}:C{number}")
    for letter, width in _WIDTHS.items():
        sheet.column_dimensions[letter].width = width
    sheet.sheet_view.showGridLines = False
    sheet.sheet_format.defaultRowHeight, sheet.sheet_format.customHeight = LINE, True
    last_row = _add_charts(sheet, plots, rows)
    set_up_printing(sheet, page.title, list(_WIDTHS.values()), last_row)
    for row in rows:
        sheet.append(list(row.cells))


def _paragraph(sheet: Any, text: str, size: int = 11, **looks: Any) -> _Row:
    """Excel does not fit a row to a merged cell, so its height is estimated."""
    lines = wrapped_lines(text, sum(_WIDTHS.values()) * 11 / size)
    written = cell(sheet, text, font=font(size, **looks), alignment=Alignment(vertical="top", wrap_text=True))
    return _Row([written], lines * LINE * size / 11 + 4)


def _tile(sheet: Any, tile: Tile) -> _Row:
    code = number_format(tile.value, tile.style, typed_decimals([tile.value]))
    words = {"alignment": Alignment("left", "center", wrap_text=True, indent=1), **_TILE}
    cells = [
        cell(sheet, tile.label, font=font(bold=True), **words),
        cell(sheet, tile.value, code, font=font(13, bold=True), alignment=Alignment("right", "center"), **_TILE),
        cell(sheet, f"  {tile.note}", font=font(10, color=_NOTE), **words),
    ]
    lines = max(wrapped_lines(tile.label, _WIDTHS["A"] - 2), wrapped_lines(tile.note, _WIDTHS["C"] + 2))
    return _Row(cells, lines * LINE + 6)


def _add_charts(sheet: Any, plots: Sequence[PlacedPlot], above: Sequence[_Row]) -> int:
    """Two to a row, and an odd one across both. No page ends within a chart. Returns the last row in use."""
    top, used = len(above), sum(row.height for row in above)
    for first in range(0, len(plots), 2):
        pair = plots[first : first + 2]
        rows = max(map(_rows_for, pair))
        used += rows * LINE
        if used > _PAGE:
            sheet.row_breaks.append(Break(top))
            used = above[0].height + rows * LINE
        for placed, (left, right) in zip(pair, [(0, 2), (2, 3)] if len(pair) == 2 else [(0, 3)], strict=True):
            start = AnchorMarker(left, _GUTTER if left else 0, top, _GUTTER)
            sheet.add_chart(native_chart(placed), TwoCellAnchor("oneCell", start, AnchorMarker(right, 0, top + rows)))
        top += rows
    return top + bool(plots)


def _rows_for(placed: PlacedPlot) -> int:
    """A legend takes a row for every two series, and a bar at least one."""
    legend = len(placed.series) // 2
    if not lies_flat(placed):
        return _CHART_ROWS + max(legend - 2, 0)
    lines = 2 if max(map(len, placed.series[0].values("label"))) > 30 else 1
    return max(_CHART_ROWS, _FRAME_ROWS + legend + lines * len(placed.series[0].rows))
