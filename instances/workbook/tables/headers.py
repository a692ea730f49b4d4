"""Where a sheet's header is, which column is which, and which rows lie below."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from hedgeway.instances.workbook.cells.units import stated_measure
from hedgeway.instances.workbook.grid import HEADER_SEARCH_ROWS, Grid, is_blank
from hedgeway.instances.workbook.names import as_name, header_keyword, keyword, lookalike, nearest, quoted
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.table import SheetTable


def header_scorer(sheet: Sheet, headers: Mapping[str, str]) -> Callable[[Iterable[Any]], int]:
    wanted = {header_keyword(headers.get(column.name, column.name)) for column in sheet.columns}
    return lambda cells: len(wanted & {header_keyword(cell) for cell in cells if isinstance(cell, str)})


def find_header(grid: Grid, sheet: Sheet, headers: Mapping[str, str], faults: list[str]) -> SheetTable:
    """Return a table without rows. `headers` gives the user's own header for a column."""
    table, score = SheetTable(grid, faults, readable=True), header_scorer(sheet, headers)
    head = list(itertools.islice(grid.filled_rows(), HEADER_SEARCH_ROWS))
    if not head:
        return table
    at, header = max(head, key=lambda row: score(row[1].values()))
    table.header_row, table.header, before = grid.numbers[at], header, len(faults)
    for column in sheet.columns:
        wanted = headers.get(column.name, column.name)
        found = [position for position, cell in header.items() if keyword(cell) == keyword(wanted)]
        found = found or [position for position, cell in header.items() if header_keyword(cell) == keyword(wanted)]
        if column.required and column.unit:
            found = found or [position for position, cell in header.items() if _is_with_unit(cell, wanted)]
        if len(found) > 1:
            faults.append(
                f"{grid.cell(table.header_row, found[1])}: a second column is headed {quoted(wanted)}. Rename one."
            )
        if found:
            table.positions[column.name] = found[0]
    spare = {as_name(cell): position for position, cell in header.items() if position not in table.positions.values()}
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
    return table


def _is_with_unit(header: Any, wanted: str) -> bool:
    """Such as capacity_kg."""
    name, _, unit = as_name(header).replace("_", " ").rpartition(" ")
    return keyword(name.removesuffix(" in")) == keyword(wanted) and bool(stated_measure(unit))


def body_of(table: SheetTable) -> Sequence[int]:
    """The grid's rows below the header that hold something to read, and do not repeat the header."""
    grid, positions = table.grid, list(table.positions.values())
    if not positions:
        return ()
    start, first = (grid.index(table.header_row) or 0) + 1, grid.column(positions[0])
    top = table.header[positions[0]]
    idle = {cell for cell in first[start:] if type(cell) is str and (cell == top or not cell.strip())}
    body = range(start, len(first))
    if not idle:
        return body
    others = [(grid.column(position), table.header[position]) for position in positions]

    def is_idle(index: int) -> bool:
        return all(is_blank(cells[index]) for cells, _ in others) or all(cells[index] == own for cells, own in others)

    return [index for index in body if first[index] not in idle or not is_idle(index)]


locate = find_header  # TRANSITION
