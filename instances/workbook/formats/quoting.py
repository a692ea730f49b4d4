"""A text file's lines as rows. A quoted value may run over lines, but a stray quotation mark must not swallow rows."""

import csv
import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from hedgeway.instances.workbook.grid import Grid, Unreadable, rough_kind
from hedgeway.instances.workbook.messages import input_error
from hedgeway.saa.messages import Place

BATCH_LINES = 2000
_UNCLOSED = Unreadable("unclosed-quote", "a quotation mark is never closed.", "Close or remove it.")


class RowSplitter:
    """The csv module splits the lines. Where one leaves a quotation mark open, this decides if the value goes on.

    `width` is the number of fields that a whole row has at the least, and `grid` names cells.
    """

    def __init__(self, grid: Grid, lines: Iterator[str], separator: str, width: int) -> None:
        self.grid, self.lines, self.separator, self.width = grid, lines, separator, width
        self.waiting: deque[str] = deque()
        self.rows = 0
        self.stray_quotes: list[Place] = []

    def batches(self) -> Iterator[list[list[Any]]]:
        while lines := list(itertools.islice(self.lines, BATCH_LINES)):
            rows: list[list[Any]] = []
            with suppress(csv.Error):
                rows = list(self._reader(lines))
            if len(rows) < len(lines) or _is_open(rows[-1]):
                self.waiting.extend(lines)
                rows = []
                while self.waiting:
                    rows.append(self._next_row(self.rows + len(rows) + 1))
            self.rows += len(rows)
            yield rows

    def _reader(self, lines: Any, strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=self.separator != " ", strict=strict)

    def _alone(self, line: str) -> tuple[list[str], int | None]:
        """The line as one row, and the position of the field whose quotation mark stays open."""
        row = next(self._reader([line]))
        return (row[:-1] + row[-1][:-1].split(self.separator), len(row) - 1) if _is_open(row) else (row, None)

    def _next_row(self, number: int) -> list[Any]:
        line, at = self.waiting.popleft(), None
        try:
            row, at = self._alone(line)
            if at is None:
                return row
            following = self._following()
            if len(row) >= self.width and (following is None or self._is_row_like(following, row, at)):
                self.stray_quotes.append(self.grid.cell(number, at + 1))
                return [*row[:at], _UNCLOSED, *row[at + 1 :]]
            taken: list[str] = []
            whole = next(self._reader(itertools.chain([line], self._taking(taken)), strict=True))
            # After a line that is too short for a row, the last one rightly holds the rest of it.
            model, others = (row, taken) if len(row) >= self.width else (whole, taken[:-1])
            swallows = any(self._is_row_like(other, model, at) for other in others)
        except csv.Error as error:
            if at is None:
                place = self.grid.cell(number, 1)
                raise input_error(
                    "over-limit", place, f"in this row, {error}.", "Shorten or remove the value."
                ) from None
            swallows = True
        if swallows:
            cause = "a quotation mark is never closed, so rows run together."
            raise input_error(_UNCLOSED.code, self.grid.cell(number, at + 1), cause, _UNCLOSED.advice)
        return whole

    def _taking(self, taken: list[str]) -> Iterator[str]:
        while line := self.waiting.popleft() if self.waiting else next(self.lines, ""):
            taken.append(line)
            yield line

    def _following(self) -> str | None:
        """The next line that is not blank."""
        if found := next((line for line in self.waiting if line.strip()), None):
            return found
        for line in self.lines:
            self.waiting.append(line)
            if line.strip():
                return line
        return None

    def _is_row_like(self, line: str, model: Sequence[str], quoted: int) -> bool:
        """Whether it is as wide as a row, and has numbers and dates where the model has."""
        row = self._alone(line)[0]
        pairs = [
            (kind, rough_kind(cell))
            for at, (kind, cell) in enumerate(zip(map(rough_kind, model), row, strict=False))
            if at != quoted and kind in ("number", "date")
        ]
        alike, unlike = sum(a == b for a, b in pairs), sum(b not in (a, "blank") for a, b in pairs)
        dated = ("date", "date") in pairs
        return len(row) >= self.width and alike > 0 and (unlike == 0 or (dated and unlike <= alike))


def _is_open(row: Sequence[str]) -> bool:
    return bool(row) and row[-1].endswith("\n")
