"""A column's cells as typed values. A column is read whole, since one cell may settle another."""

import datetime
import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from hedgeway.instances.reading.dates import date_from_number, typed_duration, typed_moment, typed_week_time
from hedgeway.instances.reading.grid import Unreadable
from hedgeway.instances.reading.names import Names, as_name, keyword, quoted, suggestion
from hedgeway.instances.reading.numbers import marks_shown, typed_number
from hedgeway.instances.schema import LARGEST_NUMBER, Field

_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_EXCEL_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
# Suggestions cost a search each, and nobody reads more of them.
_MOST_SUGGESTIONS = 50


@dataclass(frozen=True)
class Refusal:
    """Why a cell cannot be used. `reason` is the same for all cells that fail alike."""

    reason: str
    message: str
    ambiguous: bool = False
    """Such a cell is never skipped: a setting would read it."""


@dataclass(frozen=True)
class Conventions:
    decimal_mark: str | None = None
    date_order: str | None = None
    point_is_usual: bool = False
    """Whether the sheet shows that 1.234 is a little more than one."""


def read_column(field: Field, cells: Sequence[Any], conventions: Conventions, names: Names | None = None) -> list[Any]:
    """Return each cell's value, its default if it is blank, or a `Refusal`."""
    texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))
    read = _reader(field, texts, conventions, names)

    def value(cell: Any) -> Any:
        if cell is None:
            return _refuse(field, "is blank", "the cell is blank") if field.required else field.default
        if isinstance(cell, Unreadable):
            return Refusal(f"{field.name} holds an error", f"{cell.cause}.")
        if isinstance(cell, str) and _EXCEL_ERROR.fullmatch(cell.strip()):
            return _refuse(field, "holds an error", f"the cell holds the error {cell.strip()}")
        return read(cell)

    # A long column repeats itself. `typed` keeps True apart from 1.
    return list(map(functools.lru_cache(None, typed=True)(value), cells))


def _refuse(field: Field, reason: str, cause: str, hint: str = "") -> Refusal:
    return Refusal(f"{field.name} {reason}", f"{cause}.{hint} Give {field.name} as {field.allowed()}.")


def _reader(field: Field, texts: list[str], conventions: Conventions, names: Names | None) -> Callable[[Any], Any]:
    if field.kind in ("number", "whole"):
        return _number_reader(field, texts, conventions)
    if field.kind == "span":
        return _span_reader(field, texts, conventions)
    if field.kind in ("date", "time"):
        return _moment_reader(field, texts, conventions)
    if field.kind in ("choice", "yes/no"):
        meanings: dict[str, Any] = _ANSWERS if field.kind == "yes/no" else {keyword(c): c for c in field.choices}

        def choose(cell: Any) -> Any:
            if keyword(cell) in meanings:
                return meanings[keyword(cell)]
            return _refuse(
                field, "is no known choice", f"{quoted(cell)} is not a choice", suggestion(as_name(cell), field.choices)
            )

        return choose
    if names is None:
        return lambda cell: as_name(cell) or _refuse(field, "is blank", "the cell is blank")
    unknown: dict[str, Refusal] = {}

    def look_up(cell: Any) -> Any:
        name = as_name(cell)
        found = names.find(name)
        if found is None and name not in unknown:
            hint = suggestion(name, names.by_key.values()) if len(unknown) < _MOST_SUGGESTIONS else ""
            message = f"{quoted(name)} is not on the sheet {field.refers_to}.{hint} Correct the name, or add it there."
            unknown[name] = Refusal(f"{field.name} is not on the sheet {field.refers_to}", message)
        return unknown[name] if found is None else found

    return look_up


