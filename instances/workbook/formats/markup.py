"""Exports that are named .xls and are a web page's table, or the XML of Excel 2003."""

import datetime
import re
from contextlib import suppress
from html.parser import HTMLParser
from typing import Any

from hedgeway.instances.workbook.formats.spreadsheets.scan import error_cell
from hedgeway.instances.workbook.grid import Grid, check_size

_START = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|meta|body|table|div|style|workbook)\b", re.IGNORECASE)
_SLICE = 2**20


def is_markup(text: str) -> bool:
    return _START.match(text) is not None


def markup_grids(name: str, text: str) -> dict[str, Grid]:
    """A grid for each table or worksheet."""
    check_size(name, len(re.findall("<(?:tr|TR|Row)[ >]", text)) // max(text.count("<Worksheet"), 1), 0)
    parser = _Tables(name)
    for start in range(0, len(text), _SLICE):
        parser.feed(text[start : start + _SLICE])
    parser.close()
    grids: dict[str, Grid] = {}
    for title, rows in parser.tables:
        if rows := {number: cells for number, cells in rows.items() if cells}:
            title = title or (f"{name} table {len(grids) + 1}" if grids else name)
            grids[title] = Grid.of_cells(title, sorted(rows.items()))
    return grids


class _Tables(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.title, self.kind = name, "", ""
        self.tables: list[tuple[str, dict[int, dict[int, Any]]]] = []
        self.row = self.place = self.spanned = self.cells = 0
        self.text: list[str] | None = None
        self.taken_until: dict[int, int] = {}
        self.current: dict[int, dict[int, Any]] = {}
        self.outer: list[tuple[dict[int, dict[int, Any]], int, int, int, dict[int, int]]] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {key.rpartition(":")[2]: value or "" for key, value in attrs}
        counts = {key: int(value) for key, value in given.items() if value.isdecimal() and len(value) < 8}
        if tag == "table" and self.text is not None:
            # A page may be laid out in tables, and a cell may hold one.
            self._end_cell()
            self.outer.append((self.current, self.row, self.place, self.spanned, self.taken_until))
        if tag in ("table", "tr", "row", "td", "th", "cell", "comment"):
            self._end_cell()
        if tag == "worksheet":
            self.title = given.get("name", "")
        elif tag == "table":
            self.current, self.row, self.taken_until = {}, 0, {}
            self.tables.append((self.title, self.current))
        elif tag in ("tr", "row"):
            self.row, self.place, self.spanned = counts.get("index", self.row + 1), 0, 0
        elif tag in ("td", "th", "cell") and self.tables:
            self.place = counts.get("index", self.place + self.spanned + 1)
            while self.taken_until.get(self.place, 0) >= self.row > 0:
                self.place += 1
            self.spanned, self.text, self.kind = counts.get("mergeacross", counts.get("colspan", 1) - 1), [], ""
            self.taken_until[self.place] = self.row + counts.get("rowspan", 1) - 1
        elif tag == "data":
            self.kind = given.get("type", "")
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag.rpartition(":")[2] in ("td", "th", "cell", "tr", "row", "table"):
            self._end_cell()
        if tag == "table" and self.outer:
            self.current, self.row, self.place, self.spanned, self.taken_until = self.outer.pop()

    def handle_data(self, data: str) -> None:
        if self.text is not None:
            self.text.append(data)

    def unknown_decl(self, data: str) -> None:
        self.handle_data(data.removeprefix("CDATA["))

    def _end_cell(self) -> None:
        if text := "".join(self.text or ()).strip():
            self.current.setdefault(self.row, {})[self.place] = _typed(text, self.kind)
            self.cells += 1
            check_size(self.name, len(self.current), self.cells)
        self.text = None


def _typed(text: str, kind: str) -> Any:
    with suppress(ValueError):
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            time = datetime.datetime.fromisoformat(text)
            return time.time() if time.year < 1900 else time
    return error_cell(text) if kind == "Error" else text
