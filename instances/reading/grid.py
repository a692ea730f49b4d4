"""A sheet as it was saved, before anything is known of its meaning; and the limits on its size."""

from dataclasses import dataclass, field
from typing import Any

from hedgeway.saa.errors import InputError

MOST_FILE_BYTES = 200 * 2**20
MOST_UNPACKED_BYTES = 1024 * 2**20
MOST_ROWS = 1_000_000
MOST_CELLS = 50_000_000
MOST_SCENARIOS = 100_000
MOST_SCENARIO_VALUES = 50_000_000


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no usable value. `cause` ends with the remedy."""

    cause: str


@dataclass
class Grid:
    """`rows` holds each row that is not blank: its number, and its values by column number, from 1."""

    name: str
    rows: list[tuple[int, dict[int, Any]]]
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """Merged ranges, as column, first row and last row."""
    separator: str = ""
    """The separator, if this is a CSV file."""

    def cell(self, row: int, column: int) -> str:
        letters = ""
        while column > 0:
            column, rest = divmod(column - 1, 26)
            letters = chr(ord("A") + rest) + letters
        return f"{self.name}!{letters}{row}"


def check_size(name: str, rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise InputError(
            f"{name} is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Sum its rows by period, "
            "or keep only the rows and columns that the model reads."
        )
