"""Bad input names the sheet, the cell and the remedy, and all of it is listed at once."""

import datetime
import io
import zipfile

import pytest

import hedgeway
from hedgeway.instances import random_quantities
from hedgeway.instances.workbook import grid
from hedgeway.instances.workbook.formats import excel, source
from support.sample_sheets import tiny, with_history, with_scenarios
from support.workbooks import faults, write_sheets


def spoilt(tmp_path, sheets, **cells):
    """Cells are named like Demand_D2."""

    def spoil(book):
        for name, value in cells.items():
            book[name.split("_")[0]][name.split("_")[1]] = value

    return write_sheets(tmp_path / "book.xlsx", sheets, spoil)


def test_all_faults_are_listed_at_once(tmp_path):
    path = spoilt(
        tmp_path, tiny(), Demand_A2="Acne", Demand_D2=900, Inbound_B3="VAN", Outbound_D4=-5, Customers_B2="dear"
    )
    assert sorted(faults(path)) == [
        "Customers!B2: 'dear' is not a number. Give spot_rate as a number, 0 or more.",
        "Demand!A2: 'Acne' is not on the sheet Suppliers. Did you mean 'Acme'? Correct the name, or add it there.",
        "Demand!D2: low (900) is above high (700). Swap or correct them.",
        "Inbound!B3: supplier 'Acme', option 'van' is repeated from row 2. Rename or delete one of them.",
        "Outbound!D4: -5 is negative. Give capacity as a number, 0 or more.",
    ]


@pytest.mark.parametrize(
    ("make", "cells", "place", "words"),
    [
        (tiny, {"Inbound_D2": "1,234"}, "Inbound!D2", "could be 1.234 or 1234. Set decimal_mark"),
        (tiny, {"Inbound_D2": "1.234"}, "Inbound!D2", "could be 1.234 or 1234"),
        (tiny, {"Inbound_D2": "1,2,3"}, "Inbound!D2", "not a number"),
        (tiny, {"Inbound_D2": "nan"}, "Inbound!D2", "not a number"),
        (tiny, {"Inbound_D2": True}, "Inbound!D2", "not a number"),
        (tiny, {"Inbound_D2": datetime.date(2025, 1, 2)}, "Inbound!D2", "not a number"),
        (tiny, {"Inbound_D2": 1e300}, "Inbound!D2", "larger units"),
        (tiny, {"Inbound_D2": None}, "Inbound!D2", "blank"),
        (tiny, {"Inbound_E2": "$5", "Inbound_E3": "€5"}, "Inbound!E3", "one currency"),
        (tiny, {"Inbound_E2": "=D2*2"}, "Inbound!E2", "no saved value"),
        (tiny, {"Inbound_E2": "#N/A"}, "Inbound!E2", "#N/A"),
        (tiny, {"Inbound_A5": "Total", "Inbound_E5": 7400.5}, "Inbound!A5", "totals row"),
        (tiny, {"Inbound_E5": 7400.5}, "Inbound!A5", "totals row"),
        (tiny, {"Customers_A4": "TOTAL", "Customers_B4": 14.25}, "Customers!A4", "totals row"),
        (tiny, {"Customers_A4": " north", "Customers_B4": 1}, "Customers!A4", "repeated from row 2"),
        (tiny, {"Inbound_D1": "capcity"}, "Inbound!D1", "Did you mean 'capacity'?"),
        (tiny, {"Inbound_D1": "weight"}, "Inbound!F1", "'capacity' is missing"),
        (tiny, {"Inbound_F1": "Cost"}, "Inbound!F1", "second column"),
        (tiny, {"Inbound_F1": "book", "Inbound_F2": "maybe"}, "Inbound!F2", "yes or no"),
        (tiny, {"Inbound_C2": datetime.time(9)}, "Inbound!C2", "Give all in one form"),
        (tiny, {"Demand_C2": "unifrom"}, "Demand!C2", "Did you mean 'uniform'?"),
        (tiny, {"Demand_G3": None}, "Demand!G3", "needs mean and sd"),
        (tiny, {"Demand_F3": 0}, "Demand!F3", "Raise the mean"),
        (tiny, {"Settings_B2": "distrbution"}, "Settings!B2", "Did you mean 'distribution'?"),
        (
            tiny,
            {"Settings_A3": "demand_corelation", "Settings_B3": 0.5},
            "Settings!A3",
            "Did you mean 'demand_correlation'?",
        ),
        (tiny, {"Settings_A3": "demand_correlation", "Settings_B3": 50}, "Settings!B3", "from 0 to 1"),
        (with_scenarios, {"Scenarios_E2": 0.5}, "Scenarios!E1", "sum to 0.75"),
        (with_scenarios, {"Scenarios_E2": None}, "Scenarios!E2", "has no probability"),
        (with_scenarios, {"Scenarios_E5": 0.3}, "Scenarios!E5", "another probability in row 4"),
        (with_scenarios, {"Scenarios_E1": "probabilty"}, "Scenarios!E1", "Did you mean 'probability'?"),
        (
            with_scenarios,
            {"Settings_A3": "demand_correlation", "Settings_B3": 0.5},
            "Settings!B3",
            "only to the sheet Demand",
        ),
        (with_history, {"Settings_B3": None}, "Settings!B3", "needs the setting period"),
        (with_history, {"Settings_A4": "holdout_periods", "Settings_B4": 4}, "Settings!B4", "only 4 weeks"),
    ],
)
def test_one_mistake_gives_one_fault_at_its_cell(tmp_path, make, cells, place, words):
    (fault,) = faults(spoilt(tmp_path, make(), **cells))
    assert fault.startswith(f"{place}: ")
    assert words in fault


