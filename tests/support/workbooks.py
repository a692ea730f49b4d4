"""Workbooks as plain rows, so that a test can spoil one cell and save it."""

from pathlib import Path

import openpyxl
import pytest

import hedgeway
from hedgeway.drafting import write_example

SHARED = Path(__file__).parents[3] / "shared"
RELEASED = Path(__file__).parents[1] / "released"


def shared_file(name):
    if not (SHARED / name).exists():
        pytest.skip("the shared data is not beside this checkout")
    return SHARED / name


def example_file(folder, name):
    path = folder / f"{name}.xlsx"
    write_example(name, path, force=True)
    return path


def read_sheets(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


def write_sheets(path, sheets, finish=None):
    """Text stays text. `finish` gets the openpyxl workbook before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value is not None:
                    cell = sheet.cell(number, column, value)
                    if isinstance(value, str) and value.startswith("="):
                        cell.data_type = "s"
    if finish:
        finish(book)
    book.save(path)
    return path


def faults(path, settings=None):
    with pytest.raises(hedgeway.InputError) as raised:
        hedgeway.load(path, settings)
    return raised.value.faults
