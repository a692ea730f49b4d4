"""Workbooks as plain rows, so that a test can spoil one cell and save it."""

import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest

import hedgeway
from hedgeway.examples import write_example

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


def fault_messages(path, settings=None):
    with pytest.raises(hedgeway.InputError) as raised:
        hedgeway.load(path, settings)
    return raised.value.messages


def located(messages):
    """Each message's code and place, as in ("unknown-name", "Inbound!A3")."""
    return [(message.code, str(message.place or "")) for message in messages]


def said(message):
    """One message's code and place."""
    return located([message])[0]


def through_libreoffice(paths, folder, ending):
    office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(folder.parent / 'profile').as_uri()}"
    subprocess.run(
        [office, profile, "--headless", "--convert-to", ending, "--outdir", folder, *paths],
        check=True,
        capture_output=True,
    )
    return [folder / f"{path.stem}.{ending}" for path in paths]


def rewrite(path, *changes):
    """Each change is a pattern and its replacement, made in every part of the file. Each must apply somewhere."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for pattern, replacement in changes:
        assert any(re.search(pattern, content) for content in parts.values()), pattern
        parts = {name: re.sub(pattern, replacement, content) for name, content in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path
