"""Sheets of an .xlsx or .xlsm file, each read in one pass and only if it is needed."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.xml.constants import SHARED_STRINGS

from hedgeway.instances.reading.excel_cells import Cells, shared_strings
from hedgeway.instances.reading.grid import MOST_UNPACKED_BYTES, Grid
from hedgeway.saa.errors import InputError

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
            never_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', index) is not None
            self._open(content, never_calculated)

    def _open(self, content: bytes, never_calculated: bool) -> None:
        """The steps of openpyxl's `load_workbook`, short of the sheets and their strings."""
        reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        self._archive, listed = reader.archive, reader.package.find(SHARED_STRINGS)
        strings = shared_strings(self._archive, listed.PartName[1:]) if listed else []
        self._cells = Cells(reader.wb, strings, never_calculated)
        self._parts = {
            sheet.name: link.target
            for sheet, link in reader.parser.find_sheets()
            if link.target in reader.valid_files and "chartsheet" not in link.Type
        }
        self.sheet_names = list(self._parts)

    def grid(self, sheet_name: str) -> Grid:
        with self._damage_reported():
            return self._cells.grid(sheet_name.strip(), self._archive, self._parts[sheet_name])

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
