"""The sheet that the summary's charts read: a row for each point, and a run of rows for each series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from openpyxl.utils import get_column_letter

from hedgeway.reports.render.charts import SERIES, narrow
from hedgeway.reports.render.excel.cells import is_number, writable
from hedgeway.reports.render.page import Column, Plot, Point, Record, Series, Table, shown

SHEET = "Chart data"
_COLUMNS = (
    *(Column(key, key.title(), "text") for key in ("chart", "series", "category")),
    Column("x", "X"),
    *(Column(key, key.title()) for key in ("value", "low", "high")),
    Column("below", "Value less low"),
    Column("above", "High less value"),
    Column("label", "Label", "text"),
)
_LETTERS = {column.key: get_column_letter(place) for place, column in enumerate(_COLUMNS, 1)}
# More could not be told apart. The tables have all.
_MOST_BARS, _MOST_SERIES = 20, 2 * len(SERIES)
_LONGEST_LABEL = 44


@dataclass(frozen=True)
class PlacedSeries:
    first_row: int
    rows: Sequence[Record]
    colour: str | None

    def values(self, key: str) -> list[Any]:
        return [row[key] for row in self.rows]

    def reference(self, key: str, first_only: bool = False) -> str:
        last = "" if first_only else f":${_LETTERS[key]}${self.first_row + len(self.rows) - 1}"
        return f"'{SHEET}'!${_LETTERS[key]}${self.first_row}{last}"


@dataclass(frozen=True)
class PlacedPlot:
    plot: Plot
    series: Sequence[PlacedSeries]

    @property
    def on_a_scale(self) -> bool:
        return self.series[0].rows[0]["x"] is not None

    def numbers(self, *keys: str) -> list[float]:
        return [value for series in self.series for key in keys for value in series.values(key) if value is not None]


def lay_out(plots: Sequence[Plot]) -> tuple[list[PlacedPlot], Table]:
    """A plot with nothing to show is left out."""
    placed, rows = [], list[Record]()
    for whole in plots:
        known = [series for series in whole.series if any(point.value is not None for point in series.points)]
        if not known:
            continue
        scaled = whole.kind == "lines" and all(is_number(point.at) for series in known for point in series.points)
        plot, own = _trimmed(replace(whole, series=known if scaled else _aligned(known))), []
        for series in plot.series:
            points = [_row(plot, series, point, scaled) for point in series.points]
            own.append(PlacedSeries(len(rows) + 2, points, series.colour))
            rows += points
        placed.append(PlacedPlot(plot, own))
    return placed, Table(_COLUMNS, rows, SHEET)


def _aligned(series: Sequence[Series]) -> list[Series]:
    """Excel labels every series with the first one's categories, so all must have the same."""
    if len({tuple(point.at for point in each.points) for each in series}) == 1:
        return list(series)
    categories = dict.fromkeys(point.at for each in series for point in each.points)
    return [
        replace(each, points=[own.get(at, Point(at, None)) for at in categories])
        for each in series
        for own in [{point.at: point for point in each.points}]
    ]


def _trimmed(plot: Plot) -> Plot:
    title, series, count = plot.title, plot.series[:_MOST_SERIES], len(plot.series[0].points)
    if len(series) < len(plot.series):
        title += f" (first {len(series)} of {len(plot.series):,} series)"
    if plot.kind in ("bars", "stacks") and count > _MOST_BARS:
        title += f" (first {_MOST_BARS} of {count:,})"
        series = [replace(each, points=each.points[:_MOST_BARS]) for each in series]
    return replace(plot, title=title, series=series)


def _row(plot: Plot, series: Series, point: Point, scaled: bool) -> Record:
    value, low, high = point.value, point.low, point.high
    category = None if scaled else _label(shown(point.at, "number"))
    # On the bar itself, a figure would be struck through by its interval.
    figure = f":\N{NO-BREAK SPACE}{shown(value, plot.measure.style)}" * (plot.kind == "bars" and len(plot.series) == 1)
    return {
        "chart": plot.title,
        "series": _label(series.name),
        "category": category,
        "label": None if scaled else f"{category}{figure}",
        "x": point.at if scaled else None,
        "value": value,
        "low": low,
        "high": high,
        # A sampled bound can pass the estimate by chance, and an error bar cannot point inwards.
        "below": None if value is None or low is None else max(value - low, 0),
        "above": None if value is None or high is None else max(high - value, 0),
        "style": plot.measure.style,
        "x style": plot.by.style,
    }


def _label(name: str) -> str:
    return narrow(writable(name), _LONGEST_LABEL)
