"""A grid as a table: read each column, and note every fault and doubt with its cell."""

import bisect
import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hedgeway.instances.workbook.cells.columns import read_column
from hedgeway.instances.workbook.cells.conventions import ColumnReport, Conventions, Formatted, Refusal
from hedgeway.instances.workbook.cells.numbers import marks_shown, typed_number
from hedgeway.instances.workbook.cells.time_zones import header_zone
from hedgeway.instances.workbook.cells.units import header_measure, wanted_measure
from hedgeway.instances.workbook.checks.odd_units import odd_units, unit_column
from hedgeway.instances.workbook.checks.shifted_rows import shifted_rows
from hedgeway.instances.workbook.checks.totals import totals_label
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.grid import BLANK, MONTH_FORMAT, Grid
from hedgeway.instances.workbook.messages import Messages
from hedgeway.instances.workbook.names import Names, as_name, name_key, quoted
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.table import Rows, SheetTable
from hedgeway.instances.workbook.tables.headers import body_of, find_header

_EXAMPLES = 3
_TOTALS = Refusal("a totals row", "this looks like a totals row. Delete the row.")


@dataclass(frozen=True)
class SheetContext:
    """How to read a sheet. `headers` gives the user's own header for a column, and `names` the known names by sheet."""

    conventions: Conventions = field(default_factory=Conventions)
    names: Mapping[str, Names] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)


def read_table(grid: Grid, sheet: Sheet, context: SheetContext, messages: Messages) -> SheetTable:
    table = find_header(grid, sheet, context.headers, messages.faults)
    if not table.readable:
        return table
    if grid.mended:
        messages.correct(grid.mended)
    # Other sheets refer to a list of names, so a filter that was left on it takes none away.
    choice = context.settings.get("hidden_rows")
    body = _without_hidden(table, body_of(table), "count" if choice and len(sheet.key) == 1 else choice, messages)
    numbers = _picked(grid.numbers, body)
    raw = {column.name: _cells(table, body, numbers, column, messages) for column in sheet.columns}
    conventions = replace(context.conventions, point_is_usual=_point_is_usual(grid, sheet, raw))
    columns = {}
    for column in sheet.columns:
        if column.name not in table.positions:
            columns[column.name] = [column.default] * len(body)
            continue
        own = replace(
            conventions,
            wanted=wanted_measure(column.unit, context.settings),
            header_units=header_measure(header := table.header[table.positions[column.name]]),
            zone_in_header=header_zone(as_name(header)) if column.kind in ("date", "time") else None,
        )
        cells, report = raw[column.name], ColumnReport()
        columns[column.name] = read_column(column, cells, own, context.names.get(column.refers_to), report)
        report.warnings += [(None, words) for words in odd_units(column, own, context.settings.get("period"))]
        _pass_on(report, table, column, cells, numbers, messages)
    table.rows = Rows(columns, numbers)
    refusals = _refusals(sheet, raw, columns)
    shifted, warnings = shifted_rows(table, sheet, body, refusals.keys())
    messages.warn([*warnings, *unit_column(table, sheet)])
    _settle(table, sheet, refusals | shifted, bool(context.settings.get("skip_unreadable_rows")), messages)
    unify_spellings(table, sheet)
    _check_key(table, sheet)
    return table


def _picked(values: Any, indices: Sequence[int]) -> Any:
    return values[indices.start : indices.stop] if isinstance(indices, range) else [values[at] for at in indices]


def _without_hidden(table: SheetTable, body: Sequence[int], choice: str | None, messages: Messages) -> Sequence[int]:
    grid, hidden = table.grid, set(table.grid.hidden_rows)
    shown = [index for index in body if grid.numbers[index] not in hidden] if hidden else body
    if len(shown) == len(body):
        return body
    first = next(grid.numbers[index] for index in body if grid.numbers[index] in hidden)
    found = (
        f"{grid.cell(first, min(table.positions.values()))}: {len(body) - len(shown):,} of {len(body):,} rows are "
        "hidden or filtered out of view"
    )
    if choice is None:
        messages.warn([f"{found}, and they are counted. Set hidden_rows to skip to leave them out, or to count."])
    else:
        messages.notes.append(f"{found}, and they are {'left out' if choice == 'skip' else 'counted'}.")
    table.skipped += (len(body) - len(shown)) * (choice == "skip")
    return shown if choice == "skip" else body


def _cells(
    table: SheetTable, body: Sequence[int], numbers: Sequence[int], column: Field, messages: Messages
) -> list[Any]:
    grid, position = table.grid, table.positions.get(column.name)
    if position is None:
        return [BLANK] * len(body)
    cells, formulas = _picked(grid.column(position), body), grid.check_formulas(position)
    if formats := grid.formats.get(position):
        cells = _as_formatted(table, column, cells, [formats.get(number) for number in numbers])
    if formulas.wrong:
        cells = [formulas.wrong.get(number, cell) for number, cell in zip(numbers, cells, strict=True)]
    if formulas.unconfirmed and (rows := sorted(set(formulas.unconfirmed).intersection(numbers))):
        more = f", like {len(rows) - 1:,} more," if rows[1:] else ""
        messages.warn(
            [f"{grid.cell(rows[0], position)}: the formula's saved value{more} may be wrong: {formulas.cause}."]
        )
    for merged_column, first, last in grid.merged:
        if merged_column == position and not column.summed and (top := grid.index(first)) is not None:
            start, stop = bisect.bisect_left(numbers, first), bisect.bisect_right(numbers, last)
            if start < stop and first > table.header_row:
                cells[start:stop] = [cells[start] if numbers[start] == first else grid.value(top, position)] * (
                    stop - start
                )
    return list(cells)


