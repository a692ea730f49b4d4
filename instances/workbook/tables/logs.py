"""Which sheets hold a log: the workbook's own or an export's, and one or several."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from hedgeway.instances.workbook.formats.source import InputFile
from hedgeway.instances.workbook.grid import rough_kind
from hedgeway.instances.workbook.messages import Messages
from hedgeway.instances.workbook.names import keyword, listed, quoted, suggestion
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.instances.workbook.tables.headers import find_header, header_scorer
from hedgeway.saa.errors import InputError

_ROWS_OF_DATA = 3


@dataclass(frozen=True)
class LogSheets:
    """`siblings` are the model's sheets if the source is the workbook itself, and None if it is an export."""

    source: InputFile
    log: Sheet
    headers: Mapping[str, str]
    encoding: str | None
    siblings: Sequence[Sheet] | None

    @property
    def candidates(self) -> list[str]:
        """In a workbook that is a folder, only its name tells such a file from others."""
        if self.siblings is None:
            return self.source.sheet_names
        taken = {keyword(sibling.name) for sibling in self.siblings if sibling.name != self.log.name}
        prefix = "" if self.source.has_sheets else keyword(self.log.name)
        return [
            name for name in self.source.sheet_names if keyword(name) not in taken and keyword(name).startswith(prefix)
        ]

    def first(self) -> list[str]:
        names = self.candidates
        return (list(self._with_header(names)) if names[1:] else [])[:1] or names[:1]

    def named(self, wanted: str) -> list[str]:
        names = self.source.sheet_names
        if found := [name for name in names if keyword(name) == keyword(wanted)]:
            return found[:1]
        raise InputError(
            f"{self.source.path.name} has no such sheet as {quoted(wanted)}.{suggestion(wanted, names)} Choose from "
            f"{', '.join(names)}."
        )

    def several(self, wanted: str) -> list[str]:
        """`wanted` is a list with commas, or the word all, which leaves hidden sheets out."""
        if keyword(wanted) == "all":
            shown = [name for name in self.candidates if name not in self.source.hidden_sheets]
            return list(self._with_header(shown)) or self.candidates[:1]
        whole = keyword(wanted) in map(keyword, self.source.sheet_names)
        words = [wanted] if whole else filter(str.strip, re.split("[,;]", wanted))
        return list(dict.fromkeys(name for word in words for name in self.named(word)))

    def say_what_is_left(self, counted: Sequence[str], messages: Messages, choice: str | None) -> list[str]:
        """Return the other sheets that have the log's header. Without the user's `choice`, they are a warning."""
        others = self._with_header(name for name in self.candidates if counted and name not in counted)
        names = [quoted(name) + " (hidden)" * (name in self.source.hidden_sheets) for name in others]
        found = f"{listed(names, 5)} of {self.source.path.name} {'have' if names[1:] else 'has'} the same headers"
        fate = f"and {'are' if names[1:] else 'is'} not counted"
        if others and choice:
            messages.notes.append(f"{found}, {fate}.")
        elif others:
            name, table = next(iter(others.items()))
            messages.warn(
                [
                    f"{table.grid.cell(table.header_row, min(table.positions.values()))}: {found} as "
                    f"{quoted(counted[0])}, {fate}. Set {self.log.name.lower()}_sheets to all, or to the sheets that "
                    f"count, such as '{counted[0]}, {name}'."
                ]
            )
        if counted and (keyword(choice) == "all" if choice else self.siblings is None):
            messages.warn(self._nearly_alike([name for name in self.candidates if name not in (*counted, *others)]))
        return list(others)

    def _nearly_alike(self, names: Sequence[str]) -> Iterator[str]:
        """An export's sheet with one header changed, or a further page without any."""
        required = [column.name for column in self.log.columns if column.required]
        for name, table in self._located(name for name in names if name not in self.source.hidden_sheets):
            rows = [cells for _, cells in itertools.islice(table.grid.filled_rows(), _ROWS_OF_DATA)]
            data = len(rows) == _ROWS_OF_DATA and all(
                len(cells) >= len(required) and "date" in map(rough_kind, cells.values()) for cells in rows
            )
            if data or 2 * len(table.positions) > len(required):
                lacking = [self.headers.get(column, column) for column in required if column not in table.positions]
                yield (
                    f"{table.grid.cell(table.header_row, min(table.header))}: {quoted(name)} looks like more of "
                    f"{self.log.name}, but lacks the header {listed(lacking, 5)}, and is not counted. If it belongs, "
                    f"give it the others' headers, and set {self.log.name.lower()}_sheets to all."
                )

    def _with_header(self, names: Iterable[str]) -> dict[str, SheetTable]:
        return {name: table for name, table in self._located(names) if table.readable and table.positions}

    def _located(self, names: Iterable[str]) -> list[tuple[str, SheetTable]]:
        """A sheet that nobody asked for can be no fault, and its file is no part of the input's hash."""
        found, read, score = [], set(self.source.digests), header_scorer(self.log, self.headers)
        for name in names:
            with suppress(InputError):
                found.append(
                    (name, find_header(self.source.grid(name, self.encoding, score, []), self.log, self.headers, []))
                )
        for path in self.source.digests.keys() - read:
            del self.source.digests[path]
        return found


def repeated_rows(tables: Sequence[SheetTable], column: str) -> list[str]:
    """A sheet of the whole year beside those of its months would count everything twice."""
    seen: set[tuple[object, ...]] = set()
    for table in tables:
        rows = list(zip(*table.rows.columns.values(), strict=True))
        again = [at for at, row in enumerate(rows) if row in seen]
        if again:
            return [
                f"{table.cell(table.rows.numbers[again[0]], column)}: {len(again):,} of {len(rows):,} rows are also on "
                "an earlier sheet, and count twice. If they are the same orders, delete them or leave the sheet out."
            ]
        seen.update(rows)
    return []
