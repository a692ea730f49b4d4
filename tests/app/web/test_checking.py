"""An upload is checked on arrival, and the page offers the settings that its messages ask for."""

import csv
import io
import re

import openpyxl
import pytest

import hedgeway
from hedgeway.catalogue import MODELS, WORKBOOK_MODELS, example_models
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.schema import READING_SETTINGS
from hedgeway.web.pages.settings_form import settings_form
from hedgeway.web.pages.wording import for_the_page
from hedgeway.web.work.checking import WorkbookSettings, workbook_settings
from hedgeway.web.work.uploads import Inputs
from support.serving import network_with_export, small_network
from support.workbooks import RELEASED, read_sheets

ORDERS = "".join(f"2025-03-{day:02},Acme,North,500\n" for day in range(3, 9))
AMBIGUOUS = "03/04/2025,Acme,North,500\n05/06/2025,Birch,North,400\n"


def offered(page):
    """The settings that stand beside a message."""
    offers = re.findall(r'<div class="offer">(.*?)</button>', page.html, re.DOTALL)
    return [name for offer in offers for name in re.findall(r'name="set\.(\w+)"', offer)]


def test_the_first_page_offers_every_example_and_a_download_is_a_sound_workbook(server, tmp_path):
    page = server.get("/").html
    assert all(f'"/examples/{name}.xlsx"' in page and f'"/examples/{name}"' in page for name in example_models())
    (tmp_path / "book.xlsx").write_bytes(server.get("/examples/hybrid-region.xlsx").body)
    assert hedgeway.load(tmp_path / "book.xlsx").model == "hybrid-region"


@pytest.mark.parametrize("model", WORKBOOK_MODELS)
def test_the_form_has_each_setting_once_and_sent_back_changes_none(server, model):
    page = server.upload(RELEASED / f"format-1/{model}.xlsx")
    names = re.findall(r'<(?:input|select) id="set\.(\w+)"', page.html)
    assert sorted(names) == sorted(each.name for each in MODELS[model].format.schema.all_settings()[1:])
    assert " ".join(MODELS[model].study.methods) in page.text
    assert re.search(rf"What was understood Model {model} ", page.text)
    own = workbook_settings(Inputs(RELEASED / "format-1", f"{model}.xlsx"), {})
    as_typed = hedgeway.load(RELEASED / f"format-1/{model}.xlsx", own.typed)
    assert as_typed.settings == hedgeway.load(RELEASED / f"format-1/{model}.xlsx").settings
    assert own.changes(dict.fromkeys(names, "") | dict(own.typed)) == {}


def test_a_doubtful_date_brings_the_choice_of_its_order(server, tmp_path):
    checked = server.upload(*network_with_export(tmp_path, AMBIGUOUS))
    assert offered(checked) == ["date_order"]
    assert 'value="solve"' not in checked.html
    for order, first in (("day-first", "2025-04-03"), ("month-first", "2025-03-04")):
        chosen = server.post(checked.path, {"set.date_order": order, "action": "check"})
        assert f"Changed on this page, and not in the workbook: date_order {order}" in chosen.text
        assert first in chosen.text
        assert 'value="solve"' in chosen.html


def test_a_refused_setting_is_shown_as_typed_and_its_default_can_take_its_place(server, tmp_path):
    checked = server.upload(small_network(tmp_path / "book.xlsx", solver="cplex"))
    assert offered(checked) == ["solver"]
    assert '<option value="cplex" selected>' in checked.html
    assert "has no faults" in server.post(checked.path, {"set.solver": "highs"}).text


def test_solve_stops_at_a_fault_or_a_warning_that_a_changed_setting_brings(server, tmp_path):
    checked = server.upload(small_network(tmp_path / "book.xlsx"))
    refused = server.start(checked, gap="a lot")
    assert "The setting gap: 'a lot'" in refused.text
    assert offered(refused) == ["gap"]
    warned = server.start(checked, spot_correlation="0.5", demand_correlation="0.5")
    assert warned.path.startswith("/uploads/")
    assert "spot_correlation has no effect" in warned.text


def test_an_export_may_come_later_and_from_another_folder(server, tmp_path):
    book, export = network_with_export(tmp_path, ORDERS, "C:\\Exports\\ORDERS.csv")
    checked = server.upload(book)
    assert "'ORDERS.csv' did not come with this upload" in checked.text
    both = server.post(f"{checked.path}/files", {"set.seed": "7"}, files=[export])
    assert "History 6 used" in both.text
    assert "orders.csv stands for C:\\Exports\\ORDERS.csv" in both.text
    assert both.path.endswith("?set.seed=7")
    # The workbook may come second too, and a new workbook drops the page's changes.
    replaced = server.post(f"{server.upload(export).path}/files", {"set.date_order": "day-first"}, files=[book])
    assert ("History 6 used" in replaced.text, "set." in replaced.path) == (True, False)
    assert "no longer hold: date_order day-first." in replaced.text


