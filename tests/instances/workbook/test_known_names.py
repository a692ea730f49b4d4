"""A known sheet or column is always read. One that is nearly known, or not read, is pointed out."""

import io

import openpyxl
import pytest

import hedgeway
from hedgeway.catalogue import WORKBOOK_MODELS
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.schema import Draft, Schema, Sheet
from hedgeway.instances.workbook.writer import help_text, workbook_bytes
from support.exports import HEADER, exported, lines, orders
from support.sample_sheets import tiny, with_history
from support.workbooks import example_file, fault_messages, located, read_sheets, said, write_sheets


def with_column(sheets, sheet, header, cells):
    sheets[sheet] = [[*row, cell] for row, cell in zip(sheets[sheet], [header, *cells], strict=True)]
    return sheets


def reserved(messages):
    return [each.values.get("reserved_name") for each in messages]


def test_a_users_own_sheet_under_a_known_name_must_be_renamed(tmp_path):
    found = fault_messages(write_sheets(tmp_path / "book.xlsx", tiny() | {"Tariffs": [["country"], ["Peru"]]}))
    assert (located(found), reserved(found)) == ([("missing-column", "Tariffs!B1")], ["Tariffs"])
    assert "rename" in found[0].remedy.advice


def test_a_file_that_a_setting_names_is_no_clash_of_names(tmp_path):
    path = exported(tmp_path, lines([[*HEADER[:3], "kilos"], *orders()]), "history.csv")
    assert not any(reserved(fault_messages(path)))


@pytest.mark.parametrize(("cells", "expected"), [(["good", "poor", None], ["rate", None]), ([1, 2, "x"], [None])])
def test_a_users_own_column_under_a_known_name_must_be_renamed(tmp_path, cells, expected):
    path = write_sheets(tmp_path / "book.xlsx", with_column(tiny(), "Inbound", "rate", cells))
    assert reserved(fault_messages(path)) == expected


def test_a_column_on_the_wrong_sheet_gets_a_warning_even_in_a_log(tmp_path):
    sheets = with_column(with_column(with_history(), "History", "ready", ["Mon"] * 4), "History", "mode", ["air"] * 4)
    found = hedgeway.load(write_sheets(tmp_path / "book.xlsx", sheets)).messages
    assert [said(each) for each in found if each.code in ("misplaced-column", "unread-parts")] == [
        ("misplaced-column", "History!E1")
    ]


@pytest.mark.parametrize("model", WORKBOOK_MODELS)
def test_every_model_names_the_sheets_that_it_does_not_read(tmp_path, model):
    sheets = read_sheets(example_file(tmp_path, model)) | {"Rate card": [["a"]], "Notes": [["b"]]}
    found = hedgeway.load(write_sheets(tmp_path / "book.xlsx", sheets)).messages
    assert [each.values for each in found if each.code == "unread-parts"] == [{"sheets": ["Rate card"], "columns": 0}]


def test_a_written_workbook_has_no_wall_of_blank_columns_and_explains_what_it_leaves_out():
    name, blank, *unused = (Field(each, "name", f"The {each}.", optional=each != "n") for each in "nabcdef")
    sheets = Sheet("Few", "", (name, blank)), Sheet("Many", "", (name, blank, *unused)), Sheet("Absent", "", (name,))
    draft = Draft({}, {"Few": [{"n": "x"}], "Many": [{"n": "x", "a": None}]})
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(Schema("m", "", sheets), draft)))
    assert {page.title: next(page.values) for page in book.worksheets[2:]} == {"Few": ("n", "a"), "Many": ("n", "a")}
    assert {text for _, text in book["Instructions"].values} >= set(map(help_text, [name, *unused]))
