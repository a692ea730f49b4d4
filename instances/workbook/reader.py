"""A whole workbook, read against its model's schema. All faults are gathered and raised at once."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hedgeway.instances.workbook.cells.conventions import Conventions
from hedgeway.instances.workbook.cells.time_zones import is_a_clock, typed_zone
from hedgeway.instances.workbook.cells.units import Unit
from hedgeway.instances.workbook.checks.log_days import check_log_days
from hedgeway.instances.workbook.checks.unread_parts import ignored_parts, unread_parts
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.formats.confinement import named_file
from hedgeway.instances.workbook.formats.source import InputFile
from hedgeway.instances.workbook.grid import Grid
from hedgeway.instances.workbook.input_summary import InputSummary
from hedgeway.instances.workbook.messages import Messages
from hedgeway.instances.workbook.names import Names, as_name, keyword, lookalike, nearest, quoted, suggestion
from hedgeway.instances.workbook.schema import Schema, Sheet
from hedgeway.instances.workbook.settings import (
    DECIMAL_MARKS,
    SETTINGS,
    Entry,
    given_entries,
    read_entries,
    sheet_entries,
)
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.instances.workbook.tables.body import SheetContext, read_table, unify_spellings
from hedgeway.instances.workbook.tables.headers import find_header, header_scorer
from hedgeway.instances.workbook.tables.logs import LogSheets, repeated_rows
from hedgeway.instances.workbook.tables.unit_agreement import agree_on
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Place, Remedy, fault, warning


class Workbook(Messages):
    """`workbook[name]` is a sheet's table. An optional sheet that is absent, or off, is an empty one.

    `given` names the settings that are not blank, some of which turn sheets and columns on. `units` has, by dimension,
    those that the workbook is known to count in.
    """

    def __init__(
        self,
        path: Path,
        settings: Mapping[str, Any] | None = None,
        given: Collection[str] = (),
        units: Mapping[str, Unit] | None = None,
    ) -> None:
        super().__init__()
        self.settings = dict(settings or {})
        self.source = InputFile(path, self.settings.get("encoding"))
        self.given = frozenset(given)
        self.units = dict(units or {})
        self.tables: dict[str, SheetTable] = {}
        self.input_summary = InputSummary()
        self.understanding = self.input_summary  # TRANSITION
        self.digests = self.source.digests
        self._entries: dict[str, Entry] = {}
        self._names: dict[str, Names] = {}
        self._parts: list[tuple[Sheet, list[SheetTable]]] = []
        self._joined = 0
        self._looked_at: set[str] = set()

    def __getitem__(self, sheet: str) -> SheetTable:
        return self.tables[sheet]

    def read(self, models: Sequence[str], schema_of: Callable[[str], Schema], overrides: Mapping[str, Any]) -> Schema:
        """Read the settings, and then the sheets of the model that they name."""
        schema = self.read_settings(models, schema_of, overrides)
        sheets = schema.under(self.given).sheets
        self.tables = {sheet.name: SheetTable(Grid(sheet.name), self.faults, readable=True) for sheet in schema.sheets}
        self._looked_at |= {keyword(sheet.name) for sheet in (SETTINGS, *sheets)}
        for sheet in sheets:
            self._read_parts(sheet, [SETTINGS, *sheets])
        self._join_parts()
        self.warn(ignored_parts(schema, self.given, self.source.sheet_names, self.tables))
        if self.given & schema.switches():
            self.warn(unread_parts(sheets, self.tables, self._other_sheets(sheets)))
        return schema

    def read_settings(
        self, models: Sequence[str], schema_of: Callable[[str], Schema], overrides: Mapping[str, Any]
    ) -> Schema:
        if not self.source.has_sheets and not self.source.path.is_dir():
            file = self.source.path
            damaged = "damaged, or is " * file.suffix.lower().startswith((".xls", ".ods"))
            raise InputError(
                f"{file.name} is {damaged}one sheet of text, and no workbook. Give the folder that holds a CSV file "
                "for each sheet, or a spreadsheet."
            )
        name = self._find(SETTINGS, [])
        self.raise_faults()
        assert name is not None
        # Its own text may be in the encoding that it names, so it is first read in one that never fails.
        entries = self._settings_entries(name, "latin-1", [], overrides)
        if not self.source.has_sheets:
            encoding = entries["encoding"].value if "encoding" in entries else None
            entries = self._settings_entries(name, encoding and as_name(encoding), self.notes, overrides)
        self._entries = entries
        schema = schema_of(self._model(models))
        self.settings = read_entries(schema.all_settings(), entries, self)
        self.settings["model"] = schema.model
        if (zone := self.settings["time_zone"]) and not is_a_clock(zone):
            self.setting_fault(
                "time_zone", f"{quoted(zone)} is no place or offset. Give one such as Europe/Berlin, or +01:00."
            )
        filled = {key for key, entry in entries.items() if entry.value is not None}
        self.given = frozenset(name for name in self.settings if keyword(name) in filled)
        return schema

    def _other_sheets(self, sheets: Sequence[Sheet]) -> list[str]:
        """A folder's other files are no sheets of it, and may be orders or plans."""
        known = self._looked_at | {
            keyword(self.settings[f"{sheet.name.lower()}_sheet"] or "") for sheet in sheets if sheet.log
        }
        return [name for name in self.source.sheet_names if self.source.has_sheets and keyword(name) not in known]

    def know_names(self, sheet: str, names: Iterable[str]) -> None:
        """For columns that refer to a sheet of another workbook."""
        self._names[sheet] = Names(names)

    def read_sheet(self, sheet: Sheet, name: str | None = None) -> SheetTable:
        """For a file beside the workbook, such as a plan. `name` is the sheet's name in it, if that is known."""
        self._read_parts(sheet, (), name)
        self._join_parts()
        return self.tables[sheet.name]

    def header_cells(self, name: str, expected: Iterable[str]) -> list[str]:
        """The headers of the file's sheet `name`: the cells of the row that has most of the `expected` ones."""
        sheet = Sheet(name, "", tuple(Field(header, "text", "") for header in expected))
        grid = self.source.grid(name, self.settings.get("encoding"), header_scorer(sheet, {}), [])
        return [as_name(cell) for cell in find_header(grid, sheet, {}, []).header.values()]

    def agree_on(self, dimension: str, given: Unit | None = None) -> None:
        """Bring all columns to one unit of this dimension: `given`, or else one that they name."""
        tables = [(sheet, table) for sheet, parts in self._parts for table in parts]
        if unit := agree_on(dimension, tables, self, given or self.units.get(dimension)):
            self.units[dimension] = unit

    def _join_parts(self) -> None:
        self.agree_on("quantity")
        self.agree_on("money")
        # Only a model that averages over a log's days has a setting for their start.
        setting = next((name for name in ("day_start", "from_hour") if name in self.settings), None)
        joining, self._joined = self._parts[self._joined :], len(self._parts)
        for sheet, parts in joining:
            if parts[1:]:
                self.warn(repeated_rows(parts, sheet.columns[0].name))
                self.tables[sheet.name] = parts[0].followed_by(parts[1:])
                unify_spellings(self.tables[sheet.name], sheet)
            if sheet.log and setting and "time" in parts[0].positions:
                self.warn(check_log_days(self.tables[sheet.name], sheet.name, setting, self.settings[setting]))

    def _read_parts(self, sheet: Sheet, siblings: Sequence[Sheet], name: str | None = None) -> None:
        """A log may run over several sheets, which are joined once their units agree."""
        prefix, settings = sheet.name.lower(), self.settings
        headers = {column.name: settings.get(f"{prefix}_{column.name}") for column in sheet.columns if sheet.log}
        conventions = Conventions(
            DECIMAL_MARKS.get(settings.get("decimal_mark") or ""),
            settings.get("date_order"),
            time_zone=typed_zone(settings.get("time_zone") or ""),
        )
        context = SheetContext(conventions, self._names, {key: text for key, text in headers.items() if text}, settings)
        before, external = len(self.faults), settings.get(f"{prefix}_file") if sheet.log else None
        try:
            if sheet.log and not name:
                source, names = self._log_sheets(sheet, siblings, context)
            else:
                source, names = self.source, list(filter(None, [name or self._find(sheet, siblings)]))
            score = header_scorer(sheet, context.headers)
            grids = [source.grid(each, settings.get("encoding"), score, self.notes) for each in names]
            self.digests.update(source.digests)
            self.notes += [
                f"The sheet {quoted(each)} is hidden, and is read." for each in names if each in source.hidden_sheets
            ]
            if settings.get("hidden_rows") == "skip" and source.has_sheets and source.notes:
                self.setting_warning(
                    "hidden_rows", f"hidden rows cannot be told in {source.path.name}, so all count. Save it as .xlsx."
                )
            found = bool(grids) or len(self.faults) == before
            parts = [read_table(grid, sheet, context, self) for grid in grids or [Grid(sheet.name)]]
            parts[0].readable &= found
        except InputError as error:
            self.faults += error.messages
            parts = [SheetTable(Grid(sheet.name), self.faults)]
        table, filled = parts[0], any(part.rows for part in parts)
        if not filled and len(self.faults) == before:
            self._note_emptiness(sheet, table, external)
        if filled or (table.readable and len(self.faults) == before):
            firsts = (dict.fromkeys(part.column(sheet.columns[0].name)) for part in parts)
            named = sheet.columns[0].kind in ("name", "text")
            self._names[sheet.name] = Names(each for own in firsts if named for each in own if isinstance(each, str))
        self.tables[sheet.name] = table
        self._parts.append((sheet, parts))

    def _note_emptiness(self, sheet: Sheet, table: SheetTable, external: str | None) -> None:
        if external:
            self.setting_fault(f"{sheet.name.lower()}_file", f"{external} has no readable row. Export it again.")
        elif not (sheet.optional or sheet.may_be_empty):
            columns = ", ".join(column.name for column in sheet.columns if column.required)
            self.faults.append(
                f"{table.grid.cell(table.header_row + 1, 1)}: the sheet has no rows. Add some, under the "
                f"headers {columns}."
            )
        elif not sheet.optional and table.grid.blank:
            self.notes.append(f"{table.grid.name} is blank, without even a header. It was read as having no rows.")

    def named_file(self, setting: str) -> Path:
        """The file that a setting names, relative to the workbook."""
        here = self.source.path
        others = [str(value) for name, value in self.settings.items() if name.endswith("_file") and value]
        return named_file(here if here.is_dir() else here.parent, str(self.settings[setting]), others, self.notes)

    def entry(self, setting: str) -> Entry | None:
        """A setting as it was typed, and where."""
        return self._entries.get(keyword(setting))

    def setting_fault(self, name: str, code: str, cause: str = "", remedy: str | Remedy = "", **values: Any) -> None:
        """Note a fault at a setting's cell."""
        if not cause:  # TRANSITION
            code, cause = "uncoded", code
        self.report(fault(code, self.setting_place(name), cause, remedy, **values))

    def setting_warning(self, name: str, code: str, cause: str = "", remedy: str | Remedy = "", **values: Any) -> None:
        if not cause:  # TRANSITION
            code, cause = "uncoded", code
        self.report(warning(code, self.setting_place(name), cause, remedy, **values))

    def setting_place(self, setting: str) -> Place:
        """Where the setting was given, or else the sheet on which it would be."""
        entry = self.entry(setting)
        return replace(entry.place if entry else Place(SETTINGS.name), setting=setting)

    def sha256(self) -> str:
        """The file's own hash; or, for several files, the hash of their hashes."""
        digests = list(self.digests.values())
        return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()

    def _settings_entries(
        self, name: str, encoding: str | None, notes: list[str], overrides: Mapping[str, Any]
    ) -> dict[str, Entry]:
        grid = self.source.grid(name, encoding, header_scorer(SETTINGS, {}), notes)
        entries = sheet_entries(grid, self)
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

    def _homed(self, siblings: Sequence[Sheet], own: Sheet) -> list[Sheet]:
        """With the sheets that the settings give to the other logs, which may have the same headers."""
        others = [each for each in siblings if each.log and each.name != own.name]
        local = [each for each in others if not self.settings.get(f"{each.name.lower()}_file")]
        names = [(each, self.settings.get(f"{each.name.lower()}_sheet")) for each in local]
        return [*siblings, *(replace(each, name=name) for each, name in names if name)]

    def _log_sheets(
        self, sheet: Sheet, siblings: Sequence[Sheet], context: SheetContext
    ) -> tuple[InputFile, list[str]]:
        prefix = sheet.name.lower()
        external, one, several = (self.settings.get(f"{prefix}_{part}") for part in ("file", "sheet", "sheets"))
        setting, encoding = f"{prefix}_file", self.settings.get("encoding")
        try:
            source = InputFile(self.named_file(setting), encoding) if external else self.source
            sheets = LogSheets(
                source, sheet, context.headers, encoding, None if external else self._homed(siblings, sheet)
            )
            setting = f"{prefix}_sheets" if several else f"{prefix}_sheet"
            if several:
                names = sheets.several(several)
            elif external:
                names = sheets.named(one) if one else sheets.first()
            else:
                names = list(filter(None, [self._find(sheet, siblings)]))
        except InputError as error:
            self.setting_fault(setting, str(error))
            return self.source, []
        others = sheets.say_what_is_left(names, self, several or (external and one))
        self._looked_at.update(() if external else map(keyword, [*names, *others]))
        return source, names
