"""The axes and the lettering of a native chart.

Nothing is left to a default: with openpyxl's, Excel hides the axes and lays the titles over the plot.
"""

import math
from collections.abc import Sequence
from typing import Any

from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import NumFmt
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RegularTextRun
from openpyxl.drawing.text import RichTextProperties as Body

from hedgeway.reports.render.charts import GRID, INK, MUTED
from hedgeway.reports.render.excel.cells import with_decimals, writable
from hedgeway.reports.render.page import Column

_EMU_A_POINT = 12700
_UPWARDS = -90 * 60000
# Labels that stand side by side need more room than those that stand above each other.
_MOST_STEPS = {"l": 6, "b": 5}
# Values closer than this share of their size differ by the solver's noise alone.
_NOISE = 1e-6


def stroke(colour: str, points: float = 0.75, dashes: str = "solid") -> LineProperties:
    return LineProperties(solidFill=colour.lstrip("#"), w=round(points * _EMU_A_POINT), prstDash=dashes)


def _letters(points: int, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=100 * points, b=bold, solidFill=INK.lstrip("#"))


def lettering() -> RichText:
    return RichText(p=[Paragraph(ParagraphProperties(defRPr=_letters(9)), _letters(9), r=[])])


def heading(text: str, points: int = 9, bold: bool = False, upwards: bool = False) -> Title:
    letters = _letters(points, bold)
    words = Paragraph(ParagraphProperties(defRPr=letters), r=[RegularTextRun(letters, writable(text))])
    return Title(Text(rich=RichText(Body(rot=_UPWARDS if upwards else 0, vert="horz"), p=[words])), overlay=False)


def show_axis(axis: Any, title: str, side: str) -> None:
    axis.delete, axis.axPos, axis.majorGridlines = False, side, None
    axis.title, axis.txPr = heading(title, upwards=side == "l"), lettering()
    # At the edge, labels keep clear of bars below zero.
    axis.tickLblPos, axis.majorTickMark, axis.minorTickMark = "low", "out", "none"
    axis.spPr, axis.crosses = GraphicalProperties(ln=stroke(MUTED)), "autoZero"


def scale_axis(axis: Any, column: Column, values: Sequence[float], from_zero: bool = False, margin: float = 0) -> None:
    """Left to itself, Excel cuts the foot off bars that are nearly equal, and starts a flat curve's axis at zero."""
    least, most = (end([*values, *[0] * from_zero]) for end in (min, max))
    size = max(abs(least), abs(most))
    room = margin * (most - least) if most - least > _NOISE * size else size / 10 or 1
    low = least if least == 0 else max(least - room, 0) if least > 0 else least - room
    high = most if most == 0 and least < 0 else most + room
    if "share" in column.style and most <= 1:
        high = min(high, 1)
    step = _round_step((high - low) / _MOST_STEPS[axis.axPos])
    if all(float(value).is_integer() for value in values):
        step = step if "share" in column.style else max(step, 1)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    axis.scaling.min, axis.scaling.max, axis.majorUnit = first * step, last * step, step
    decimals = -math.floor(math.log10(step) + 1e-9)
    code = (
        f"{with_decimals(max(decimals - 2, 0), '0')}%" if "share" in column.style else with_decimals(max(decimals, 0))
    )
    axis.numFmt = NumFmt(code, sourceLinked=False)
    axis.majorGridlines = ChartLines(GraphicalProperties(ln=stroke(GRID)))


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)
