"""The sheets of a spreadsheet file. python-calamine reads their values."""

import functools
import io
import pickle
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from hedgeway.instances.workbook import grid as limits
from hedgeway.instances.workbook.formats.spreadsheets import child_process
from hedgeway.instances.workbook.formats.spreadsheets.formulas import check_formulas
from hedgeway.instances.workbook.formats.spreadsheets.package import read_package
from hedgeway.instances.workbook.formats.spreadsheets.scan import Scan, scan_sheet
from hedgeway.instances.workbook.formats.spreadsheets.streaming import streamed
from hedgeway.instances.workbook.grid import MOST_UNPACKED_BYTES, Grid, check_size
from hedgeway.instances.workbook.messages import input_error
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Message, Place, note

REMOVE_UNREAD = "Remove the sheets and rows that the model does not read."

_OLD_OFFICE, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
# A sheet is sparse if its rectangle is larger than both.
_SMALL_RECTANGLE, _RECTANGLE_TO_CELLS = 3_000_000, 4


def is_spreadsheet(content: bytes) -> bool:
    return content.startswith((_OLD_OFFICE, _ZIP))


def open_spreadsheet(name: str, content: bytes) -> "ExcelFile | OtherSpreadsheet":
    if content.startswith(_OLD_OFFICE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise _has_password(name)
        return OtherSpreadsheet(name, content, ".xls")
    with _damage_reported(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            cause = f"the file unpacks to more than {MOST_UNPACKED_BYTES // 2**20:,} MB."
            raise input_error("over-limit", Place(name), cause, REMOVE_UNREAD, limit=MOST_UNPACKED_BYTES)
        for part, kind in (("content.xml", ".ods"), ("xl/workbook.bin", ".xlsb")):
            if part in archive.namelist():
                return OtherSpreadsheet(name, content, kind)
        return ExcelFile(name, content, archive)


class ExcelFile:
    """An .xlsx or .xlsm file. A sheet is read only if it is needed."""

    notes: tuple[Message, ...] = ()

    def __init__(self, name: str, content: bytes, archive: zipfile.ZipFile) -> None:
        self.name, self._content, self._archive, self._package = name, content, archive, read_package(archive)
        self.sheet_names, self.hidden_sheets = list(self._package.parts), set[str]()
        self._loaded: dict[str, tuple[Grid, Scan]] = {}
        self._book: CalamineWorkbook | None = None
        with suppress(Exception):
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            shown = SheetVisibleEnum.Visible
            self.hidden_sheets = {sheet.name for sheet in self._book.sheets_metadata if sheet.visible != shown}

    def grid(self, sheet_name: str) -> Grid:
        return self._load(sheet_name)[0]

    def _load(self, name: str) -> tuple[Grid, Scan]:
        if name not in self._package.parts:
            raise LookupError(name)
        if name not in self._loaded:
            with _damage_reported(self.name):
                scan = scan_sheet(self._archive, self._package, name)
                grid = self._values(name, scan)
                _mark_unreadable(grid, scan)
            grid.merged, grid.hidden_rows, grid.formats = scan.merged, scan.hidden_rows, scan.formats
            grid.check_formulas = functools.partial(check_formulas, self._package, self._load, name)
            self._loaded[name] = grid, scan
        return self._loaded[name]

    def _values(self, name: str, scan: Scan) -> Grid:
        sparse = int(scan.last_row) * int(scan.last_position) > max(_SMALL_RECTANGLE, _RECTANGLE_TO_CELLS * scan.cells)
        if self._book and not sparse:
            # One odd cell fails the whole sheet here, and may be in a column that is not read.
            with suppress(Exception):
                sheet = self._book.get_sheet_by_name(name)
                top, left = sheet.start or (0, 0)
                return Grid.of_rectangle(name.strip(), sheet.to_python(), top + 1, left + 1)
        try:
            return streamed(self._content, name)
        except (TypeError, KeyError) as error:
            if not sparse:
                raise
            raise input_error(
                "stray-cell",
                Grid(name).cell(scan.last_row, scan.last_position),
                f"stray cells stretch the sheet this far, and {self.name} is in a form that cannot be read "
                "cell by cell.",
                "Delete the rows and columns beyond the table.",
            ) from error


def _mark_unreadable(grid: Grid, scan: Scan) -> None:
    """Put errors and unsaved formulas into the grid. python-calamine read them as blanks, and may lack their rows."""
    if any(grid.index(row) is None for cells in scan.unreadable.values() for row in cells):
        rows = {grid.numbers[index]: cells for index, cells in grid.filled_rows()}
        rows = {row: {} for cells in scan.unreadable.values() for row in cells} | rows
        filled = Grid.of_cells(grid.name, sorted(rows.items()))
        grid.numbers, grid.columns, grid.scattered = filled.numbers, {}, filled.scattered
    for position, cells in scan.unreadable.items():
        for row, cell in cells.items():
            grid.put(row, position, cell)


class OtherSpreadsheet:
    """An .xls, .xlsb or .ods file. `notes` says what could not be looked for."""

    def __init__(self, name: str, content: bytes, kind: str) -> None:
        self.name = name
        cause = (
            f"in an {kind} file, Hedgeway cannot look for error cells such as #N/A (they read as blanks), formulas "
            f"that are unsaved or out of date, hidden rows{', merged cells' * (kind != '.xls')} or units in number "
            "formats."
        )
        self.notes = (note("unchecked-format", Place(name), cause, "To have those checked, save it as .xlsx."),)
        command = [sys.executable, "-P", child_process.__file__, kind, str(limits.MOST_ROWS), str(limits.MOST_CELLS)]
        done = subprocess.run(command, input=content, capture_output=True)
        if b"PasswordError" in done.stderr:
            raise _has_password(name)
        if done.returncode:
            raise damaged_file(name, f"is too large for the {kind} format, as when a stray cell lies far from the rest")
        self._sheets = pickle.loads(done.stdout)
        self.sheet_names = list(self._sheets)
        self.hidden_sheets = {name for name, sheet in self._sheets.items() if sheet["hidden"]}

    def grid(self, sheet_name: str) -> Grid:
        sheet = self._sheets[sheet_name]
        check_size(sheet_name.strip(), *sheet["size"])
        grid = Grid.of_rectangle(sheet_name.strip(), [row for _, row in sheet["rows"]], 1, sheet["first_position"])
        grid.numbers, grid.merged = [number for number, _ in sheet["rows"]], sheet["merged"]
        return grid


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A damaged file can fail anywhere in the zip, XML or spreadsheet layers, even with a panic of Rust's.
        raise damaged_file(name, f"is no Excel workbook ({type(error).__name__})") from error


def damaged_file(name: str, alternative: str) -> InputError:
    cause = f"the file is damaged, or {alternative}."
    return input_error("damaged-file", Place(name), cause, "Open it in Excel and save it again as .xlsx.")


def _has_password(name: str) -> InputError:
    cause = "the file is protected by a password."
    return input_error("password-protected", Place(name), cause, "Save a copy without one.")
