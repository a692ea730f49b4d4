"""The look that all charts share, and their way into a page."""

import io
import re
import unicodedata
import warnings
from decimal import Decimal
from itertools import accumulate
from typing import TYPE_CHECKING

from hedgeway.reports.render.page import Chart
from hedgeway.reports.render.scales import is_small, present_scales

if TYPE_CHECKING:
    from matplotlib.axis import Axis

# Told apart with any colour vision, and in grey.
OURS, RIVAL, MUTED, INK, GRID = "#14697a", "#e08a1e", "#b8c2c7", "#1d2b32", "#e7ecee"
SERIES = (OURS, RIVAL, "#7b5aa6", "#4c9a52", "#c2453d", "#5b8fd6", "#8a6d4b", "#7d8a90")

_LEAST_PLAIN = 1e-9

_STYLE = {
    # Text stays text: the browser supplies every script, and $ starts no formula.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9.5,
    "font.family": "sans-serif",
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "legend.frameon": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
}


def as_svg(chart: Chart) -> str:
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    style = _STYLE | {"svg.hashsalt": chart.caption, "axes.prop_cycle": cycler(color=SERIES)}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure, text = Figure(figsize=chart.size, layout="constrained"), io.StringIO()
        chart.draw(figure)
        # `savefig` would draw it twice.
        FigureCanvasSVG(figure).print_svg(text, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    # Inline SVG needs no prologue or namespaces, and group ids would repeat from chart to chart.
    return re.sub(r'<g id="[^"]*"', "<g", re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2))


def plain_numbers(axis: "Axis") -> None:
    def label(value: float, _: float) -> str:
        low, high = axis.get_view_interval()
        # The tick at zero can be off by rounding, and ticks either side of 0.0001 should look alike.
        text = f"{0 if abs(value) < 1e-9 * abs(high - low) else value:z,.10g}"
        return f"{Decimal(text):f}" if "e-" in text and abs(value) >= _LEAST_PLAIN else text

    axis.set_major_formatter(label)
    if axis is axis.axes.xaxis and is_small(present_scales().money):
        # Labels with many zeros would run into each other.
        axis.axes.locator_params("x", nbins=4)


def percentages(axis: "Axis") -> None:
    axis.set_major_formatter(lambda value, _: f"{100 * value:z.4g}%")


def short(name: str, most: int = 24) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def _letter_widths(text: str) -> list[int]:
    return [1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text]


def text_width(text: str) -> int:
    return len(text) if text.isascii() else sum(_letter_widths(text))


def narrow(name: str, most: int = 22) -> str:
    """Shortened in the middle, since long names often differ at their ends. A wide letter counts as two."""
    widths = _letter_widths(name)
    if sum(widths) <= most:
        return name
    head = sum(width <= most - most // 3 - 1 for width in accumulate(widths))
    tail = sum(width <= most // 3 for width in accumulate(reversed(widths)))
    return f"{name[:head]}…{name[len(name) - tail :]}"
