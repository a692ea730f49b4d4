"""A workbook's cells. Numbers stay numbers, and text stays text."""

import re
import textwrap
from collections.abc import Iterable
from typing import Any, TypeGuard

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font

from hedgeway.reports.render.charts import text_width
from hedgeway.reports.render.page import MOST_DECIMALS, Style, shown, small_unit_decimals
from hedgeway.reports.render.scales import fine_decimals

LINE = 15
"""The height of a line of text, in points."""

_FORMATS = {
    **dict.fromkeys(("amount", "quantity"), "#,##0.00"),
    **dict.fromkeys(("whole", "whole amount", "volume"), "#,##0"),
    "share": "0.0%",
    "fine share": "0.000%",
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Numbers with no more decimals than this were typed, not computed.
_TYPED_DECIMALS = 3


def writable(text: str) -> str:
    return _NOT_XML.sub("", text).encode("utf-8", "replace").decode()


def font(size: int = 11, **looks: Any) -> Font:
    """A font without a name and a size is left to each program's guess."""
    return Font(name="Calibri", family=2, size=size, **looks)


def wrapped_lines(text: str, width: float) -> int:
    """How many lines the text takes in a cell that is this many characters wide."""
    letters = max(int(width * len(text) / max(text_width(text), 1)), 1)
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in text.split("\n"))


def cell(sheet: Any, value: Any, number_format: str = "General", **looks: Any) -> Any:
    if isinstance(value, bool):
        value = shown(value, "yes/no")
    if not looks and value is None:
        return None
    if isinstance(value, str):
        made = WriteOnlyCell(sheet, writable(value))
        # The first keeps =1+1 from being saved as a formula, the second from becoming one when edited.
        made.data_type = "s"
        if value[:1] in ("=", "+", "-", "@"):
            made.quotePrefix = True
    else:
        made = WriteOnlyCell(sheet, value)
        made.number_format = number_format
    for name, look in looks.items():
        setattr(made, name, look)
    return made


def is_number(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool)


def typed_decimals(values: Iterable[Any]) -> int | None:
    """The decimals that show all these numbers in full, if few do."""
    numbers = {value for value in values if is_number(value)}
    tried = range(_TYPED_DECIMALS + 1)
    return next((count for count in tried if all(abs(round(n, count) - n) <= 1e-12 * abs(n) for n in numbers)), None)


def number_format(value: Any, style: Style, typed: int | None = None) -> str:
    """`typed` is the `typed_decimals` of the value's column, which lines up plain numbers."""
    if not is_number(value):
        return "General"
    if style == "number":
        if typed is not None:
            return with_decimals(typed)
        decimals = fine_decimals(value, 0) if 0 < abs(value) < 1 else 2
        return with_decimals(decimals or 0)
    if decimals := small_unit_decimals(value, style):
        return with_decimals(decimals, "0")
    return _FORMATS.get(style, "General")


def with_decimals(count: int, whole: str = "#,##0") -> str:
    return "0.000E+00" if count > MOST_DECIMALS else f"{whole}.{'0' * count}".rstrip(".")
