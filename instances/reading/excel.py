"""Sheets of an .xlsx or .xlsm file, each read in one pass and only if it is needed."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from hedgeway.instances.reading.grid import MOST_UNPACKED_BYTES, Grid, Unreadable, check_size
from hedgeway.saa.errors import InputError

_UNSAVED = Unreadable("the formula has no saved value. Open the file in Excel or LibreOffice, recalculate and save it")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class ExcelFile:
    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        if content.startswith(_OLD_OFFICE):
            if "EncryptedPackage".encode("utf-16-le") in content:
                raise InputError(f"{name} is protected by a password. Save a copy without one.")
            raise InputError(f"{name} is in the old .xls format. Save it as .xlsx.")
        with self._damage_reported(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.namelist()
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"{name} unpacks to more than {MOST_UNPACKED_BYTES // 2**20:,} MB. "
                    "Remove the sheets and rows that the model does not read."
                )
            if "content.xml" in parts or "xl/workbook.bin" in parts:
                raise InputError(f"{name} is an .ods or .xlsb file. Save it as .xlsx.")
            # A library that cannot calculate stores 0 for a formula, and asks Excel to recalculate.
            index = archive.read("xl/workbook.xml") if "xl/workbook.xml" in parts else b""
            self._never_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', index) is not None
            self._book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            self.sheet_names = [sheet.title for sheet in self._book.worksheets]

    def grid(self, sheet_name: str) -> Grid:
        book, grid, cells = self._book, Grid(sheet_name.strip(), []), 0
        with self._damage_reported(), book[sheet_name]._get_source() as source:
            parser = _Parser(
                source,
                book[sheet_name]._shared_strings,
                data_only=True,
                epoch=book.epoch,
                date_formats=book._date_formats,
                timedelta_formats=book._timedelta_formats,
            )
            parser.never_calculated = self._never_calculated
            for number, row in parser.parse():
                values = {cell["column"]: cell["value"] for cell in row if not is_blank(cell["value"])}
                cells += len(row)
                if values:
                    grid.rows.append((number, values))
                check_size(f"The sheet {grid.name}", len(grid.rows), cells)
            for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
                column, first, _, last = range_boundaries(merged.ref)
                grid.merged.append((int(column), int(first), int(last)))
        return grid

    @contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            # A damaged file can fail anywhere in the zip, XML or spreadsheet layers, with any error.
            raise InputError(
                f"{self.name} is damaged, or is no Excel workbook ({type(error).__name__}). "
                "Open it in Excel and save it again as .xlsx."
            ) from error


class _Parser(WorkSheetParser):
    """openpyxl's public readers need one pass for values, one for formulas and a third for merged cells."""

    never_calculated = False

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        if cell["data_type"] == "e":
            cell["value"] = Unreadable(f"the cell holds the error {cell['value']}. Repair its formula, or type a value")
        elif not cell["value"] and element.find(FORMULA_TAG) is not None:
            missing = cell["value"] is None and element.get("t") != "str"
            if missing or (self.never_calculated and cell["value"] == 0):
                cell["value"] = _UNSAVED
        return cell


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())
