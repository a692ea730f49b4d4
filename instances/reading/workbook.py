"""A whole workbook, read against its model's schema. All faults are gathered and raised at once."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hedgeway.instances.reading.columns import Conventions
from hedgeway.instances.reading.grid import Grid
from hedgeway.instances.reading.names import Names, as_name, keyword, lookalike, nearest, quoted, suggestion
from hedgeway.instances.reading.settings import (
    DECIMAL_MARKS,
    SETTINGS,
    Entry,
    given_entries,
    read_entries,
    sheet_entries,
)
from hedgeway.instances.reading.source import Source
from hedgeway.instances.reading.switches import ignored_parts, unread_parts
from hedgeway.instances.reading.table import Reading, Table, header_scorer, read_table
from hedgeway.instances.schema import Schema, Sheet
from hedgeway.saa.errors import InputError

_MOST_FAULTS = 200


class Workbook:
    """`workbook[name]` is a sheet's table. An optional sheet that is absent, or off, is an empty one.

    `notes` holds what was read in a way that the user should know of, and `warnings` those of them that may change
    the answer. `given` names the settings that are not blank, some of which turn sheets and columns on.
    """

    def __init__(self, path: Path, settings: Mapping[str, Any] | None = None, given: Collection[str] = ()) -> None:
        self.source = Source(path)
        self.given = frozenset(given)
        self.settings = dict(settings or {})
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.corrected = False
        self.tables: dict[str, Table] = {}
        self.digests = self.source.digests
        self._entries: dict[str, Entry] = {}
        self._names: dict[str, Names] = {}

    def __getitem__(self, sheet: str) -> Table:
        return self.tables[sheet]

    def read(self, models: Sequence[str], schema_of: Callable[[str], Schema], overrides: Mapping[str, Any]) -> Schema:
        """Read the settings, and then the sheets of the model that they name."""
        if self.source.excel is None and not self.source.path.is_dir():
            raise InputError(
                f"{self.source.path.name} is one sheet. Give the folder that holds a CSV file for each sheet."
            )
        name = self._find(SETTINGS, [])
        self.raise_faults()
        assert name is not None
        # Its own text may be in the encoding that it names, so it is first read in one that never fails.
        entries = self._settings_entries(name, "latin-1", [], overrides)
        if self.source.excel is None:
            encoding = entries["encoding"].value if "encoding" in entries else None
            entries = self._settings_entries(name, encoding and as_name(encoding), self.notes, overrides)
        self._entries = entries
        schema = schema_of(self._model(models))
        self.settings = read_entries(schema.all_settings(), entries, self.faults) | {"model": schema.model}
        filled = {key for key, entry in entries.items() if entry.value is not None}
        self.given = frozenset(name for name in self.settings if keyword(name) in filled)
        sheets = schema.under(self.given).sheets
        self.tables = {sheet.name: Table(Grid(sheet.name, []), self.faults, readable=True) for sheet in schema.sheets}
        for sheet in sheets:
            self.read_sheet(sheet, [SETTINGS, *sheets])
        self.warn(ignored_parts(schema, self.given, self.source.sheet_names, self.tables))
        if self.given & schema.switches():
            self.warn(unread_parts(sheets, self.tables, self._other_sheets(sheets)))
        return schema

    def _other_sheets(self, sheets: Sequence[Sheet]) -> list[str]:
        """A folder's other files are no sheets of it, and may be orders or plans."""
        known = {keyword(sheet.name) for sheet in (SETTINGS, *sheets)}
        known |= {keyword(self.settings[f"{sheet.name.lower()}_sheet"] or "") for sheet in sheets if sheet.log}
        return [name for name in self.source.sheet_names if self.source.excel and keyword(name) not in known]

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.notes.append(warning)
            self.warnings.append(warning)

    def correct(self, note: str) -> None:
        """Say that something is read otherwise than it was at first, so that work stored then is done again."""
        self.notes.append(note)
        self.corrected = True

    def know_names(self, sheet: str, names: Iterable[str]) -> None:
        """For columns that refer to a sheet of another workbook."""
        self._names[sheet] = Names(names)

    def read_sheet(self, sheet: Sheet, siblings: Sequence[Sheet] = (), name: str | None = None) -> Table:
        """`name` is the sheet's name in the file, if that is already known."""
        prefix = sheet.name.lower()
        headers = {column.name: self.settings.get(f"{prefix}_{column.name}") for column in sheet.columns if sheet.log}
        reading = Reading(
            Conventions(DECIMAL_MARKS.get(self.settings.get("decimal_mark") or ""), self.settings.get("date_order")),
            self._names,
            {column: header for column, header in headers.items() if header},
            bool(self.settings.get("skip_unreadable_rows")),
        )
        before, external = len(self.faults), self.settings.get(f"{prefix}_file") if sheet.log else None
        try:
            source, name = self._log_file(sheet) if external else (self.source, name or self._find(sheet, siblings))
            grid = Grid(sheet.name, [])
            if name is not None:
                grid = source.grid(
                    name, self.settings.get("encoding"), header_scorer(sheet, reading.headers), self.notes
                )
                self.digests.update(source.digests)
            table = read_table(grid, sheet, reading, self.faults, self.notes)
            table.readable &= name is not None or len(self.faults) == before
        except InputError as error:
            self.faults += error.faults
            table = Table(Grid(sheet.name, []), self.faults)
        if not table.rows and len(self.faults) == before:
            self._note_emptiness(sheet, table, external)
        first = sheet.columns[0].name
        if table.rows or (table.readable and len(self.faults) == before):
            self._names[sheet.name] = Names(row[first] for row in table if isinstance(row[first], str))
        self.tables[sheet.name] = table
        return table

    def _note_emptiness(self, sheet: Sheet, table: Table, external: str | None) -> None:
        if external:
            self.setting_fault(f"{sheet.name.lower()}_file", f"{external} has no readable row. Export it again.")
        elif not (sheet.optional or sheet.may_be_empty):
            columns = ", ".join(column.name for column in sheet.columns if column.required)
            self.faults.append(
                f"{table.grid.cell(table.header_row + 1, 1)}: the sheet has no rows. Add some, under the "
                f"headers {columns}."
            )
        elif not sheet.optional and not table.grid.rows:
            self.notes.append(f"{table.grid.name} is blank, without even a header. It was read as having no rows.")

    def named_file(self, setting: str) -> Path:
        """The file that a setting names, relative to the workbook."""
        here = self.source.path
        return (here if here.is_dir() else here.parent) / str(self.settings[setting]).replace("\\", "/")

    def setting_fault(self, name: str, message: str) -> None:
        """Note a fault at a setting's cell. The message ends with the remedy."""
        entry = self._entries.get(keyword(name))
        self.faults.append(f"{entry.place if entry else 'Settings'}: {message}")

    def raise_faults(self) -> None:
        faults = list(dict.fromkeys(self.faults))
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [
                f"{len(faults) - _MOST_FAULTS:,} more faults follow. Correct these and check again."
            ]
        if faults:
            raise InputError(*faults)

    def sha256(self) -> str:
        """The file's own hash; or, for several files, the hash of their hashes."""
        digests = list(self.digests.values())
        return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()

    def _settings_entries(
        self, name: str, encoding: str | None, notes: list[str], overrides: Mapping[str, Any]
    ) -> dict[str, Entry]:
        grid = self.source.grid(name, encoding, header_scorer(SETTINGS, {}), notes)
        entries = sheet_entries(grid, self.faults)
        if not entries:
            self.raise_faults()
        return entries | given_entries(overrides, "--set {}")

    def _model(self, models: Sequence[str]) -> str:
        entry, choices = self._entries.get("model"), ", ".join(models)
        if entry is None or entry.value is None:
            self.setting_fault("model", f"no model is named. Add a row 'model' with one of {choices}.")
        else:
            for model in models:
                if keyword(model) == keyword(entry.value):
                    return model
            hint = suggestion(as_name(entry.value), models)
            self.setting_fault("model", f"{quoted(entry.value)} is no model.{hint} Choose from {choices}.")
        raise InputError(*dict.fromkeys(self.faults))

    def _find(self, sheet: Sheet, siblings: Sequence[Sheet]) -> str | None:
        names = self.source.sheet_names
        found = [name for name in names if keyword(name) == keyword(sheet.name)]
        if len(found) > 1:
            self.faults.append(
                f"{sheet.name}: {quoted(found[0])} and {quoted(found[1])} both stand for this sheet. Rename one."
            )
        if found:
            return found[0]
        taken = {keyword(sibling.name) for sibling in siblings}
        spare = [name for name in names if keyword(name) not in taken]
        if near := nearest(sheet.name, spare, 0.82 if sheet.optional else 0.7) or lookalike(sheet.lookalikes, spare):
            self.faults.append(
                f"{near}: this sheet is not known. Did you mean {quoted(sheet.name)}? Correct its name, or give it "
                f"an unlike one."
            )
        elif not sheet.optional:
            columns = ", ".join(column.name for column in sheet.columns if column.required or sheet is SETTINGS)
            self.faults.append(
                f"{sheet.name}: the sheet is missing. Add it with the columns {columns}; `hedgeway example` "
                f"writes a sample."
            )
        return None

    def _log_file(self, sheet: Sheet) -> tuple[Source, str | None]:
        prefix = sheet.name.lower()
        path = self.named_file(f"{prefix}_file")
        try:
            source = Source(path)
        except InputError as error:
            self.setting_fault(f"{prefix}_file", str(error))
            return self.source, None
        wanted = self.settings[f"{prefix}_sheet"]
        for name in source.sheet_names:
            if wanted is None or keyword(name) == keyword(wanted):
                return source, name
        self.setting_fault(
            f"{prefix}_sheet", f"{path.name} has no such sheet. Choose from {', '.join(source.sheet_names)}."
        )
        return source, None
