"""Ways from a result's figures to the plots of a workbook's summary."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hedgeway.reports.render.page import Column, Plot, Point, Record, Series, Style, level


def estimated(at: str | float, estimate: Record, key: str = "mean") -> Point:
    return Point(at, estimate[key], estimate["low"], estimate["high"])


def bar_plot(title: str, by: Column, measure: Column, points: Iterable[Point]) -> Plot:
    return Plot(title, "bars", by, measure, [Series(measure.title, list(points))])


def along(rows: Iterable[Record], at: str, key: str) -> list[Point]:
    """A point for each row, with its interval where the row has `key_low` and `key_high`."""
    return [Point(row[at], row.get(key), row.get(f"{key}_low"), row.get(f"{key}_high")) for row in rows]


def parts_plot(
    title: str, by: Column, measure: Column, wholes: Mapping[str, Record], parts: Iterable[Sequence[Any]]
) -> Plot:
    """A stack for each of `wholes`. A part is a key, a title and a colour, and is left out if it is zero in all."""
    series = [
        Series(name, [Point(whole, own.get(key)) for whole, own in wholes.items()], colour)
        for key, name, colour, *_ in parts
        if any(own.get(key) for own in wholes.values())
    ]
    return Plot(title, "stacks", by, measure, series)


def savings_plot(savings: Sequence[Point], confidence: float, style: Style = "amount", noun: str = "Saving") -> Plot:
    sampled = any(saving.low != saving.high for saving in savings)
    title = noun + f", with its {level(confidence)} interval" * sampled
    return bar_plot(title, Column("rival", "Comparison", "text"), Column("saving", noun, style), savings)
