"""A plot as a native chart. Each reference carries its values too, for viewers that do not read the cells."""

from typing import Any

from openpyxl.chart import BarChart, LineChart, ScatterChart
from openpyxl.chart.data_source import AxDataSource, NumData, NumDataSource, NumRef, NumVal, StrData, StrRef, StrVal
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.chart.label import DataLabelList
from openpyxl.chart.legend import Legend
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series, SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties

from hedgeway.reports.render.charts import INK, MUTED, SERIES
from hedgeway.reports.render.excel.axes import heading, lettering, scale_axis, show_axis, stroke
from hedgeway.reports.render.excel.cells import number_format
from hedgeway.reports.render.excel.chart_data import PlacedPlot, PlacedSeries
from hedgeway.reports.render.page import shown

# Light enough for an interval to show on it.
_PALE = "#9fcbd3"
_MOST_MARKERS, _MOST_TICKS = 16, 12


def native_chart(placed: PlacedPlot) -> Any:
    plot = placed.plot
    chart = _line_chart(placed) if _is_line(placed) else _bar_chart(placed)
    chart.title = heading(plot.title, 11, bold=True)
    chart.varyColors = chart.roundedCorners = False
    chart.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=stroke(MUTED))
    named = len(placed.series) > 1 or placed.series[0].rows[0]["series"] != plot.measure.title
    chart.legend = Legend("b", overlay=False, txPr=lettering()) if named else None
    chart.series = [_series(placed, series, place) for place, series in enumerate(placed.series)]
    _set_axes(chart, placed)
    return chart


def _is_line(placed: PlacedPlot) -> bool:
    return placed.plot.kind in ("dots", "lines")


def lies_flat(placed: PlacedPlot) -> bool:
    """Whether its categories run down the side."""
    return placed.plot.kind in ("bars", "stacks")


def _line_chart(placed: PlacedPlot) -> Any:
    return ScatterChart("lineMarker") if placed.on_a_scale else LineChart(marker=True)


def _bar_chart(placed: PlacedPlot) -> BarChart:
    chart = BarChart(gapWidth=max(240 // len(placed.series[0].rows), 50))
    chart.type = "bar" if lies_flat(placed) else "col"
    if placed.plot.kind == "stacks":
        chart.grouping, chart.overlap = "stacked", 100
    return chart


def _set_axes(chart: Any, placed: PlacedPlot) -> None:
    plot, by, measure = placed.plot, chart.x_axis, chart.y_axis
    show_axis(by, plot.by.title, "l" if lies_flat(placed) else "b")
    show_axis(measure, plot.measure.title, "b" if lies_flat(placed) else "l")
    values = _stack_ends(placed) if plot.kind == "stacks" else placed.numbers("value", "low", "high")
    if not shown(max(map(abs, values)), plot.measure.style).strip("0.%"):
        # Rounding noise must not be blown up to fill the chart.
        values = [0]
    scale_axis(
        measure, plot.measure, values, from_zero=not _is_line(placed), margin=0.2 if plot.kind == "dots" else 0.03
    )
    measure.crossBetween = "midCat" if placed.on_a_scale else "between"
    if placed.on_a_scale:
        scale_axis(by, plot.by, placed.numbers("x"))
        by.crossBetween, by.crosses, measure.crosses = "midCat", "min", "min"
    elif lies_flat(placed):
        # The first category goes on top, which would take the scale there too.
        by.scaling.orientation, by.tickLblSkip = "maxMin", 1
        measure.crosses, measure.tickLblPos = "max", "nextTo"
    else:
        by.tickLblSkip = by.tickMarkSkip = -(-len(placed.series[0].rows) // _MOST_TICKS)


def _stack_ends(placed: PlacedPlot) -> list[float]:
    stacks = list(zip(*(series.values("value") for series in placed.series), strict=True))
    return [sum(side(value or 0, 0) for value in stack) for stack in stacks for side in (min, max)]


def _series(placed: PlacedPlot, own: PlacedSeries, place: int) -> Series:
    plot, alone = placed.plot, len(placed.series) == 1
    series = (XYSeries if placed.on_a_scale else Series)(
        idx=place, order=place, tx=SeriesLabel(_words(own, "series", first_only=True))
    )
    values = NumDataSource(_numbers(placed, own, "value"))
    if placed.on_a_scale:
        series.xVal, series.yVal = AxDataSource(numRef=_numbers(placed, own, "x")), values
    else:
        series.cat, series.val = AxDataSource(strRef=_words(own, "label")), values
    colour = own.colour or (_PALE if alone and plot.kind == "bars" else SERIES[place % len(SERIES)])
    fill = GraphicalProperties(solidFill=colour.lstrip("#"), ln=stroke(colour))
    if _is_line(placed):
        joined = plot.kind == "lines" and len(own.rows) > 1
        # The first line is the widest, so that it still shows where a later one runs over it.
        line = stroke(colour, 1.5 if place else 2.75, "solid" if place < len(SERIES) else "dash")
        series.spPr, series.smooth = GraphicalProperties(ln=line if joined else LineProperties(noFill=True)), False
        marked = plot.series[place].marked and (not joined or len(own.rows) <= _MOST_MARKERS)
        series.marker = Marker("circle", (4 if place else 6) if joined else 9, fill) if marked else Marker("none")
    else:
        series.spPr, series.invertIfNegative = fill, False
    if plot.kind == "dots":
        series.dLbls = _value_labels()
    if any(own.values("below")) or any(own.values("above")):
        series.errBars = _intervals(placed, own, colour if _is_line(placed) else INK)
    return series


def _intervals(placed: PlacedPlot, own: PlacedSeries, colour: str) -> ErrorBars:
    bars = ErrorBars(
        errDir="y" if _is_line(placed) else None,
        errValType="cust",
        noEndCap=False,
        plus=NumDataSource(_numbers(placed, own, "above")),
        minus=NumDataSource(_numbers(placed, own, "below")),
        spPr=GraphicalProperties(ln=stroke(colour)),
    )
    # openpyxl would write minus before plus, which the file format does not allow.
    bars.__elements__ = ("errDir", "errBarType", "errValType", "noEndCap", "plus", "minus", "spPr")
    return bars


def _value_labels() -> DataLabelList:
    """Excel shows whatever is not turned off. The labels take their cells' format."""
    unwanted = ("showLegendKey", "showCatName", "showSerName", "showPercent", "showBubbleSize")
    return DataLabelList(dLblPos="t", showVal=True, txPr=lettering(), **dict.fromkeys(unwanted, False))


def _words(own: PlacedSeries, key: str, first_only: bool = False) -> StrRef:
    texts = own.values(key)[: 1 if first_only else None]
    cache = StrData(len(texts), [StrVal(place, text) for place, text in enumerate(texts)])
    return StrRef(own.reference(key, first_only), cache)


def _numbers(placed: PlacedPlot, own: PlacedSeries, key: str) -> NumRef:
    known = {place: value for place, value in enumerate(own.values(key)) if value is not None}
    style = (placed.plot.by if key == "x" else placed.plot.measure).style
    code = number_format(max(known.values(), key=abs, default=None), style)
    cache = NumData(code, len(own.rows), [NumVal(place, v=value) for place, value in known.items()])
    return NumRef(own.reference(key), cache)
