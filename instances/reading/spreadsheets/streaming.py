"""A sheet read cell by cell: slowly, but in memory that follows its cells and not its extent."""

import io
from collections.abc import Iterator
from typing import Any

from hedgeway.instances.reading.grid import Grid


def streamed(content: bytes, name: str) -> Grid:
    import openpyxl

    sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)[name]
    # Otherwise every row is padded to the declared width.
    sheet.reset_dimensions()

    def rows() -> Iterator[tuple[int, dict[int, Any]]]:
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if row and (
                cells := {place: _as_in_calamine(cell) for place, cell in enumerate(row, 1) if cell is not None}
            ):
                yield number, cells

    return Grid.of_cells(name.strip(), rows())


def _as_in_calamine(cell: Any) -> Any:
    return float(cell) if type(cell) is int and abs(cell) < 2**53 else cell