@pytest.mark.parametrize(
    ("name", "content"), [("orders (1).csv", b"date,supplier,customer,quantity\n"), ("week 42.xlsx", b"PK\x03\x04")]
)
def test_a_file_that_is_not_read_is_a_warning(server, tmp_path, name, content):
    checked = server.upload(*network_with_export(tmp_path, ORDERS))
    assert "was not read" not in checked.text
    checked = server.post(f"{checked.path}/files", files={name: content})
    assert f"Warning: {name} was not read" in checked.text
    assert ("history_file" in offered(checked)) == name.startswith("orders")


@pytest.mark.parametrize(
    ("typed", "mark", "read"),
    [
        ("1.000", "", None),
        ("1.125", "comma", None),
        ("+2.500", "", None),
        ("€ 2.500", "", None),
        ("1.250e1", "", 12.5),
        ("1,250", "", None),
        ("1.125", "", 1.125),
        ("1.1250", "comma", 1.125),
        ("1,250", "comma", 1.25),
        ("1,250", "point", 1250),
    ],
)
def test_a_number_that_could_be_thousands_is_refused_until_it_is_settled(server, tmp_path, typed, mark, read):
    book, settings = small_network(tmp_path / "network.xlsx"), {"spot_scale": typed, "decimal_mark": mark}
    checked = server.post(server.upload(book).path, {f"set.{name}": value for name, value in settings.items()})
    assert ("could be" in checked.text, "has no faults" in checked.text) == (read is None, read is not None)
    if read:
        assert hedgeway.load(book, settings).settings["spot_scale"] == read
    else:
        assert server.start(server.upload(book), **settings).path.startswith("/uploads/")


def test_the_decimal_mark_does_not_make_thousands_of_a_refused_fraction(tmp_path):
    with pytest.raises(hedgeway.InputError, match="not whole"):
        hedgeway.load(small_network(tmp_path / "network.xlsx"), {"decimal_mark": "comma", "scenarios": "1.500"})


def test_two_exports_of_one_name_are_not_taken_for_each_other(server, tmp_path):
    book, export = network_with_export(tmp_path, ORDERS, "march/orders.csv")
    checked = server.upload(book, export)
    assert "has no faults" in checked.text
    settings = "?set.log_file=a/orders.csv&set.pickups_file=b/orders.csv"
    checked = server.upload(RELEASED / "format-1/hybrid-region.xlsx", export)
    assert "end in the same name" in server.get(checked.path + settings).text


def test_a_corrected_workbook_under_another_name_replaces_the_first(server, tmp_path):
    first = server.upload(small_network(tmp_path / "first.xlsx", solver="cplex"))
    second = server.post(f"{first.path}/files", files=[small_network(tmp_path / "second.xlsx")])
    assert "second.xlsx has no faults" in second.text
    assert "first.xlsx" not in second.text


def test_csv_sheets_are_a_workbook(server):
    files = {}
    for name, rows in read_sheets(RELEASED / "format-1/distribution.xlsx").items():
        csv.writer(text := io.StringIO()).writerows(rows)
        files[f"{name}.csv"] = text.getvalue().encode()
    checked = server.post("/uploads", files=files)
    assert ("The CSV upload has no faults" in checked.text, "was not read" in checked.text) == (True, False)


def blank_workbook():
    openpyxl.Workbook().save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"": b""}, "No file was chosen"),
        ({"book.xlsx": b""}, "book.xlsx is damaged"),
        ({"book.xlsx": blank_workbook()}, "Settings: the sheet is missing"),
        ({"notes.pdf": b"%PDF-1.4"}, "notes.pdf is a PDF"),
        ({"orders.csv": b"a,b\n1,2\n"}, "one sheet of text, and no workbook"),
        ({"a.csv": b"1", "A.CSV": b"2"}, "Two of the files are called"),
        (dict.fromkeys(("a.xlsx", "b.xlsx"), (RELEASED / "format-1/dispatch.xlsx").read_bytes()), "both workbooks"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_no_workbook_is_told_so(server, files, words):
    answer = server.post("/uploads", files=files)
    assert words in answer.text
    assert str(server.folder) not in answer.text


@pytest.mark.parametrize(
    ("message", "names"),
    [
        ("History!A2: Set date_order to day-first, or set period to week.", ["date_order", "period"]),
        ("One period has no orders, and encoding.csv is odd.", []),
        ("Settings!B4: 'x' is refused.", ["encoding"]),
        ("Settings!B44: 'x' is refused.", []),
    ],
)
def test_only_a_setting_that_is_asked_for_is_offered(message, names):
    own = WorkbookSettings((*READING_SETTINGS, Field("period", "text", "")), cells={"encoding": "Settings!B4"})
    (shown,) = settings_form(own, {}, fault=[message]).messages
    assert [control.field.name for control in shown.controls] == names


def test_a_flag_is_named_as_its_setting():
    message = "--set gap: Raise --evaluation-scenarios, or use `--method fast`. '--seed' is no supplier."
    assert (
        for_the_page(message)
        == "The setting gap: Raise evaluation_scenarios, or use method fast. '--seed' is no supplier."
    )
