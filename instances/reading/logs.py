"""Which sheets hold a log: the workbook's own or an export's, and one or several."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from hedgeway.instances.reading.headers import header_scorer, locate
from hedgeway.instances.reading.messages import Messages
from hedgeway.instances.reading.names import keyword, listed, quoted, suggestion
from hedgeway.instances.reading.source import Source
from hedgeway.instances.reading.table import Table
from hedgeway.instances.schema import Sheet
from hedgeway.saa.errors import InputError


@dataclass(frozen=True)
class LogSheets:
    """`siblings` are the model's sheets if the source is the workbook itself, and None if it is an export."""

    source: Source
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

    def say_what_is_left(self, counted: Sequence[str], messages: Messages, chosen: bool) -> list[str]:
        """Return the other sheets that have the log's header. Unless the user has `chosen`, they are a warning."""
        others = self._with_header(name for name in self.candidates if counted and name not in counted)
        names = [quoted(name) + " (hidden)" * (name in self.source.hidden_sheets) for name in others]
        found = f"{listed(names, 5)} of {self.source.path.name} {'have' if names[1:] else 'has'} the same headers"
        fate = f"and {'are' if names[1:] else 'is'} not counted"
        if others and chosen:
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
        return list(others)

    def _with_header(self, names: Iterable[str]) -> dict[str, Table]:
        """A sheet that nobody asked for can be no fault, and its file is no part of the input's hash."""
        found, read, score = {}, set(self.source.digests), header_scorer(self.log, self.headers)
        for name in names:
            with suppress(InputError):
                table = locate(self.source.grid(name, self.encoding, score, []), self.log, self.headers, [])
                if table.readable and table.positions:
                    found[name] = table
        for path in self.source.digests.keys() - read:
            del self.source.digests[path]
        return found


def repeated_rows(tables: Sequence[Table], column: str) -> list[str]:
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
