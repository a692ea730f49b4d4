"""A report's content, apart from its medium. One page is drawn as HTML, as Excel and in the terminal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Record = Mapping[str, Any]
"""The content of a result.json."""

Style = Literal["text", "amount", "number", "whole", "share", "fine share", "yes/no"]


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    style: Style = "amount"


@dataclass(frozen=True)
class Table:
    """`sheet` names its Excel sheet. Without one it is in the HTML only."""

    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]
    sheet: str | None = None
    caption: str = ""
    in_html: bool = True


@dataclass(frozen=True)
class Chart:
    """`draw` fills an empty figure. `size` is in inches; the page is about 10 wide."""

    caption: str
    draw: Callable[["Figure"], None]
    size: tuple[float, float] = (10, 3.4)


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
    warnings: Sequence[str] = field(default_factory=tuple)

    def tables(self) -> list[Table]:
        blocks = [block for section in self.sections for block in section.blocks]
        groups = [block.tables if isinstance(block, Beside) else [block] for block in blocks]
        return [table for group in groups for table in group if isinstance(table, Table)]

    def summary(self) -> str:
        width = max((len(tile.label) for tile in self.tiles), default=0)
        digits = max((len(shown(tile.value, tile.style)) for tile in self.tiles), default=0)
        lines = [
            f"  {tile.label:<{width}}  {shown(tile.value, tile.style):>{digits}}  {tile.note}".rstrip()
            for tile in self.tiles
        ]
        return "\n".join([self.headline, *lines, *(f"Note: {warning}" for warning in self.warnings)])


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
    return f"{value:z,.0f}" if style == "whole" or abs(value) >= 1000 or abs(value) < 1e-6 else f"{value:z,.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def level(confidence: float) -> str:
    return f"{100 * confidence:.6g}%"
