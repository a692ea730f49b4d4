"""The summary's chart of what a plan or a policy saves over its rivals."""

from collections.abc import Sequence

from hedgeway.reports.page import Column, Plot, Point, Style, level
from hedgeway.reports.plots import bar_plot


def savings_plot(savings: Sequence[Point], confidence: float, style: Style = "amount", noun: str = "Saving") -> Plot:
    sampled = any(saving.low != saving.high for saving in savings)
    title = noun + f", with its {level(confidence)} interval" * sampled
    return bar_plot(title, Column("rival", "Comparison", "text"), Column("saving", noun, style), savings)
