"""A chart as a native Excel chart.

Each reference to cells carries their values too, for viewers that do not read the cells. XlsxWriter cannot look them
up itself, since it keeps no rows in memory.
"""

from collections.abc import Sequence
from typing import Any

from hedgeway.reports.render.charts import Chart, Series
from hedgeway.reports.render.colours import GRID, INK, MUTED, OURS
from hedgeway.reports.render.excel.chart_data import PlacedChart, SeriesRows
from hedgeway.reports.render.formatting import shown
from hedgeway.reports.render.tables import Column

Options = dict[str, Any]

_FONT = {"size": 9, "bold": False, "color": INK}
# Light enough for an interval to show on it.
_PALE = "#9fcbd3"
_DASHES = {"solid": "solid", "dashed": "dash", "dotted": "round_dot", "dashdot": "dash_dot"}
_MOST_TICKS = _MOST_CAPPED_INTERVALS = 12
_MOST_TICKS_UNDER_BARS = 4


def native_chart(book: Any, placed: PlacedChart) -> Any:
    chart, first = placed.chart, placed.rows[0]
    kind = {"bars": "bar", "columns": "column"}.get(chart.kind, "scatter" if chart.on_a_scale else "line")
    subtype = "stacked" if chart.stacked else "straight_with_markers" if kind == "scatter" else None
    native = book.add_chart({"type": kind, "subtype": subtype})
    for series, rows in zip(chart.series, placed.rows, strict=True):
        looks = _bar_looks(chart, series) if chart.has_bars else _line_looks(chart, series)
        native.add_series(_cells(chart, rows) | looks | _intervals(chart, series, rows))
    # The title is read from its cell, since XlsxWriter would take a file name such as a!B1 for a reference.
    font = _FONT | {"size": 11, "bold": True}
    native.set_title({"name": first.reference("chart", True), "data": first.values("chart")[:1], "name_font": font})
    unnamed = [place for place, series in enumerate(chart.series) if series.name in ("", chart.measure.title)]
    hidden = len(unnamed) == len(chart.series)
    native.set_legend({"none": hidden, "position": "bottom", "font": _FONT, "delete_series": unnamed})
    native.set_chartarea({"border": {"color": MUTED}})
    by, measure = _axes(placed)
    native.set_x_axis(measure if chart.kind == "bars" else by)
    native.set_y_axis(by if chart.kind == "bars" else measure)
    return native


def _cells(chart: Chart, rows: SeriesRows) -> Options:
    options: Options = {"name": rows.reference("series", True), "name_data": rows.values("series")[:1]}
    for option, key in (("categories", "x" if chart.on_a_scale else "label"), ("values", "value")):
        options |= {option: rows.reference(key), f"{option}_data": rows.values(key)}
    return options


def _bar_looks(chart: Chart, series: Series) -> Options:
    colour = _PALE if len(chart.series) == 1 and series.colour == OURS else series.colour
    return {"fill": {"color": colour}, "gap": max(240 // len(series.points), 50)}


def _line_looks(chart: Chart, series: Series) -> Options:
    # The first line is the widest, so that it still shows where a later one runs over it.
    line = {"color": series.colour, "width": 2.5 if series is chart.series[0] else 1.5}
    marker = {
        "type": "circle" if series.marker == "ring" else series.marker or "none",
        "size": 14 if series.marker == "ring" else 5 if series.line else 7,
        "border": {"color": series.colour},
        "fill": {"none": True} if series.hollow else {"color": series.colour},
    }
    looks = {"line": line | {"dash_type": _DASHES[series.line]} if series.line else {"none": True}, "marker": marker}
    labels: Options = {"value": True, "position": "above", "font": _FONT}
    if any(point.label for point in series.points):
        custom = [{"value": point.label} if point.label else {"delete": True} for point in series.points]
        return looks | {"data_labels": labels | {"custom": custom}}
    return looks | {"data_labels": labels} if chart.kind == "dots" else looks


def _intervals(chart: Chart, series: Series, rows: SeriesRows) -> Options:
    if not any([*rows.values("below"), *rows.values("above")]):
        return {}
    few = len(series.points) <= _MOST_CAPPED_INTERVALS
    line = {"color": INK if chart.has_bars else series.colour, "transparency": 0 if few else 55}
    bars: Options = {"type": "custom", "line": line, "end_style": int(few)}
    for side, key in (("minus", "below"), ("plus", "above")):
        bars |= {f"{side}_values": rows.reference(key), f"{side}_data": rows.values(key)}
    return {"x_error_bars" if chart.kind == "bars" else "y_error_bars": bars}


def _axes(placed: PlacedChart) -> tuple[Options, Options]:
    """The axes of `by` and of the measure."""

    def numbers(*keys: str) -> list[float]:
        return [value for rows in placed.rows for key in keys for value in rows.values(key) if value is not None]

    chart, values = placed.chart, numbers("value", "low", "high")
    low, high = chart.limits
    if not shown(max(map(abs, values)), chart.measure.style).strip("0.%"):
        # Rounding noise must not be blown up to fill the chart.
        low, high, values = 0, 1, [0, 1]
    elif chart.has_bars:
        # Left to itself, Excel cuts the foot off bars that are nearly equal.
        low, high, values = 0 if min(values) >= 0 else low, 0 if max(values) <= 0 else high, [0, *values]
    by, measure = _axis(chart.by), _axis(chart.measure) | _scale(chart.measure, values) | {"min": low, "max": high}
    if chart.on_a_scale:
        return by | _scale(chart.by, numbers("x")) | {"log_base": 10 if chart.logarithmic else None}, measure
    if chart.kind == "bars":
        # The first category goes on top, which would take the scale there too.
        return by | {"reverse": True, "interval_unit": 1, "crossing": "max"}, measure | _few_ticks(placed)
    step = -(-len(chart.series[0].points) // _MOST_TICKS)
    return by | {"interval_unit": step, "interval_tick": step}, measure


def _few_ticks(placed: PlacedChart) -> Options:
    """Beside the names of horizontal bars there is room for few numbers, and LibreOffice would let them collide."""
    from matplotlib.ticker import MaxNLocator

    bars = zip(*([value or 0.0 for value in rows.values("value")] for rows in placed.rows), strict=False)
    ends = [sum(each) if placed.chart.stacked else max(each, key=abs) for each in bars]
    first, second, *_ = MaxNLocator(_MOST_TICKS_UNDER_BARS, steps=[1, 2, 5]).tick_values(min(0, *ends), max(0, *ends))
    return {"label_position": "next_to"} | ({"major_unit": float(second - first)} if second - first > 1 else {})


def _axis(column: Column) -> Options:
    # At the low edge, labels keep clear of bars below zero.
    return {
        "name": column.title,
        "name_font": _FONT,
        "num_font": _FONT,
        "line": {"color": MUTED},
        "label_position": "low",
    }


def _scale(column: Column, values: Sequence[float]) -> Options:
    """Ticks get decimals where the values lie so close together that whole numbers would repeat."""
    spread = max(values) - min(values)
    code = "#,##0" if spread >= 10 else "General"
    if "share" in column.style:
        code = "0%" if spread >= 0.1 else "0.0##%"
    step = 1 if column.style == "whole" and 0 < spread < 10 else None
    return {"num_format": code, "major_unit": step, "major_gridlines": {"visible": True, "line": {"color": GRID}}}
