"""What a sheet's values alone do not tell: errors, formulas, hidden rows, further sheets and stray cells."""

import datetime
import re
import struct
import zipfile

import pytest

import hedgeway
from hedgeway.instances.workbook.formats.spreadsheets import scan
from support.exports import HEADER, MONDAY, book, is_clean, network, orders, totals, warnings
from support.sample_sheets import tiny
from support.workbooks import faults, rewrite, through_libreoffice, write_sheets

STRICT = (
    (rb"http://schemas.openxmlformats.org/spreadsheetml/2006/main", rb"http://purl.oclc.org/ooxml/spreadsheetml/main"),
    (rb"http://schemas.openxmlformats.org/officeDocument/2006/rel", rb"http://purl.oclc.org/ooxml/officeDocument/rel"),
)
DIALECTS = {
    "strict": STRICT,
    "an empty fill": [(rb"<fill><patternFill ?/></fill>", rb"<fill/>")],
    "no addresses": [(rb'<(c|row) r="\w+"', rb"<\1")],
    "addresses last": [(rb'<c r="(\w+)"([^>]*)>', rb"<c\2 r='\1'>")],
    "prefixes": [
        (rb'<worksheet xmlns="([^"]*)"', rb'<x:worksheet xmlns="\1" xmlns:x="\1"'),
        (rb"</worksheet>", rb"</x:worksheet>"),
        (rb"<(/?)(sheetData|row|c|v|f)\b(?!:)", rb"<\1x:\2"),
    ],
}
CALCULATED = (rb' fullCalcOnLoad="1"', b"")


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_reads_alike_and_shows_its_errors(tmp_path, monkeypatch, dialect):
    monkeypatch.setattr(scan, "_CHUNK", 700)
    rows = orders()
    assert is_clean(rewrite(book(tmp_path, rows), *DIALECTS[dialect]))
    rows[50][3] = "#DIV/0!"
    path = rewrite(book(tmp_path, rows), *DIALECTS[dialect])
    assert faults(path)[1].startswith("History!D52: the cell holds the error #DIV/0!")


def test_an_error_is_no_blank_even_in_a_row_of_its_own(tmp_path):
    sheets = tiny()
    sheets["Inbound"][0].append("book")
    sheets["Inbound"].append(["#REF!"] * 6)
    assert "Inbound!F5: the cell holds the error #REF!" in "".join(faults(write_sheets(tmp_path / "b.xlsx", sheets)))


@pytest.mark.parametrize("cell", ["CZ900000", "XFD1048576"])
def test_a_stray_cell_far_away_costs_no_memory(tmp_path, cell):
    path = book(tmp_path, orders(), finish=lambda saved: saved["History"].__setitem__(cell, "x"))
    assert is_clean(path)
    assert faults(rewrite(path, *STRICT))[0].startswith(f"History!{cell}: stray cells stretch the sheet")


def test_a_duration_that_overflows_in_a_column_that_is_not_read(tmp_path):
    def spoil(saved):
        saved["History"].cell(5, 6, 1e15).number_format = "[h]:mm"

    assert is_clean(book(tmp_path, orders(), finish=spoil))


def with_formulas(tmp_path, cells, *changes):
    """Each cell has its formula and its saved value."""

    def add(saved):
        for number, (cell, (formula, _)) in enumerate(cells.items()):
            saved[cell.split("!")[0]][cell.split("!")[1]] = f"={formula}+0*{number}"

    saving = [
        (rb"\+0\*%d</f><v ?/>" % number, b"</f><v>%g</v>" % value) for number, (_, value) in enumerate(cells.values())
    ]
    return rewrite(write_sheets(tmp_path / "book.xlsx", tiny(), add), *saving, *changes)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("D2*2.5", 2500),
        ("SUM(D2:D4)-$D$4", 2600),
        ("ROUND(D2*Suppliers!B2/4,0)", 3),
        ("IF(D2>=1000,MAX(D3,F9,5)*10%,1)", 160),
        ("'Outbound'!E2/-(2-4)", 1000),
        ("D2-1000", 0),
        ("ROUND(D2*0.599,-1)", 600),
    ],
)
def test_plain_formulas_are_worked_out_again(tmp_path, formula, value):
    instance = hedgeway.load(with_formulas(tmp_path, {"Inbound!E2": (formula, value)}, CALCULATED))
    assert (instance._data.inbound[0].cost, instance.notes) == (value, ())
    for stale in {0, value + 1} - {value}:
        (fault,) = faults(with_formulas(tmp_path, {"Inbound!E2": (formula, stale)}, CALCULATED))
        assert fault.startswith(f"Inbound!E2: the formula's saved value is {stale}, but its cells give {value}.")