def _as_formatted(table: SheetTable, column: Field, cells: list[Any], formats: list[str | None]) -> list[Any]:
    pairs = list(zip(cells, formats, strict=True))
    months = {cell for cell, shown in pairs if shown == MONTH_FORMAT and isinstance(cell, datetime.date)}
    if months and len({(month.year, month.month) for month in months}) == len(months) > 1:
        table.periods[column.name] = "month"
    if not column.takes_numbers:
        return cells
    return [
        Formatted(cell, unit) if unit and unit != MONTH_FORMAT and type(cell) is float else cell for cell, unit in pairs
    ]


def _point_is_usual(grid: Grid, sheet: Sheet, raw: Mapping[str, list[Any]]) -> bool:
    numeric = [column.name for column in sheet.columns if column.takes_numbers]
    texts = {cell for name in numeric for cell in raw[name][:1000] if isinstance(cell, str)}
    shown = marks_shown(map(typed_number, texts))
    return shown == {"."} or (not shown and grid.separator == ",")


def _pass_on(
    report: ColumnReport,
    table: SheetTable,
    column: Field,
    cells: list[Any],
    numbers: Sequence[int],
    messages: Messages,
) -> None:
    def placed(found: list[tuple[Any, str]]) -> list[str]:
        at = [None if cell is None else numbers[cells.index(cell)] for cell, _ in found]
        return [f"{table.cell(number, column.name)}: {text}" for number, (_, text) in zip(at, found, strict=True)]

    messages.faults += placed(report.faults)
    messages.notes += placed(report.notes)
    messages.warn(placed(report.warnings))
    for note in placed(report.corrections):
        messages.correct(note)
    table.units[column.name] = report.units
    if report.period:
        table.periods[column.name] = report.period


def _refusals(
    sheet: Sheet, raw: Mapping[str, list[Any]], columns: Mapping[str, list[Any]]
) -> dict[int, list[tuple[str, Refusal]]]:
    """By index, the cells that cannot be used."""
    found: dict[int, list[tuple[str, Refusal]]] = {}
    for name, values in columns.items():
        for index, value in enumerate(values) if Refusal in map(type, values) else ():
            if type(value) is Refusal:
                found.setdefault(index, []).append((name, value))
    listed = list(columns.values())
    for index in {*found, len(listed[0]) - 1} - {-1}:
        if label := totals_label(sheet, raw, listed, index, index in found):
            found[index] = [(label, _TOTALS)]
    return found


def _settle(
    table: SheetTable, sheet: Sheet, refusals: Mapping[int, list[tuple[str, Refusal]]], skip: bool, messages: Messages
) -> None:
    """A log loses the rows that cannot be read. Other sheets keep them, so that one mistake makes one fault."""
    rows, ordered = table.rows, sorted(refusals)
    if not ordered:
        return
    if sheet.log:
        worst = [(rows.numbers[at], *max(refusals[at], key=lambda each: each[1].ambiguous)) for at in ordered]
        _report_unreadable(table, worst, skip, messages)
        table.keep([index for index in range(len(rows)) if index not in refusals])
        return
    for index in ordered:
        for name, refusal in refusals[index]:
            table.faults.append(f"{table.cell(rows.numbers[index], name)}: {refusal.message}")
            if isinstance(rows.columns[name][index], Refusal):
                rows.columns[name][index] = None
    rows.refused = {rows.numbers[index]: tuple(name for name, _ in refusals[index]) for index in ordered}
    table.keep([index for index in range(len(rows)) if refusals.get(index, [("", None)])[0][1] is not _TOTALS])


def _report_unreadable(
    table: SheetTable, unreadable: list[tuple[int, str, Refusal]], skip: bool, messages: Messages
) -> None:
    """A log's faults are counted by reason, with a few examples of each."""
    counts = Counter(refusal.reason for _, _, refusal in unreadable)
    reasons = "; ".join(f"{reason} ({count:,})" for reason, count in counts.most_common())
    share, ambiguous = f"{len(unreadable):,} of {len(table):,} rows", any(entry[2].ambiguous for entry in unreadable)
    if skip and not ambiguous:
        messages.notes.append(f"{table.grid.name}: {share} were skipped: {reasons}.")
        return
    remedy = "Correct them" if ambiguous else "Correct them, or set skip_unreadable_rows to yes in Settings"
    table.faults.append(f"{table.grid.name}: {share} cannot be read: {reasons}. {remedy}. Examples follow.")
    shown: Counter[str] = Counter()
    for number, column, refusal in unreadable:
        if (refusal.ambiguous or not skip) and shown[refusal.reason] < _EXAMPLES:
            shown[refusal.reason] += 1
            table.faults.append(f"{table.cell(number, column)}: {refusal.message}")


def unify_spellings(table: SheetTable, sheet: Sheet) -> None:
    for column in sheet.columns:
        if column.kind == "name" and not column.refers_to:
            values, spellings = table.column(column.name), dict[str, str]()
            first = {name: name and spellings.setdefault(name_key(name), name) for name in dict.fromkeys(values)}
            values[:] = map(first.__getitem__, values)


def _check_key(table: SheetTable, sheet: Sheet) -> None:
    seen: dict[tuple[Any, ...], int] = {}
    for row in table if sheet.key else ():
        key = tuple(row[column] for column in sheet.key)
        if not set(sheet.key) & set(row.refused) and seen.setdefault(key, row.number) != row.number:
            what = ", ".join(
                f"{column} {quoted(value)}" for column, value in zip(sheet.key, key, strict=True) if value is not None
            )
            last = next((column for column in reversed(sheet.key) if column in table.positions), sheet.key[-1])
            table.fault(row, last, f"{what} is repeated from row {seen[key]}. Rename or delete one of them.")
