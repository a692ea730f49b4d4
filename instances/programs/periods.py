"""The time file: which columns and rows belong to which stage."""

from dataclasses import dataclass
from functools import partial

from hedgeway.instances.programs.core import CoreFile
from hedgeway.instances.programs.files import File
from hedgeway.instances.programs.lines import FileSection, Line, parsed, quoted


@dataclass(frozen=True)
class Periods:
    names: tuple[str, ...]
    first_columns: list[str]
    first_rows: set[str]


def read_periods(file: File, core: CoreFile) -> Periods:
    periods = parsed(file, ("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS"), partial(_periods, file, core))
    if not periods.first_columns:
        file.refuse("not-two-stages", "no column is in the first period, so there is no plan to find.", "Check it.")
    return periods


def _periods(file: File, core: CoreFile, sections: list[FileSection]) -> Periods:
    lines = {
        name: [line for section in sections if section.name in headings for line in section.lines]
        for name, headings in (("periods", ("TIME", "NAME", "PERIODS")), ("rows", ["ROWS"]), ("columns", ["COLUMNS"]))
    }
    explicit = bool(lines["columns"])
    for line in lines["periods"]:
        line.expect([1] if explicit else [3], "a period" if explicit else "a column, a row and the period they start")
    if len(listed := lines["periods"]) > 2:
        cause = f"{quoted(listed[2].fields[-1])} is a third period, so this problem has {len(listed)} stages."
        listed[2].refuse("not-two-stages", cause, "Hedgeway solves problems of two stages.", stages=len(listed))
    if len(listed) < 2:
        file.refuse("not-two-stages", "fewer than two periods are listed.", "List both under PERIODS.")
    names = tuple(line.fields[-1] for line in listed)
    if explicit:
        first = _in_first(lines["columns"], names, core, columns=True)
        if missing := core.columns.keys() - {line.fields[0] for line in lines["columns"]}:
            lines["columns"][-1].refuse("missing-row", f"the column {quoted(min(missing))} has no period.", "List it.")
        return Periods(
            names, [c for c in core.columns if c in first], _in_first(lines["rows"], names, core, columns=False)
        )
    columns, rows = list(core.columns), list(core.rows)
    starts = [
        (columns.index(core.column(line, line.fields[0])), rows.index(core.row(line, line.fields[1])))
        for line in listed
    ]
    if starts[1][0] < starts[0][0]:
        cause = "this period's column comes before the first period's."
        listed[1].refuse("periods-out-of-order", cause, "List the periods in the core's order.")
    return Periods(names, columns[: starts[1][0]], set(rows[: starts[1][1]]))


def _in_first(lines: list[Line], names: tuple[str, ...], core: CoreFile, columns: bool) -> set[str]:
    for line in lines:
        line.expect([2], "a name and its period")
        (core.column if columns else core.row)(line, line.fields[0])
        if line.fields[1] not in names:
            line.refuse("unknown-name", f"{quoted(line.fields[1])} is no period.", f"Write {' or '.join(names)}.")
    return {line.fields[0] for line in lines if line.fields[1] == names[0]}
