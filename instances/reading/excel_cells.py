"""A sheet's XML as a grid, in one pass.

openpyxl's own readers take several times as long, and need one pass for values, one for formulas and a third for
merged cells.
"""

import functools
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from defusedxml import ElementTree as guarded
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.xml.constants import SHEET_MAIN_NS

from hedgeway.instances.reading.grid import Grid, Unreadable, check_size

_ROW, _VALUE, _FORMULA, _INLINE, _TEXT, _RUN, _STRING, _MERGED = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "v", "f", "is", "t", "r", "si", "mergeCell")
)
_UNSAVED = Unreadable("the formula has no saved value. Open the file in Excel or LibreOffice, recalculate and save it")


def _elements(archive: ZipFile, part: str) -> Iterator[tuple[str, Element]]:
    # Entities can be declared only before the first element, so the slow, guarded parser need go no further.
    with archive.open(part) as source:
        next(guarded.iterparse(source, events=("start",), forbid_dtd=True))
    with archive.open(part) as source:
        yield from iterparse(source)


def _text(string: Element) -> str:
    """Plain, or in runs of several fonts. Phonetic guides are left out."""
    if len(string) == 1 and string[0].tag == _TEXT:
        return string[0].text or ""
    return "".join([holder.findtext(_TEXT) or "" for holder in (string, *string.findall(_RUN))])


def shared_strings(archive: ZipFile, part: str) -> list[str]:
    strings = []
    for _, element in _elements(archive, part):
        if element.tag == _STRING:
            strings.append(_text(element).replace("x005F_", ""))
            element.clear()
    return strings


def _error(code: str) -> Unreadable:
    return Unreadable(f"the cell holds the error {code}. Repair its formula, or type a value")


class Cells:
    """`book` is an openpyxl workbook, which says which styles are dates."""

    def __init__(self, book: Any, strings: list[str], never_calculated: bool) -> None:
        self.book, self.strings, self.never_calculated = book, strings, never_calculated
        self._number = functools.lru_cache(2**16)(self._styled_number)

    def grid(self, name: str, archive: ZipFile, part: str) -> Grid:
        grid, number, cells, label = Grid(name, []), 0, 0, f"The sheet {name}"
        for _, element in _elements(archive, part):
            if element.tag == _ROW:
                number, cells = int(float(element.get("r", number + 1))), cells + len(element)
                if values := self._row(element):
                    grid.rows.append((number, values))
                check_size(label, len(grid.rows), cells)
                element.clear()
            elif element.tag == _MERGED:
                column, first, _, last = range_boundaries(element.attrib["ref"])
                grid.merged.append((int(column), int(first), int(last)))
        return grid

    def _row(self, row: Element) -> dict[int, Any]:
        values, column = {}, 0
        for cell in row:
            address = cell.get("r")
            column = column_index_from_string(address.rstrip("0123456789")) if address else column + 1
            value = self._value(cell)
            if not value and cell.find(_FORMULA) is not None:
                missing = value is None and cell.get("t") != "str"
                if missing or (self.never_calculated and value == 0):
                    value = _UNSAVED
            if value is not None and not (isinstance(value, str) and not value.strip()):
                values[column] = value
        return values

    def _value(self, cell: Element) -> Any:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            string = cell.find(_INLINE)
            return None if string is None else _text(string)
        text = cell.findtext(_VALUE)
        if not text:
            return None
        if kind == "n":
            return self._number(text, cell.get("s"))
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return bool(int(text))
        if kind == "e":
            return _error(text)
        return from_ISO8601(text) if kind == "d" else text

    def _styled_number(self, text: str, style: str | None) -> Any:
        number, index = int(text) if text.lstrip("-").isdigit() else float(text), int(style or 0)
        if index not in self.book._date_formats:
            return number
        try:
            return from_excel(number, self.book.epoch, timedelta=index in self.book._timedelta_formats)
        except (OverflowError, ValueError):
            return _error("#VALUE!")