def test_a_firm_may_be_called_total(tmp_path):
    assert "Spot only  Total" in hedgeway.load(spoilt(tmp_path, tiny(), Customers_A4="Total", Customers_B4=3)).summary()


def test_missing_misspelt_and_competing_sheets(tmp_path):
    sheets = tiny() | {"Scenarios": with_scenarios()["Scenarios"]}
    sheets["Supliers"] = sheets.pop("Suppliers")
    del sheets["Outbound"]
    misspelt, missing, competing = faults(write_sheets(tmp_path / "book.xlsx", sheets))
    assert "Did you mean 'Suppliers'?" in misspelt
    assert missing.startswith("Outbound: the sheet is missing")
    assert "Demand and Scenarios" in competing
    sheets = {name: rows for name, rows in tiny().items() if name != "Demand"}
    assert "no demand is given" in faults(write_sheets(tmp_path / "book.xlsx", sheets))[0]


def test_a_zero_that_no_program_ever_calculated_is_no_value(tmp_path):
    """XlsxWriter, and so pandas, saves 0 for every formula."""
    with (
        zipfile.ZipFile(spoilt(tmp_path, tiny(), Inbound_E2="=D2*2")) as old,
        zipfile.ZipFile(tmp_path / "zero.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"</f><v />", b"</f><v>0</v>").replace(b"</f><v/>", b"</f><v>0</v>")
            )
        assert b"<v>0</v>" in new.read("xl/worksheets/sheet4.xml")
    assert "no saved value" in faults(tmp_path / "zero.xlsx")[0]


def zipped(**parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("old.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        ("locked.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("empty.xlsx", b"", "damaged"),
        ("other.xlsx", zipped(readme="x"), "damaged"),
        ("calc.ods", zipped(**{"content.xml": "x"}), "Save it as .xlsx"),
        ("one.csv", b"a,b\n1,2\n", "Give the folder"),
        ("scan.xlsx", b"%PDF-1.7", "is a PDF"),
        ("absent.xlsx", None, "There is no file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_no_workbook(tmp_path, name, content, words):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert words in faults(tmp_path / name)[0]


@pytest.mark.parametrize(
    ("module", "limit", "value", "words"),
    [
        (source, "MOST_FILE_BYTES", 1000, "over the limit"),
        (excel, "MOST_UNPACKED_BYTES", 1000, "unpacks to more than"),
        (grid, "MOST_ROWS", 4, "The sheet Scenarios is over the limit of 4 rows"),
        (random_quantities, "MOST_SCENARIOS", 1, "2 scenarios of 3 values each are over the limit"),
    ],
)
def test_limits_on_size(tmp_path, monkeypatch, module, limit, value, words):
    monkeypatch.setattr(module, limit, value)
    assert words in faults(write_sheets(tmp_path / "book.xlsx", with_scenarios()))[0]
