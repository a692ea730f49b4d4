"""The charts of a workbook's summary, as figures. A `Chart` is a picture; Excel draws a `Plot` itself, from cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from hedgeway.reports.page import Column, Record


class Point(NamedTuple):
    """`at` is a category, or a place on a scale. A value of None is left out."""

    at: str | float
    value: float | None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Series:
    name: str
    points: Sequence[Point]
    colour: str | None = None


@dataclass(frozen=True)
class Plot:
    """`by` and `measure` give the two axes their titles and styles.

    Bars, stacks and columns start at zero. Dots and lines close in on their values, so they suit small differences.
    """

    title: str
    kind: Literal["bars", "stacks", "columns", "dots", "lines"]
    by: "Column"
    measure: "Column"
    series: Sequence[Series]


def estimated(at: str | float, estimate: "Record", key: str = "mean") -> Point:
    return Point(at, estimate[key], estimate["low"], estimate["high"])


def bar_plot(title: str, by: "Column", measure: "Column", points: Iterable[Point]) -> Plot:
    return Plot(title, "bars", by, measure, [Series(measure.title, list(points))])


def along(rows: Iterable["Record"], at: str, key: str) -> list[Point]:
    """A point for each row, with its interval where the row has `key_low` and `key_high`."""
    return [Point(row[at], row.get(key), row.get(f"{key}_low"), row.get(f"{key}_high")) for row in rows]


def parts_plot(
    title: str, by: "Column", measure: "Column", wholes: Mapping[str, "Record"], parts: Iterable[Sequence[Any]]
) -> Plot:
    """A stack for each of `wholes`. A part is a key, a title and a colour, and is left out if it is zero in all."""
    series = [
        Series(name, [Point(whole, own.get(key)) for whole, own in wholes.items()], colour)
        for key, name, colour, *_ in parts
        if any(own.get(key) for own in wholes.values())
    ]
    return Plot(title, "stacks", by, measure, series)
