"""Notes on sheets and columns that a workbook has, and that are not read although they may be meant to be."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from hedgeway.instances.workbook.field import either
from hedgeway.instances.workbook.names import as_name, is_remark, keyword, listed, quoted
from hedgeway.instances.workbook.schema import Schema, Sheet
from hedgeway.instances.workbook.table import SheetTable

_MOST_NAMED = 12


def ignored_parts(
    schema: Schema, given: Collection[str], sheet_names: Sequence[str], tables: Mapping[str, SheetTable]
) -> Iterator[str]:
    """What is there but off. A sheet that is off is never opened, so nothing in it can be a fault."""
    read, present = {sheet.name for sheet in schema.under(given).sheets}, set(map(keyword, sheet_names))
    sheets: dict[tuple[str, ...], list[str]] = defaultdict(list)
    columns: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for sheet in schema.sheets:
        if sheet.name not in read and keyword(sheet.name) in present:
            sheets[sheet.only_with].append(sheet.name)
        for column in sheet.columns:
            if column.only_with and tables[sheet.name].unread(column.name):
                columns[column.only_with].append(column.name)
    for settings in sheets | columns:
        parts = [
            f"the {noun}{'s' * (len(names) > 1)} {listed(names, 5)}"
            for noun, found in (("sheet", sheets), ("column", columns))
            if (names := list(dict.fromkeys(found[settings])))
        ]
        yield (
            f"The setting {settings[0]} is blank, so Hedgeway ignores {' and '.join(parts)}. To plan with them, give "
            f"{either(settings[:2])} in Settings."
        )


def unread_parts(
    sheets: Sequence[Sheet], tables: Mapping[str, SheetTable], other_sheets: Sequence[str]
) -> Iterator[str]:
    """Where most columns are optional, one under another header would otherwise be lost without a word."""
    homes, unknown = _homes(sheets), [f"the sheet {quoted(name)}" for name in other_sheets if not is_remark(name)]
    for sheet in sheets:
        table, named = tables[sheet.name], []
        for name, home in homes.items():
            if sheet.name not in home and (position := table.unread(name)):
                named.append(position)
                yield (
                    f"{table.grid.cell(table.header_row, position)}: the column {name} is ignored here. It is read only "
                    f"on {either(home)}."
                )
        # An export has many columns, and all that are read from it are required.
        unknown += [] if sheet.log else unread_columns(table, named)
    if unknown:
        yield (
            f"Hedgeway does not read {listed(unknown, _MOST_NAMED)}. If one belongs in the plan, give it the name "
            "that `hedgeway example` has for it. If it is a remark, start its name with 'note'."
        )


def unread_columns(table: SheetTable, but: Collection[int] = ()) -> list[str]:
    """Those that hold something, and do not call themselves remarks."""
    return [
        f"the column {quoted(header)} at {table.grid.cell(table.header_row, position)}"
        for position, header in table.header.items()
        if position not in (*table.positions.values(), *but) and not is_remark(as_name(header))
        if any(number > table.header_row for number, _ in table.grid.filled_cells(position))
    ]


def _homes(sheets: Sequence[Sheet]) -> dict[str, list[str]]:
    """The sheets that take each column which a setting has turned on."""
    always = {
        column.name
        for sheet in sheets
        for column in sheet.columns
        if not sheet.only_with and (not column.only_with or column.otherwise)
    }
    homes: dict[str, list[str]] = defaultdict(list)
    for sheet in sheets:
        for column in sheet.columns:
            if column.name not in always:
                homes[column.name].append(sheet.name)
    return homes