def test_a_placeholder_is_found_behind_other_formulas_and_in_shared_ones(tmp_path):
    chain = {"Inbound!E2": ("H2+5", 5), "Inbound!H2": ("D2*2", 0)}
    assert "its cells give 2005" in faults(with_formulas(tmp_path, chain, CALCULATED))[0]
    shared = (
        (rb"<f>D2\*2</f>", rb'<f t="shared" ref="E2:E3" si="0">D2*2</f>'),
        (rb"<f>1</f>", rb'<f t="shared" si="0"/>'),
    )
    path = with_formulas(tmp_path, {"Inbound!E2": ("D2*2", 2000), "Inbound!E3": ("1", 2000)}, CALCULATED, *shared)
    assert faults(path)[0].startswith("Inbound!E3: the formula's saved value is 2000, but its cells give 3200")


@pytest.mark.parametrize(
    ("formula", "value", "change", "words"),
    [
        ("VLOOKUP(A2,Suppliers!A:C,3,0)", 0, CALCULATED, "it is 0"),
        ("VLOOKUP(A2,Suppliers!A:C,3,0)", 9, (CALCULATED[0], b' calcMode="manual"'), "calculate by hand"),
        ("[1]Rates!B2", 9, CALCULATED, "another workbook"),
        ("VLOOKUP(A2,Suppliers!A:C,3,0)", 9, CALCULATED, None),
        ("D2*2", 2000, (CALCULATED[0], b' calcMode="manual"'), None),
        ("-2^2", 4, CALCULATED, None),
    ],
)
def test_formulas_that_cannot_be_worked_out(tmp_path, formula, value, change, words):
    found = warnings(with_formulas(tmp_path, {"Inbound!E2": (formula, value)}, change))
    assert [warning.startswith("Inbound!E2: ") and words in warning for warning in found] == [True] * bool(words)


def test_a_stale_setting(tmp_path):
    path = with_formulas(tmp_path, {"Settings!B3": ("3/2", 0)}, CALCULATED)
    assert any(
        "Settings!B3: the formula's saved value is 0" in fault
        for fault in faults(
            rewrite(path, (rb'<c r="B3"><f>', rb'<c r="A3" t="inlineStr"><is><t>spot_scale</t></is></c>\g<0>'))
        )
    )


def test_hidden_rows_count_until_the_user_says_otherwise(tmp_path):
    def hide(saved):
        for row in range(82, 92):
            saved["History"].row_dimensions[row].hidden = True
        saved["History"].column_dimensions["D"].hidden = True

    path = book(tmp_path, orders() + orders(1), finish=hide)
    assert warnings(path)[0].startswith(
        "History!A82: 10 of 90 rows are hidden or filtered out of view, and they are co"
    )
    assert totals(path)[0] == totals(path, hidden_rows="count")[0] == 2000
    assert not warnings(path, hidden_rows="count")
    assert is_clean(path, hidden_rows="skip")
    assert "History 80 used and 10 skipped" in hedgeway.load(path, {"hidden_rows": "skip"}).summary()


def tabs():
    later = [[0.1, *row[:3]] for row in orders(4, MONDAY + datetime.timedelta(28))]
    return {"Cover": [["Orders"]], "Jan": [HEADER, *orders(4)], "Feb": [["quantity (t)", *HEADER[:3]], *later]}


def test_an_export_with_a_sheet_a_month(tmp_path):
    sheets = tabs()
    sheets["Jan"][0] = [*HEADER[:3], "quantity (kg)"]
    write_sheets(tmp_path / "orders.xlsx", sheets)
    path = book(tmp_path, None, history_file="orders.xlsx")
    assert totals(path) == [1000] * 4
    assert warnings(path)[0].startswith(
        "Feb!A1: 'Feb' of orders.xlsx has the same headers as 'Jan', and is not counted"
    )
    assert not warnings(path, history_sheet="Jan")
    assert totals(path, history_sheets="all") == totals(path, history_sheets="jan, Feb") == [1000] * 8
    assert "Did you mean 'Feb'?" in faults(path, {"history_sheets": "Jan, Febr"})[0]
    sheets["Feb"][9][1] = datetime.date(2052, 2, 6)
    write_sheets(tmp_path / "orders.xlsx", sheets)
    assert faults(path, {"history_sheets": "all"})[0].startswith("Feb!B10: 2052-02-06 lies")


def test_a_history_that_goes_on_in_further_sheets_of_the_workbook(tmp_path):
    rows = orders()
    sheets = network(rows[:40]) | {"History (2)": [HEADER, *rows[40:]], "Backup": [HEADER, *rows]}
    path = write_sheets(tmp_path / "book.xlsx", sheets, lambda saved: setattr(saved["Backup"], "sheet_state", "hidden"))
    assert "'History (2)', 'Backup' (hidden)" in warnings(path)[0]
    assert is_clean(path, history_sheets="all")
    assert warnings(path, history_sheets="History, Backup")[0].startswith("Backup!A2: 40 of 80 rows are also on")
    assert "The sheet 'Backup' is hidden, and is read." in hedgeway.load(path, {"history_sheets": "Backup"}).notes


