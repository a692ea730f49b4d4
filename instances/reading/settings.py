"""The Settings sheet, and values given on the command line in its place."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hedgeway.instances.reading.columns import Conventions, Refusal, read_column
from hedgeway.instances.reading.grid import Grid
from hedgeway.instances.reading.names import as_name, keyword, quoted, suggestion
from hedgeway.instances.reading.numbers import marks_shown, typed_number
from hedgeway.instances.reading.table import locate
from hedgeway.instances.schema import Field, Sheet

SETTINGS = Sheet(
    "Settings",
    "One row for each setting. A setting that is left out or blank takes its default.",
    (Field("setting", "name", "The setting's name."), Field("value", "text", "Its value.", optional=True)),
)
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Entry:
    """A setting as it was given, with the places of its name and its value."""

    name: str
    value: Any
    name_place: str
    place: str
    conventions: Conventions


def sheet_entries(grid: Grid, faults: list[str]) -> dict[str, Entry]:
    required = replace(SETTINGS, columns=tuple(replace(column, optional=False) for column in SETTINGS.columns))
    table, body = locate(grid, required, {}, faults)
    if not table.readable or not body:
        return {}
    names, values = table.positions["setting"], table.positions["value"]
    shown = marks_shown(typed_number(cells[values]) for _, cells in body if isinstance(cells.get(values), str))
    conventions = Conventions(shown.pop() if len(shown) == 1 else None, point_is_usual=grid.separator == ",")
    entries: dict[str, Entry] = {}
    for number, cells in body:
        entry = Entry(
            as_name(cells.get(names, "")),
            cells.get(values),
            grid.cell(number, names),
            grid.cell(number, values),
            conventions,
        )
        first = entries.setdefault(keyword(entry.name), entry)
        if first is not entry:
            faults.append(f"{entry.name_place}: {quoted(entry.name)} is repeated from {first.name_place}. Delete one.")
    return entries


def given_entries(values: Mapping[str, Any], label: str) -> dict[str, Entry]:
    """`label` says where they came from, with {} for the name. Commands use the decimal point."""
    return {
        keyword(name): Entry(
            name,
            None if value == "" else value,
            label.format(name),
            label.format(name),
            Conventions(point_is_usual=True),
        )
        for name, value in values.items()
    }


def read_entries(
    fields: Iterable[Field], entries: Mapping[str, Entry], faults: list[str], noun: str = "setting"
) -> dict[str, Any]:
    """Every field's value. One that is refused takes its default, so that reading can go on."""
    known = {keyword(field.name): field for field in fields}
    for key, entry in entries.items():
        if key not in known:
            hint = suggestion(entry.name, (field.name for field in known.values()))
            faults.append(
                f"{entry.name_place}: {quoted(entry.name)} is no {noun} of this model.{hint} Correct or remove it."
            )
    stated = entries.get("decimalmark")
    mark = DECIMAL_MARKS.get(keyword(stated.value)) if stated else None
    values = {}
    for key, field in known.items():
        values[field.name] = field.default
        if key in entries:
            entry = entries[key]
            conventions = entry.conventions
            if mark and not conventions.point_is_usual:
                conventions = replace(conventions, decimal_mark=mark)
            (value,) = read_column(field, [entry.value], conventions)
            if isinstance(value, Refusal):
                faults.append(f"{entry.place}: {value.message}")
            else:
                values[field.name] = value
        elif field.required:
            faults.append(f"Settings: the {noun} {quoted(field.name)} is missing. Add it, as {field.allowed()}.")
    return values