def _number_reader(field: Field, texts: list[str], conventions: Conventions) -> Callable[[Any], Any]:
    typed = {text: typed_number(text) for text in texts}
    shown = marks_shown(typed.values())
    mark = conventions.decimal_mark or (next(iter(shown)) if len(shown) == 1 else None)
    currencies = [number.currency for number in typed.values() if number and number.currency]
    words = {keyword(choice): choice for choice in field.choices}

    def read(cell: Any) -> Any:
        if words and keyword(cell) in words:
            return words[keyword(cell)]
        number = cell if isinstance(cell, int | float) and not isinstance(cell, bool) else None
        if isinstance(cell, str) and (text := typed[cell]):
            usual = "." if conventions.point_is_usual and not shown and "," not in cell else None
            number = text.value(mark or usual)
            if number is None:
                either = " or ".join(f"{reading:g}" for reading in sorted(text.readings.values()))
                remedy = "Set decimal_mark to point or comma in Settings, or store it as a number."
                return Refusal(f"{field.name} is ambiguous", f"{quoted(cell)} could be {either}. {remedy}", True)
            if text.currency and text.currency != currencies[0]:
                message = f"{quoted(cell)} is in {text.currency}, and other cells in {currencies[0]}. Use one currency."
                return Refusal(f"{field.name} mixes currencies", message, True)
        if number is None:
            return _refuse(field, "is not a number", f"{quoted(cell)} is not a number")
        return _within_range(field, number)

    return read


def _within_range(field: Field, number: float) -> Any:
    if not abs(number) <= max(LARGEST_NUMBER, min(field.high, 2.0**53)):
        return Refusal(f"{field.name} is too large", f"the number is beyond {LARGEST_NUMBER:g}. Use larger units.")
    low = -math.inf if field.kind == "time" else field.low
    if number < low or number > field.high or (field.above_low and number == low):
        reason = "is negative" if number < 0 <= low else "is out of range"
        return _refuse(field, reason, f"{number:g} {reason}")
    if field.kind != "whole":
        return float(number)
    return int(number) if number == int(number) else _refuse(field, "is not whole", f"{number:g} is not whole")


def _since_midnight(time: datetime.time) -> datetime.timedelta:
    return datetime.datetime.combine(datetime.date.min, time) - datetime.datetime.min


def _span_reader(field: Field, texts: list[str], conventions: Conventions) -> Callable[[Any], Any]:
    typed = {text: typed_duration(text) for text in texts}
    as_number = _number_reader(field, [text for text in texts if typed[text] is None], conventions)

    def read(cell: Any) -> Any:
        if isinstance(cell, datetime.date):
            # Also 30:00 under the format hh:mm, which shows as 06:00: either could be meant.
            return _refuse(field, "is a date", "the cell holds a date", " Format it as a number, or as [h]:mm.")
        span = _since_midnight(cell) if isinstance(cell, datetime.time) else typed.get(cell, cell)
        if not isinstance(span, datetime.timedelta):
            return as_number(cell)
        return span if span >= datetime.timedelta() else _refuse(field, "is negative", "the duration is negative")

    return read


def _moment_reader(field: Field, texts: list[str], conventions: Conventions) -> Callable[[Any], Any]:
    typed = {text: typed_moment(text) for text in texts}
    shown = {moment.order_shown for moment in typed.values() if moment and moment.order_shown}
    order = conventions.date_order or (next(iter(shown)) if len(shown) == 1 else None)
    as_number = _number_reader(field, [text for text in texts if typed[text] is None], conventions)

    def read(cell: Any) -> Any:
        moment = cell
        if isinstance(cell, str) and (text := typed[cell]):
            moment = text.value(order)
            if moment is None:
                remedy = "Set date_order to day-first or month-first in Settings, or write it as 2025-03-04."
                return Refusal(f"{field.name} is ambiguous", f"{quoted(cell)} could be two dates. {remedy}", True)
        elif isinstance(cell, str) and field.weekdays and (week_time := typed_week_time(cell)):
            return week_time
        elif isinstance(cell, datetime.time):
            moment = _since_midnight(cell)
        elif isinstance(cell, datetime.date) and not isinstance(cell, datetime.datetime):
            moment = datetime.datetime.combine(cell, datetime.time())
        elif isinstance(cell, str | int | float):
            moment = as_number(cell)
            if field.kind == "time" and (isinstance(moment, float) or moment.ambiguous):
                return moment
            moment = date_from_number(moment) if isinstance(moment, float) else None
        if isinstance(moment, datetime.datetime) or (field.kind == "time" and isinstance(moment, datetime.timedelta)):
            return moment
        return _refuse(field, f"is not a {field.kind}", f"{quoted(cell)} is not a {field.kind}")

    return read
