"""Which sheets hold a log: the workbook's own or an export's, and one or several."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from hedgeway.instances.reading.names import keyword, listed, quoted, suggestion
from hedgeway.instances.reading.source import Source
from hedgeway.instances.reading.table import Table
from hedgeway.saa.errors import InputError

Peek = Callable[[str], Table]
"""Finds the log's header on a sheet, and keeps its faults to itself."""


def with_header(names: Sequence[str], peek: Peek) -> dict[str, Table]:
    """Those that have the log's columns. A sheet that nobody asked for can be no fault."""
    found = {}
    for name in names:
        with suppress(InputError):
            if (table := peek(name)).readable and table.positions:
                found[name] = table
    return found


def chosen_sheets(source: Source, names: Sequence[str], wanted: str, peek: Peek) -> list[str]:
    """`wanted` is the word all, which leaves hidden sheets out, or a list with commas."""
    if keyword(wanted) == "all":
        found = list(with_header([name for name in names if name not in source.hidden_sheets], peek))
        return found or list(names[:1])
    known = {keyword(name): name for name in source.sheet_names}
    words = [wanted] if keyword(wanted) in known else [word for word in re.split("[,;]", wanted) if word.strip()]
    for word in words:
        if keyword(word) not in known:
            raise InputError(
                f"{source.path.name} has no sheet {quoted(word)}.{suggestion(word, known.values())} Choose from "
                f"{', '.join(source.sheet_names)}, or give all."
            )
    return list(dict.fromkeys(known[keyword(word)] for word in words))


def uncounted_sheets(source: Source, counted: Sequence[str], others: dict[str, Table], setting: str) -> str:
    name, table = next(iter(others.items()))
    names = [quoted(other) + " (hidden)" * (other in source.hidden_sheets) for other in others]
    return (
        f"{table.grid.cell(table.header_row, min(table.positions.values()))}: {listed(names, 5)} of {source.path.name} "
        f"{'has' if len(others) == 1 else 'have'} the same headers as {quoted(counted[0])}, and "
        f"{'is' if len(others) == 1 else 'are'} not counted. Set {setting} to all, or to the sheets that count, such "
        f"as '{', '.join([*counted, name])}'."
    )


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
