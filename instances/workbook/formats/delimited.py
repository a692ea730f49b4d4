"""A text file as a grid, in the usual encodings, separators and line ends."""

import array
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import itemgetter
from typing import Any

from hedgeway.instances.workbook import grid as limits
from hedgeway.instances.workbook.formats.encoding import decoded
from hedgeway.instances.workbook.formats.quoting import RowSplitter
from hedgeway.instances.workbook.grid import BLANK, HEADER_SEARCH_ROWS, Grid, check_size
from hedgeway.instances.workbook.messages import Messages

_SEPARATORS = ",;\t|"
_HEAD = 200_000
# Past this many, a column's values are taken not to repeat.
_MOST_SHARED = 20_000


def read_delimited(
    name: str, content: bytes, encoding: str | None, header_score: Callable[[Iterable[str]], int], messages: Messages
) -> Grid:
    """`header_score` counts the expected headers in a row, which tells the separator."""
    if not content.isascii() or 0 in content[:200]:
        # As text, a long file may take four times the memory.
        content = decoded(name, content, encoding, messages).encode("utf-8", "replace")
    content = content.rstrip(b"\x1a\x00")
    head = content[:_HEAD].decode("utf-8", "ignore")
    separator = _separator(head, header_score)
    header_at, width = _header(head, separator, header_score)
    _check_size(name, content, separator, header_at)
    splitter = RowSplitter(Grid(name), _lines(content), separator, width)
    grid = _as_columns(Grid(name, separator=separator), splitter.batches(), header_at)
    grid.stray_quotes = splitter.stray_quotes
    return grid


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=None)


def _separator(head: str, header_score: Callable[[Iterable[str]], int]) -> str:
    def score(separator: str) -> tuple[int, int]:
        lines = itertools.islice(io.StringIO(head, newline=None), HEADER_SEARCH_ROWS)
        rows = [line.replace('"', "").split(separator) for line in lines]
        return max(map(header_score, rows), default=0), sum(map(len, rows))

    declared = re.match(r'"?sep=([^"\r\n])"?\s*[\r\n]', head)
    return declared[1] if declared else max(_SEPARATORS, key=score)


def _header(head: str, separator: str, header_score: Callable[[Iterable[str]], int]) -> tuple[int, int]:
    """The rows up to and with the header, and the fields that a whole row has at the least."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        for row in itertools.islice(filter(None, csv.reader(io.StringIO(head, None), delimiter=separator)), 100):
            rows.append(row)
    at = max(range(len(rows)), key=lambda index: header_score(rows[index]), default=None)
    if at is None:
        return 0, 0
    ((usual, _),) = Counter(map(len, rows[at + 1 :] or rows[at:])).most_common(1)
    return at + 1, min(usual, len(rows[at]))


def _check_size(name: str, content: bytes, separator: str, header_at: int) -> None:
    """Refuse a file that is too large before any cell is kept. Rows are counted only if there are too many lines."""
    lines = max(content.count(b"\n"), content.count(b"\r")) + (not content.endswith((b"\n", b"\r")))
    if lines - header_at <= limits.MOST_TEXT_ROWS and content.count(separator.encode()) + lines <= limits.MOST_CELLS:
        return
    widths, rows, cells = map(len, filter(None, csv.reader(_lines(content), delimiter=separator))), -header_at, 0
    # One endless line would be split whole.
    check_size(name, 0, content.count(separator.encode()) if b'"' not in content else 0, text=True)
    with suppress(csv.Error):
        while some := list(itertools.islice(widths, 100_000)):
            rows, cells = rows + len(some), cells + sum(some)
            check_size(name, rows, cells, text=True)


def _as_columns(grid: Grid, batches: Iterable[list[list[Any]]], header_at: int) -> Grid:
    numbers, widths, seen, cells = array.array("i"), array.array("i"), 0, 0
    shared: dict[int, dict[Any, Any]] = {}
    for batch in batches:
        first, kept = len(numbers), list(itertools.compress(range(seen + 1, seen + len(batch) + 1), batch))
        seen, rows = seen + len(batch), list(filter(None, batch))
        lengths = list(map(len, rows))
        numbers.extend(kept)
        widths.extend(lengths)
        check_size(grid.name, len(numbers) - header_at, cells := cells + sum(lengths), text=True)
        if rows and not grid.columns:
            grid.columns = {position: [] for position in range(1, Counter(lengths).most_common(1)[0][0] + 1)}
        width = len(grid.columns)
        for at in [at for at, length in enumerate(lengths) if length != width]:
            for position, cell in enumerate(rows[at][width:], width + 1):
                if cell:
                    grid.scattered.setdefault(position, {})[first + at] = cell
            rows[at] += [BLANK] * (width - lengths[at])
        for position, column in grid.columns.items():
            # Most columns repeat a few values, which are then kept once.
            values, known = list(map(itemgetter(position - 1), rows)), shared.setdefault(position, {})
            column += map(known.setdefault, values, values) if len(known) < _MOST_SHARED else values
    grid.numbers, grid.widths = numbers, widths
    return grid
