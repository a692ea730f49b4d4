"""A report's content, apart from its medium. One page is drawn as HTML, as Excel and in the terminal."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hedgeway.reports.render.charts import Chart, Drawing, Picture
from hedgeway.reports.render.formatting import Style, shown
from hedgeway.reports.render.scales import Scales, in_scales, present_scales
from hedgeway.reports.render.tables import Table
from hedgeway.saa.messages import Message

Block = str | Table | Picture | Drawing


@dataclass(frozen=True)
class Section:
    """Its paragraphs name no command or flag, since the web page shows them as they are."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Tile:
    """A headline figure. Excel gets the number, and the other media its text."""

    label: str
    value: float | None
    style: Style = "amount"
    note: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    headline: str
    tiles: Sequence[Tile]
    sections: Sequence[Section]
    """One without blocks is not shown."""
    notes: Sequence[Message] = ()
    """What the reader must know to use the figures. They follow the tiles."""
    charts: Sequence[Chart] = ()
    """Those that the Excel workbook opens on, the most telling first."""
    warnings: Sequence[Message] = ()
    """Reasons to doubt that the input says what its author meant. They come before any figure."""
    wide: bool = False
    scales: Scales = field(default_factory=present_scales)

    def tables(self) -> list[Table]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Table)]

    def summary(self) -> str:
        """The first screen, as text for the terminal."""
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
