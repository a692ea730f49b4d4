"""The table of drivers' values: its shape, and the form in which checkpoints and result.json store it."""

import base64
import binascii
import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hedgeway.saa.arrays import Ints

FORMAT = 1
VALUE, BIAS, VARIATION, VISITS = range(4)
"""A cell's columns: v-bar, and beta-bar and beta-double-bar of (5.24), and the number of observations."""
MOST_VISITS = 1000
"""The step size stops falling here, so no more are counted."""
RELEASED, WAITING, ACTIVE = range(3)
"""A driver's state: just out of a window, inactive and free to leave, or active. Active states count up from there."""

Cells = NDArray[np.float32]


class Layout(NamedTuple):
    """Cells run by period, then by state, then by area: the zones, and each coarser level's blocks of them."""

    zone_km: float
    columns: int
    rows: int
    levels: int
    period_epochs: int
    periods: int
    window: int
    ages: int
    progress_levels: int

    @property
    def states(self) -> int:
        return ACTIVE + self.ages * (self.progress_levels + 1)

    @property
    def cells(self) -> int:
        return self.periods * self.states * sum(self._blocks(level) for level in range(self.levels))

    def areas(self) -> Ints:
        """For each zone and level, its area. Level g joins 2^g by 2^g zones."""
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        first = np.cumsum([0, *(self._blocks(level) for level in range(self.levels))])
        return np.column_stack(
            [first[g] + (row >> g) * -(-self.columns >> g) + (column >> g) for g in range(self.levels)]
        )

    def _blocks(self, level: int) -> int:
        return (-self.columns >> level) * (-self.rows >> level)


@dataclass(frozen=True)
class Trained:
    """One strategy's table, what it was last trained under, and each training day's score and guarantees met."""

    layout: dict[str, int | float]
    conditions: dict[str, Any]
    cells: str
    scores: tuple[float, ...]
    guarantees_met: tuple[float, ...]

    @property
    def days(self) -> int:
        return len(self.scores)


def pack(cells: Cells) -> str:
    """A bit for each cell that says whether it was visited, then those cells, deflated and in base 64.

    Like bytes of the numbers are put together, which compresses better. Nothing is rounded.
    """
    visited = cells[:, VISITS] > 0
    planes = cells[visited].astype("<f4", copy=False).view(np.uint8).T
    return base64.b64encode(zlib.compress(np.packbits(visited).tobytes() + planes.tobytes(), 1)).decode()


def unpack(text: str, count: int) -> Cells:
    """Raises `ValueError` unless the text holds a sound table of `count` cells."""
    flags, inflater = -(-count // 8), zlib.decompressobj()
    try:
        content = np.frombuffer(inflater.decompress(base64.b64decode(text), flags + 16 * count + 1), np.uint8)
    except (zlib.error, binascii.Error) as error:
        raise ValueError("The cells cannot be decoded.") from error
    visited = np.flatnonzero(np.unpackbits(content[:flags]).view(bool)[:count])
    if not inflater.eof or len(content) != flags + 16 * len(visited):
        raise ValueError("The cells do not fit the layout.")
    rows = np.ascontiguousarray(content[flags:].reshape(16, -1).T).view("<f4")
    if not (np.isfinite(rows).all() and np.all((rows[:, VISITS] >= 1) & (rows[:, VISITS] <= MOST_VISITS))):
        raise ValueError("The cells hold impossible numbers.")
    cells = np.zeros((count, 4), np.float32)
    cells[visited] = rows
    return cells
