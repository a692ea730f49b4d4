"""Notes on sheets and columns that a setting turns on, where a workbook has them and they are not read."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from hedgeway.instances.reading.names import keyword, listed
from hedgeway.instances.reading.table import Table
from hedgeway.instances.schema import Schema, Sheet, either


def ignored_parts(
    schema: Schema, given: Collection[str], sheet_names: Sequence[str], tables: Mapping[str, Table]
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
            f"{either(settings)} in Settings."
        )


def misplaced_columns(sheets: Sequence[Sheet], tables: Mapping[str, Table]) -> Iterator[str]:
    """Columns that are on, but stand on a sheet that does not take them."""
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
    for sheet in sheets:
        table = tables[sheet.name]
        for name, home in homes.items():
            if sheet.name not in home and (place := table.unread(name)):
                yield (
                    f"{table.grid.cell(table.header_row, place)}: the column {name} is ignored here. It is read only "
                    f"on {either(home)}."
                )
