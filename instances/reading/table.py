"""A grid as a table: find the header, read each column, and note every fault with its cell."""

import bisect
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hedgeway.instances.reading.columns import Conventions, Refusal, read_column
from hedgeway.instances.reading.delimited import HEADER_SEARCH_ROWS
from hedgeway.instances.reading.grid import Grid
from hedgeway.instances.reading.names import (
    Names,
    as_name,
    header_keyword,
    keyword,
    lookalike,
    name_key,
    nearest,
    quoted,
)
from hedgeway.instances.reading.numbers import marks_shown, typed_number
from hedgeway.instances.schema import Field, Sheet

_TOTAL = re.compile(r"((grand|sub) ?-?)?(totals?|totale|sum|summe|gesamt|totaal):?|.+ total", re.IGNORECASE)
_EXAMPLES = 3


class Row(dict[str, Any]):
    """Values by column. A blank or refused cell is None, and `refused` names the latter."""

    __slots__ = ("number", "refused")
    number: int
    refused: tuple[str, ...]

    def has(self, *columns: str) -> bool:
        return all(self[column] is not None for column in columns)


@dataclass
class Table:
    """`faults` is the workbook's list. `readable` is false if the sheet or a column is missing."""

    grid: Grid
    faults: list[str]
    rows: list[Row] = field(default_factory=list)
    positions: dict[str, int] = field(default_factory=dict)
    header_row: int = 1
    readable: bool = False
    header: dict[int, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def unread(self, column: str) -> int | None:
        """The place of a column with this header, if none was read."""
        if column in self.positions:
            return None
        spare = (place for place in self.header if place not in self.positions.values())
        return next((place for place in spare if header_keyword(self.header[place]) == keyword(column)), None)

    def fault(self, row: Row | None, column: str, message: str) -> None:
        """Note a fault at a cell, or at the column's header. The message ends with the remedy."""
        number = self.header_row if row is None else row.number
        if column in self.positions:
            self.faults.append(f"{self.grid.cell(number, self.positions[column])}: {message}")
        else:
            self.faults.append(f"{self.grid.name}!{number}:{number}: {message}")


@dataclass(frozen=True)
class Reading:
    """How to read a sheet. `headers` gives the user's own header for a column, and `names` the known names by sheet."""

    conventions: Conventions = field(default_factory=Conventions)
    names: Mapping[str, Names] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    skip_unreadable: bool = False


def header_scorer(sheet: Sheet, headers: Mapping[str, str]) -> Callable[[Iterable[Any]], int]:
    wanted = {header_keyword(headers.get(column.name, column.name)) for column in sheet.columns}
    return lambda cells: len(wanted & {header_keyword(cell) for cell in cells if isinstance(cell, str)})


def locate(
    grid: Grid, sheet: Sheet, headers: Mapping[str, str], faults: list[str]
) -> tuple[Table, list[tuple[int, dict[int, Any]]]]:
    """Find the header. Return a table without rows, and the rows below the header."""
    table, score = Table(grid, faults), header_scorer(sheet, headers)
    if not grid.rows:
        table.readable = True
        return table, []
    at = max(range(min(len(grid.rows), HEADER_SEARCH_ROWS)), key=lambda index: score(grid.rows[index][1].values()))
    table.header_row, header = grid.rows[at]
    table.header, before = header, len(faults)
    for column in sheet.columns:
        wanted = headers.get(column.name, column.name)
        found = [place for place, cell in header.items() if keyword(cell) == keyword(wanted)]
        found = found or [place for place, cell in header.items() if header_keyword(cell) == keyword(wanted)]
        if len(found) > 1:
            faults.append(
                f"{grid.cell(table.header_row, found[1])}: a second column is headed {quoted(wanted)}. Rename one."
            )
        if found:
            table.positions[column.name] = found[0]
    spare = {as_name(cell): place for place, cell in header.items() if place not in table.positions.values()}
    for column in sheet.columns:
        if column.name in table.positions:
            continue
        wanted, needed = headers.get(column.name, column.name), column.required or column.name in headers
        if near := nearest(wanted, spare, 0.6 if needed else 0.82) or lookalike(column.lookalikes, spare):
            faults.append(
                f"{grid.cell(table.header_row, spare[near])}: the header {quoted(near)} is not known. "
                f"Did you mean {quoted(wanted)}? Correct it, or give the column an unlike name."
            )
        elif needed:
            mapping = f", or name its header in the setting {sheet.name.lower()}_{column.name}" if sheet.log else ""
            faults.append(
                f"{grid.cell(table.header_row, max(header) + 1)}: the column {quoted(wanted)} is missing. Add "
                f"it{mapping}."
            )
    table.readable = len(faults) == before
    body = [(number, cells) for number, cells in grid.rows[at + 1 :] if cells != header]
    if grid.separator:
        # An unquoted separator inside a value shifts the rest of its row.
        for number, cells in [(number, cells) for number, cells in body if max(cells) > max(header)][:_EXAMPLES]:
            if grid.separator == "," and all(
                typed_number(cell) for place, cell in cells.items() if place > max(header)
            ):
                faults.append(
                    f"{grid.cell(number, max(cells))}: the row has more cells than the header. "
                    "Put quotation marks round a value that holds a comma, or give this column a header."
                )
    places = set(table.positions.values())
    return table, [row for row in body if not places.isdisjoint(row[1])]


def read_table(grid: Grid, sheet: Sheet, reading: Reading, faults: list[str], notes: list[str]) -> Table:
    table, body = locate(grid, sheet, reading.headers, faults)
    if not table.readable:
        return table
    numbers = [number for number, _ in body]
    raw = {column.name: _cells(table, body, numbers, column) for column in sheet.columns}
    conventions = replace(reading.conventions, point_is_usual=point_is_usual(grid, sheet, raw))
    columns = [
        read_column(column, raw[column.name], conventions, reading.names.get(column.refers_to))
        for column in sheet.columns
    ]
    unreadable: list[tuple[Row, str, Refusal]] = []
    doubtful = {index for values in columns for index, value in enumerate(values) if type(value) is Refusal}
    doubtful.add(len(body) - 1)
    for index, values in enumerate(zip(*columns, strict=True)):
        row = Row(zip(raw, values, strict=True))
        if index not in doubtful:
            row.number, row.refused = numbers[index], ()
            table.rows.append(row)
            continue
        refusals = [(name, value) for name, value in row.items() if isinstance(value, Refusal)]
        row.number, row.refused = numbers[index], tuple(name for name, _ in refusals)
        row.update(dict.fromkeys(row.refused))
        if label := _totals_label(sheet, raw, columns, index, bool(refusals)):
            refusals = [(label, Refusal("a totals row", "this looks like a totals row. Delete the row."))]
        elif not (refusals and sheet.log):
            table.rows.append(row)
        if refusals and sheet.log:
            unreadable.append((row, *max(refusals, key=lambda refusal: refusal[1].ambiguous)))
            continue
        for name, refusal in refusals:
            table.fault(row, name, refusal.message)
    _report_unreadable(table, unreadable, len(body), reading.skip_unreadable, notes)
    _unify_spellings(table, sheet)
    _check_key(table, sheet)
    return table


def point_is_usual(grid: Grid, sheet: Sheet, raw: Mapping[str, list[Any]]) -> bool:
    numeric = [column.name for column in sheet.columns if column.kind in ("number", "whole", "time", "span")]
    texts = {cell for name in numeric for cell in raw[name][:1000] if isinstance(cell, str)}
    shown = marks_shown(map(typed_number, texts))
    return shown == {"."} or (not shown and grid.separator == ",")


def _cells(table: Table, body: list[tuple[int, dict[int, Any]]], numbers: list[int], column: Field) -> list[Any]:
    place = table.positions.get(column.name, 0)
    cells = [row.get(place) for _, row in body]
    for merged_column, first, last in table.grid.merged:
        start, stop = bisect.bisect_left(numbers, first), bisect.bisect_right(numbers, last)
        if merged_column == place and not column.summed and start < stop and numbers[start] == first:
            cells[start:stop] = [cells[start]] * (stop - start)
    return cells


def _totals_label(
    sheet: Sheet, raw: Mapping[str, list[Any]], columns: list[list[Any]], index: int, faulty: bool
) -> str | None:
    """The column that marks a totals row. A firm may be called Total, so the label alone is not enough."""
    label = next(
        (
            name
            for name, cells in raw.items()
            if isinstance(cells[index], str) and _TOTAL.fullmatch(cells[index].strip()[:200])
        ),
        None,
    )
    if label and faulty:
        return label
    first = sheet.columns[0].name
    # Where a blank is allowed there, the sum of a few rows can be met by chance.
    fewest = 2 if label or sheet.columns[0].required else 5
    if index < fewest or index < len(columns[0]) - 1 or not (label or raw[first][index] is None):
        return None
    names = [values[index] for column, values in zip(sheet.columns, columns, strict=True) if column.refers_to]
    if not label and not sheet.columns[0].required and sheet.columns[0].refers_to and any(names):
        # The row is about something that another sheet lists.
        return None
    for values in columns:
        if isinstance(values[index], float | int) and values[index]:
            above = math.fsum(value for value in values[:index] if isinstance(value, float | int))
            if math.isclose(above, values[index], rel_tol=1e-3):
                return label or first
    return None


def _report_unreadable(
    table: Table, unreadable: list[tuple[Row, str, Refusal]], rows: int, skip: bool, notes: list[str]
) -> None:
    """A log's faults are counted by reason, with a few examples of each."""
    counts = Counter(refusal.reason for _, _, refusal in unreadable)
    reasons = "; ".join(f"{reason} ({count:,})" for reason, count in counts.most_common())
    stopping = [entry for entry in unreadable if not skip or entry[2].ambiguous]
    if stopping:
        remedy = (
            "Correct them"
            if any(entry[2].ambiguous for entry in stopping)
            else "Correct them, or set skip_unreadable_rows to yes in Settings"
        )
        table.faults.append(
            f"{table.grid.name}: {len(unreadable):,} of {rows:,} rows cannot be read: {reasons}. {remedy}. "
            f"Examples follow."
        )
        shown: Counter[str] = Counter()
        for row, column, refusal in stopping:
            shown[refusal.reason] += 1
            if shown[refusal.reason] <= _EXAMPLES:
                table.fault(row, column, refusal.message)
    elif unreadable:
        notes.append(f"{table.grid.name}: {len(unreadable):,} of {rows:,} rows were skipped: {reasons}.")


def _unify_spellings(table: Table, sheet: Sheet) -> None:
    for column in sheet.columns:
        if column.kind == "name" and not column.refers_to:
            spellings: dict[str, str] = {}
            for row in table:
                if row[column.name] is not None:
                    row[column.name] = spellings.setdefault(name_key(row[column.name]), row[column.name])


def _check_key(table: Table, sheet: Sheet) -> None:
    seen: dict[tuple[Any, ...], int] = {}
    for row in table if sheet.key else ():
        key = tuple(row[column] for column in sheet.key)
        if not set(sheet.key) & set(row.refused) and seen.setdefault(key, row.number) != row.number:
            what = ", ".join(
                f"{column} {quoted(value)}" for column, value in zip(sheet.key, key, strict=True) if value is not None
            )
            last = next((column for column in reversed(sheet.key) if column in table.positions), sheet.key[-1])
            table.fault(row, last, f"{what} is repeated from row {seen[key]}. Rename or delete one of them.")
