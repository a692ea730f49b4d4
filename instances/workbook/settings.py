"""The Settings sheet, and values given on the command line in its place."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hedgeway.instances.workbook.cells.columns import read_column
from hedgeway.instances.workbook.cells.conventions import ColumnReport, Conventions, Formatted, Refusal
from hedgeway.instances.workbook.cells.dates import ORDERS
from hedgeway.instances.workbook.cells.numbers import marks_shown, typed_number
from hedgeway.instances.workbook.cells.units import wanted_measure
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.grid import MONTH_FORMAT, Grid, is_blank
from hedgeway.instances.workbook.messages import Messages
from hedgeway.instances.workbook.names import as_name, keyword, quoted, suggestion
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.tables.headers import body_of, find_header
from hedgeway.saa.messages import Place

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
    name_place: Place
    place: Place
    conventions: Conventions


def sheet_entries(grid: Grid, messages: Messages) -> dict[str, Entry]:
    required = replace(SETTINGS, columns=tuple(replace(column, optional=False) for column in SETTINGS.columns))
    table, faults = find_header(grid, required, {}, messages.faults), messages.faults
    if not table.readable or not (body := body_of(table)):
        return {}
    names, values = table.positions["setting"], table.positions["value"]
    cells, formulas = {index: grid.value(index, values) for index in body}, grid.check_formulas(values)
    shown = marks_shown(typed_number(cell) for cell in cells.values() if isinstance(cell, str))
    conventions = Conventions(shown.pop() if len(shown) == 1 else None, point_is_usual=grid.separator == ",")
    messages.warn(
        f"{grid.cell(number, values)}: the formula's saved value may be wrong: {formulas.cause}."
        for number in formulas.unconfirmed
    )
    entries: dict[str, Entry] = {}
    for index, cell in cells.items():
        number = grid.numbers[index]
        if (unit := grid.formats.get(values, {}).get(number, MONTH_FORMAT)) != MONTH_FORMAT and type(cell) is float:
            cell = Formatted(cell, unit)
        entry = Entry(
            as_name(grid.value(index, names)),
            None if is_blank(cell) else formulas.wrong.get(number, cell),
            grid.cell(number, names),
            grid.cell(number, values),
            conventions,
        )
        first = entries.setdefault(keyword(entry.name), entry)
        if first is not entry:
            faults.append(f"{entry.name_place}: {quoted(entry.name)} is repeated from {first.name_place}. Delete one.")
    return entries


def given_entries(values: Mapping[str, Any], label: str = "--set {}") -> dict[str, Entry]:
    """`label` says where they came from, with {} for the name. Commands use the decimal point."""
    return {
        keyword(name): Entry(
            name,
            None if value == "" else value,
            place := Place(setting=name) if label == "--set {}" else Place(label.format(name), setting=name),
            place,
            Conventions(point_is_usual=True),
        )
        for name, value in values.items()
    }


def read_entries(
    fields: Iterable[Field],
    entries: Mapping[str, Entry],
    messages: Any,
    noun: str = "setting",
) -> dict[str, Any]:
    """Every field's value. One that is refused takes its default, so that reading can go on."""
    faults = messages if isinstance(messages, list) else messages.faults  # TRANSITION
    correct = (lambda note: None) if isinstance(messages, list) else messages.correct
    known = {keyword(field.name): field for field in fields}
    for key, entry in entries.items():
        if key not in known:
            hint = suggestion(entry.name, (field.name for field in known.values()))
            faults.append(
                f"{entry.name_place}: {quoted(entry.name)} is no {noun} of this model.{hint} Correct or remove it."
            )
    stated = entries.get("decimalmark")
    mark = DECIMAL_MARKS.get(keyword(stated.value)) if stated else None
    given = entries.get("dateorder")
    order = next((each for each in ORDERS if given and keyword(each) == keyword(given.value)), None)
    values = {}
    for key, field in known.items():
        values[field.name] = field.default
        if key in entries:
            entry = entries[key]
            # A setting has no column that could show in which unit the workbook counts, but money is all one.
            wanted = {term: unit for term, unit in wanted_measure(field.unit, {}).items() if unit or term[0] == "money"}
            conventions = replace(entry.conventions, wanted=wanted, date_order=order)
            # Where the point is usual, the mark only settles what could be two numbers, such as 1,250.
            if mark and (not conventions.point_is_usual or _is_ambiguous(field, entry.value, conventions)):
                conventions = replace(conventions, decimal_mark=mark)
            (value,) = read_column(field, [entry.value], conventions, report=(report := ColumnReport()))
            for _, note in report.corrections:
                correct(f"{entry.place}: {note}")
            if report.period:
                faults.append(f"{entry.place}: {quoted(entry.value)} is a {report.period}. Give a day, as 2025-03-04.")
            elif isinstance(value, Refusal):
                faults.append(f"{entry.place}: {value.message}")
            else:
                # Settings are stored as JSON.
                values[field.name] = value.date().isoformat() if isinstance(value, datetime.datetime) else value
        elif field.required:
            faults.append(f"Settings: the {noun} {quoted(field.name)} is missing. Add it, as {field.allowed()}.")
    return values


def _is_ambiguous(field: Field, cell: Any, conventions: Conventions) -> bool:
    (value,) = read_column(field, [cell], conventions)
    return isinstance(value, Refusal) and value.ambiguous
