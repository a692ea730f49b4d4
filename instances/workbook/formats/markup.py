"""Exports that are named .xls and are a web page's table, or the XML of Excel 2003."""

import datetime
import io
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from hedgeway.instances.workbook.formats.excel import damaged_file
from hedgeway.instances.workbook.formats.spreadsheets.scan import error_cell
from hedgeway.instances.workbook.grid import Grid, check_size

_START = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|meta|body|table|div|style|workbook)\b", re.IGNORECASE)
_TAGS = [f"{{*}}{tag}" for tag in ("table", "tr", "td", "th", "br", "Table", "Row", "Cell")]


def is_markup(text: str) -> bool:
    return _START.match(text) is not None


def markup_grids(name: str, text: str) -> dict[str, Grid]:
    """A grid for each table or worksheet."""
    check_size(name, len(re.findall("<(?:tr|TR|Row)[ >]", text)) // max(text.count("<Worksheet"), 1), 0)
    grids: dict[str, Grid] = {}
    for table in (table for table in _tables(name, text) if table.rows):
        title = table.title or (f"{name} table {len(grids) + 1}" if grids else name)
        grids[title] = Grid.of_cells(title, sorted(table.rows.items()))
    return grids


@dataclass
class _Table:
    title: str
    rows: dict[int, dict[int, Any]] = field(default_factory=dict)
    row: int = 0
    next_position: int = 1
    taken_until: dict[int, int] = field(default_factory=dict)
    """By position: the last row that a cell with a rowspan covers."""

    def start_row(self, counts: dict[str, int]) -> None:
        self.row, self.next_position = counts.get("Index", self.row + 1), 1

    def add_cell(self, value: Any, counts: dict[str, int]) -> None:
        position = counts.get("Index", self.next_position)
        while self.taken_until.get(position, 0) >= self.row > 0:
            position += 1
        self.next_position = position + counts.get("colspan", 1) + counts.get("MergeAcross", 0)
        self.taken_until[position] = self.row + counts.get("rowspan", 1) - 1
        if value != "":
            self.rows.setdefault(self.row, {})[position] = value


def _tables(name: str, text: str) -> list[_Table]:
    """In the order in which they start. A page may be laid out in tables, so a cell may hold another."""
    from lxml import etree

    is_html = not re.search(r"<(\w+:)?Workbook\b", text[:4096])
    source = io.BytesIO(text.lstrip().encode("utf-8", "replace"))
    events = etree.iterparse(
        source, ("start", "end"), tag=_TAGS, html=is_html, encoding="utf-8", resolve_entities=False, huge_tree=True
    )
    tables, unfinished, cells = list[_Table](), list[_Table](), 0
    with suppress(etree.XMLSyntaxError):
        for event, element in events:
            match event, element.tag.rpartition("}")[2]:
                case "start", "table" | "Table":
                    title = "" if is_html else _attributes(element.getparent()).get("Name", "")
                    tables.append(_Table(title))
                    unfinished.append(tables[-1])
                case "end", "table" | "Table":
                    unfinished.pop()
                case "start", "tr" | "Row" if unfinished:
                    unfinished[-1].start_row(_counts(element))
                case "end", "tr" | "Row":
                    # Rows that have been read leave the tree, which would otherwise hold the whole file.
                    element.clear(keep_tail=True)
                    if (previous := element.getprevious()) is not None:
                        element.getparent().remove(previous)
                case "end", "td" | "th" | "Cell" if unfinished:
                    unfinished[-1].add_cell(_value(element if is_html else element.find("{*}Data")), _counts(element))
                    check_size(name, len(unfinished[-1].rows), cells := cells + 1)
                case "end", "br":
                    element.text = " "
    # lxml passes over small mistakes in HTML. After a fatal one it stops, and the later rows would be lost.
    if fatal := events.error_log.filter_from_fatals():
        raise damaged_file(name, f"its tags are broken at line {fatal[0].line}")
    return tables


def _attributes(element: Any) -> dict[str, str]:
    return {} if element is None else {re.split("[}:]", key)[-1]: value for key, value in element.items()}


def _counts(element: Any) -> dict[str, int]:
    return {key: int(value) for key, value in _attributes(element).items() if value.isdecimal() and len(value) < 8}


def _value(element: Any) -> Any:
    if element is None:
        return ""
    text = ("".join(element.itertext()) if len(element) else element.text or "").strip()
    kind = _attributes(element).get("Type") if text else None
    with suppress(ValueError):
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            time = datetime.datetime.fromisoformat(text)
            return time.time() if time.year < 1900 else time
    return error_cell(text) if kind == "Error" else text
