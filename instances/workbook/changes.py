"""How two workbooks of one model differ, in the values that were read from them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hedgeway.instances.workbook.names import as_name
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import Schema, Sheet
from hedgeway.instances.workbook.table import SheetTable

Cells = tuple[Any, ...]


@dataclass(frozen=True)
class Difference:
    """A cell that changed, or a whole row that only one workbook has. `cell` is the second's, if it has the row."""

    sheet: str
    cell: str
    row: str
    column: str | None
    first: Any
    second: Any


@dataclass(frozen=True)
class Contents:
    """`files` has, by the setting that names it, the name and hash of each file that is no table."""

    sheets: Mapping[str, Sheet]
    tables: Mapping[str, SheetTable]
    files: Mapping[str, tuple[str, str]]


class RecordingWorkbook(Workbook):
    """A workbook that records which files its model's reader asks for."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._named: dict[str, Path] = {}

    def contents(self, schema: Schema, build: Callable[[Workbook], object]) -> Contents:
        """The tables as they stand before `build`, the model's reader, drops or rescales rows, and its files."""
        as_read, self._named = {name: replace(table) for name, table in self.tables.items()}, {}
        build(self)
        files = {setting: (path.name, self.digests.get(path.resolve(), "")) for setting, path in self._named.items()}
        return Contents({sheet.name: sheet for sheet in schema.sheets}, as_read, files)

    def named_file(self, setting: str) -> Path:
        path = self._named[setting] = super().named_file(setting)
        return path


def differences(first: Contents, second: Contents) -> Iterator[Difference]:
    """Rows are matched by their sheet's key, so their order does not count. Without a key they match only whole."""
    for name, sheet in first.sheets.items():
        yield from _of_sheet(sheet, first.tables[name], second.tables[name])
    for setting in sorted(first.files.keys() & second.files.keys()):
        (_, was), (file, now) = first.files[setting], second.files[setting]
        if was != now:
            yield Difference(file, file, setting, "SHA-256", f"{was[:12]}…", f"{now[:12]}…")


def _of_sheet(sheet: Sheet, first: SheetTable, second: SheetTable) -> Iterator[Difference]:
    name, columns = sheet.name, [column.name for column in sheet.columns]
    old, new = (list(zip(*map(table.column, columns), strict=True)) for table in (first, second))
    gone, come = _unmatched(first, old, Counter(new)), _unmatched(second, new, Counter(old))
    places = [place for place, column in enumerate(columns) if column in sheet.key]
    rest = [place for place in range(len(columns)) if place not in places]

    def label(cells: Cells) -> str:
        return ", ".join(as_name(cells[place]) for place in places if cells[place] is not None)

    def whole(cells: Cells) -> str:
        given = (at for at in rest if cells[at] not in (None, sheet.columns[at].default))
        return ", ".join(f"{columns[at]} {as_name(cells[at])}" for at in given) or "listed"

    earlier = {tuple(cells[place] for place in places) if places else number: number for number, cells in gone.items()}
    for number, cells in come.items():
        match = earlier.pop(tuple(cells[place] for place in places), None)
        if match is None:
            yield Difference(name, str(second.cell(number, columns[0])), label(cells), None, None, whole(cells))
            continue
        for column, was, now in zip(columns, gone.pop(match), cells, strict=True):
            if was != now:
                yield Difference(name, str(second.cell(number, column)), label(cells), column, _plain(was), _plain(now))
    for number, cells in gone.items():
        yield Difference(name, str(first.cell(number, columns[0])), label(cells), None, whole(cells), None)


def _unmatched(table: SheetTable, rows: list[Cells], others: Counter[Cells]) -> dict[int, Cells]:
    """The rows that have no equal among `others`, by their numbers. Each of the others matches only one row."""
    found = {}
    for number, cells in zip(table.rows.numbers, rows, strict=True):
        if others[cells]:
            others[cells] -= 1
        else:
            found[number] = cells
    return found


def _plain(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float) else as_name(value)
