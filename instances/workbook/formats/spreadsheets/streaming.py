"""A sheet read cell by cell: slowly, but in memory that follows its cells and not its extent."""

import io
from operator import itemgetter
from typing import Any

from hedgeway.instances.workbook.grid import Grid


def streamed(content: bytes, name: str) -> Grid:
    import openpyxl
    from openpyxl.worksheet._reader import WorkSheetParser

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheet = book[name]
    with sheet._get_source() as source:
        # The sheet's own iterator pads each row out to its last cell.
        parser = WorkSheetParser(
            source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        rows = (
            (number, {cell["column"]: _as_in_calamine(cell["value"]) for cell in cells if cell["value"] is not None})
            for number, cells in parser.parse()
        )
        return Grid.of_cells(name.strip(), sorted((row for row in rows if row[1]), key=itemgetter(0)))


def _as_in_calamine(cell: Any) -> Any:
    return float(cell) if type(cell) is int and abs(cell) < 2**53 else cell
