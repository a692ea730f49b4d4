"""A report's content, apart from its medium. One page is drawn as HTML, as Excel and in the terminal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from hedgeway.reports.render.scales import Scales, fine_decimals, in_scales, is_small, present_scales
from hedgeway.saa.messages import Message

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Record = Mapping[str, Any]
"""The content of a result.json."""

Style = Literal[
    "text", "amount", "whole amount", "volume", "quantity", "number", "whole", "share", "fine share", "yes/no"
]
"""Amounts are money. They and volumes gain decimals in a unit that makes them small; a quantity always has two."""

# With more, the zeros are hard to count, and an exponent is shown.
MOST_DECIMALS = 12


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    style: Style = "amount"
    wraps: bool = True
    """Whether its text may break over lines."""


@dataclass(frozen=True)
class Table:
    """`sheet` names its Excel sheet. Without one it is in the HTML only.

    A row's `style` overrides its columns'. In Excel, its `KEY style` overrides that of the column KEY.
    """

    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]
    sheet: str | None = None
    caption: str = ""
    in_html: bool = True
    unrolled: int = 14
    """With more rows than this, it scrolls."""


@dataclass(frozen=True)
class Chart:
    """`draw` fills an empty figure. `size` is in inches; the page is about 10 wide."""

    caption: str
    draw: Callable[["Figure"], None]
    size: tuple[float, float] = (10, 3.4)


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
    marked: bool = True
    """Whether a line's points have markers."""


@dataclass(frozen=True)
class Plot:
    """A chart as figures, which Excel draws itself. `by` and `measure` give the axes their titles and styles.

    Bars, stacks and columns start at zero. Dots and lines close in on their values, so they suit small differences.
    """

    title: str
    kind: Literal["bars", "stacks", "columns", "dots", "lines"]
    by: Column
    measure: Column
    series: Sequence[Series]


@dataclass(frozen=True)
class Beside:
    """Tables set side by side."""

    tables: Sequence[Table]


Block = str | Table | Chart | Beside


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Tile:
    """A headline figure. Excel gets the number, and the other media its text."""

    label: str
    value: Any
    style: Style = "amount"
    note: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    headline: str
    tiles: Sequence[Tile]
    sections: Sequence[Section]
    notes: Sequence[Any] = field(default_factory=tuple)
    scales: Scales = field(default_factory=present_scales)
    warnings: Sequence[Message] = field(default_factory=tuple)
    """Reasons to doubt that the workbook says what its author meant. They come before any figure."""
    wide: bool = False
    plots: Sequence[Plot] = field(default_factory=tuple)
    """The charts of the workbook's summary, the most telling first."""

    def tables(self) -> list[Table]:
        blocks = [block for section in self.sections for block in section.blocks]
        groups = [block.tables if isinstance(block, Beside) else [block] for block in blocks]
        return [table for group in groups for table in group if isinstance(table, Table)]

    def summary(self) -> str:
        width = max((len(tile.label) for tile in self.tiles), default=0)
        with in_scales(self.scales):
            values = [shown(tile.value, tile.style) for tile in self.tiles]
        digits = max(map(len, values), default=0)
        lines = [
            f"  {tile.label:<{width}}  {value:>{digits}}  {tile.note}".rstrip()
            for tile, value in zip(self.tiles, values, strict=True)
        ]
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([self.headline, *warnings, *lines, *(f"Note: {note}" for note in self.notes)])


def shown(value: Any, style: Style = "amount") -> str:
    if value is None:
        return "–"
    if style == "yes/no" or isinstance(value, bool):
        return "yes" if value else "no"
    if style == "text" or isinstance(value, str):
        return str(value)
    if style in ("share", "fine share"):
        return f"{value:z.1%}" if style == "share" else f"{value:z.3%}" if abs(value) < 0.001 else f"{value:z.2%}"
    if style == "number":
        return f"{value:z,.0f}" if abs(value) >= 1e5 else f"{value:z,.6g}"
    if (decimals := small_unit_decimals(value, style)) is not None:
        return f"{value:.3e}" if decimals > MOST_DECIMALS else f"{value:z,.{decimals}f}"
    whole = style in ("whole", "whole amount", "volume") or abs(value) >= 1000 or abs(value) < 1e-6
    noise = style == "amount" and is_small(present_scales().money)
    return f"{value:z,.0f}" if whole or noise else f"{value:z,.2f}"


def small_unit_decimals(value: float, style: Style) -> int | None:
    """None unless the workbook's unit makes this figure too small for its style's usual decimals."""
    scales = present_scales()
    # Whole amounts lose sooner what two decimals would keep.
    scale = {"amount": scales.money, "whole amount": scales.money / 10, "volume": scales.volume}.get(style)
    return None if scale is None else fine_decimals(value, scale)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def level(confidence: float) -> str:
    return f"{100 * confidence:.6g}%"