def evening(tmp_path, end):
    sheets = {
        "Settings": [["setting", "value"], ["model", "hybrid-region"], ["wage", 20]],
        "Periods": [[], [None, "period", "start", "end"], [None, "evening", datetime.time(16, 15), end]],
        "Shifts": [["shift", "start", "end"], ["evening", datetime.time(16, 15), end]],
        "Orders": [["travel_time", "weight"], [10, 1]],
        "Rates": [
            ["period", "rate", "distribution", "mean"],
            *(["evening", rate, "fixed", 2] for rate in ("orders", "couriers")),
        ],
    }

    def as_clock(saved):
        saved["Periods"]["D3"].number_format = saved["Shifts"]["C2"].number_format = "hh:mm"

    return write_sheets(tmp_path / f"{len(str(end))}.xlsx", sheets, as_clock)


@pytest.mark.parametrize(
    ("end", "hours"), [(1, "7.75"), ("24:00", "7.75"), (1.0625, "9.25"), (datetime.time(1, 30), "9.25")]
)
def test_a_shift_that_ends_at_midnight_or_after(tmp_path, end, hours):
    assert f"of {hours} hours in all" in hedgeway.load(evening(tmp_path, end)).summary()


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_other_formats_keep_times_cells_and_sheets(tmp_path, ending):
    rows = orders()
    rows[7][3] = -1
    offset = write_sheets(
        tmp_path / "offset.xlsx", network() | {"History": [[], [], *([None, *r] for r in [HEADER, *rows])]}
    )
    late, faulty, export = through_libreoffice(
        [evening(tmp_path, 1), offset, write_sheets(tmp_path / "tabs.xlsx", tabs())], tmp_path / "back", ending
    )
    assert "of 7.75 hours in all" in hedgeway.load(late).summary()
    assert faults(faulty)[1].startswith("History!E11: -1 is negative")
    assert re.match("Feb!A1: ", warnings(book(tmp_path, None, history_file=str(export)))[0])


def as_xlsb(path, rows):
    """The least that the binary format needs. `rows` are by number, and hold cells by place, both from 0."""

    def record(kind, data=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 1, 0, 3)) + record(145)
    for number, cells in rows.items():
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        for place, cell in cells.items():
            kind, value = (6, text(cell)) if isinstance(cell, str) else (5, struct.pack("<d", cell))
            sheet += record(kind, struct.pack("<II", place, 0) + value)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
    with zipfile.ZipFile(path, "w") as archive:
        listing = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Orders"))
        archive.writestr("xl/workbook.bin", record(131) + record(143) + listing + record(144) + record(132))
        archive.writestr("_rels/.rels", links.format(f"{kind}/officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/_rels/workbook.bin.rels", links.format(f"{kind}/worksheet", "worksheets/sheet1.bin"))
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))


def test_a_binary_workbook_and_a_stray_cell_that_would_end_the_process(tmp_path):
    rows = dict(enumerate(dict(enumerate(row)) for row in [HEADER, *([f"{a:%Y-%m-%d}", *b] for a, *b in orders())]))
    path = book(tmp_path, None, history_file="orders.xlsb")
    as_xlsb(tmp_path / "orders.xlsb", rows)
    assert is_clean(path)
    as_xlsb(tmp_path / "orders.xlsb", rows | {1_000_000: {16_000: "x"}})
    assert "a stray cell lies far from the rest" in faults(path)[0]


def test_one_placeholder_among_calculated_formulas(tmp_path):
    lookup = "VLOOKUP(A2,Suppliers!A:C,3,0)"
    for cells in ({"Inbound!E2": (lookup, 0)}, {"Inbound!E2": ("H2+50", 50), "Inbound!H2": (lookup, 0)}):
        path = with_formulas(tmp_path, cells | {"Inbound!E3": ("D3*2", 3200)}, CALCULATED)
        assert warnings(path)[0].startswith("Inbound!E2: the formula's saved value may be wrong")


def test_a_formulas_empty_text_is_not_zero(tmp_path):
    empty = (rb'<c r="H2"><f>1</f><v>7</v>', b'<c r="H2" t="str"><f>""</f><v></v>')
    path = with_formulas(tmp_path, {"Inbound!E2": ("IF(H2>0,600,1)", 600), "Inbound!H2": ("1", 7)}, CALCULATED, empty)
    assert hedgeway.load(path)._data.inbound[0].cost == 600


@pytest.mark.parametrize("header", [[[*HEADER[:3], "qty"]], []])
def test_a_further_sheet_whose_header_differs_is_named(tmp_path, header):
    path = write_sheets(tmp_path / "book.xlsx", network(orders()[:40]) | {"March": [*header, *orders()[40:]]})
    assert warnings(path, history_sheets="all")[0].startswith("March!A1: 'March' looks like more of History")


def test_a_filter_on_a_list_of_names_takes_none_away(tmp_path):
    path = book(tmp_path, orders(), finish=lambda saved: setattr(saved["Suppliers"].row_dimensions[3], "hidden", True))
    assert is_clean(path, hidden_rows="skip")
