"""A workbook without faults can still lead to "book nothing". That must never be silent."""

import subprocess
import sys

import pytest

import hedgeway
from hedgeway.instances.distribution import path_blocks
from support.freight_sheets import add_column, freight, set_cell
from support.pallets import pallets
from support.sample_sheets import tiny
from support.workbooks import shared_file, write_sheets


@pytest.fixture(params=[1, 10**6], ids=["in blocks", "at once"])
def notes(tmp_path, monkeypatch, request):
    monkeypatch.setattr(path_blocks, "_PATHS_A_BLOCK", request.param)
    return lambda sheets, **settings: hedgeway.load(write_sheets(tmp_path / "book.xlsx", sheets), settings).notes


@pytest.mark.parametrize(("settings", "state"), [({}, "whole")])
def test_volume_that_fits_no_vehicle(notes, settings, state):
    (note,) = notes(tiny(), demand_scale=10, **settings)
    assert note.startswith("100% of the volume fits no vehicle")
    assert "Acme to North" in note
    assert f"loads is {state}" in note
    assert "set loads to split" in note


def test_split_loads_and_a_small_tail_need_no_warning(notes):
    assert notes(tiny()) == notes(tiny(), demand_scale=10, loads="split") == ()


def test_a_forbidden_vehicle_holds_nothing(notes):
    sheets = tiny()
    set_cell(sheets, "Inbound!D2", 100)
    add_column(sheets, "Inbound", "book", [None, "no", None])
    assert "fits no vehicle" in notes(sheets)[0]


def test_a_lane_and_options_that_are_never_in_time(notes):
    sheets = freight()
    add_column(sheets, "Outbound", "transit", [3, 3, 3])
    sheets["Lanes"].append(["Birch", "North", 1])
    lane, option = notes(sheets)
    assert lane.startswith("No booked path is in time on the lane Birch to North")
    assert "lead_time" in lane
    assert option == "Nothing can use the option van from Birch: no shipment would be in time."


def test_a_lane_whose_ends_never_connect_until_the_timetable_repeats(notes):
    sheets = tiny()
    set_cell(sheets, "Inbound!C4", 25)
    (note,) = notes(sheets)
    assert note.startswith("No inbound option connects with an outbound one in time on the lane Birch to North")
    assert notes(sheets, cycle=50) == ()


def test_much_volume_that_is_ready_too_late(notes):
    sheets = freight()
    set_cell(sheets, "Demand!H2", 40)
    (note,) = notes(sheets)
    assert note.startswith("35% of the volume is ready when no booked path is in time")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["North", "bike", 24, 0, 5], "the capacity is zero"),
        (["East", "bike", 24, 900, 5], "the site has no demand"),
        (["North", "bike", 24, 10, 5], "every shipment is too large, and loads are whole"),
    ],
)
def test_an_option_that_nothing_can_use(notes, row, cause):
    sheets = tiny()
    sheets["Customers"].append(["East", 5])
    sheets["Outbound"].append(row)
    assert notes(sheets) == (f"Nothing can use the option bike to {row[0]}: {cause}.",)


def test_a_warning_names_a_few_and_counts_the_rest(notes):
    sheets = tiny()
    sheets["Outbound"] += [["North", f"bike {number}", 24, 0, 5] for number in range(50)]
    assert "bike 2 to North and 47 more" in notes(sheets)[0]


def test_rows_for_a_lane_without_demand(notes):
    sheets = freight()
    sheets["Lanes"].append(["Birch", "South", 30])
    set_cell(sheets, "Tariffs!B4", "South")
    assert notes(sheets) == (
        "Lanes gives a lead time for the lane Birch to South, where there is no demand.",
        "Tariffs has a direct price for the lane Birch to South, where there is no demand.",
    )


def test_check_and_the_first_screen_warn_once(hedgeway_command, tmp_path):
    path = write_sheets(tmp_path / "book.xlsx", tiny())
    assert hedgeway_command("check", path, "--set", "demand_scale=10").count("fits no vehicle") == 1
    hedgeway_command("solve", path, "--set", "demand_scale=10", "--out", "out", "--workers", 1, "--gap", 0.2)
    header, rest = (tmp_path / "out/report.html").read_text("utf-8").split("</header>")
    assert (header.count("fits no vehicle"), rest.count("fits no vehicle")) == (1, 0)


def test_checking_imports_no_solver(tmp_path):
    code = "import sys, hedgeway; hedgeway.load(sys.argv[1]); print({'pyomo', 'numba', 'highspy'} & set(sys.modules))"
    path = write_sheets(tmp_path / "book.xlsx", freight())
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "set()"


def test_three_trucks_warns_and_the_thesis_sets_do_not():
    (note,) = hedgeway.load(shared_file("field/three-trucks.xlsx")).notes
    assert "loads is whole, so each week's orders on a lane are one shipment" in note
    assert [hedgeway.load(path).notes for path in shared_file("acceptance").glob("set-*.xlsx")] == [()] * 6


def test_columns_and_sheets_under_unknown_names_are_listed(notes):
    sheets = pallets()
    add_column(sheets, "Inbound", "price per pallet", [50])
    add_column(sheets, "Inbound", "Notes on the carrier", ["good"])
    add_column(sheets, "Outbound", "empty", [None])
    add_column(sheets, "History", "order", range(6))
    set_cell(sheets, "Tariffs!B1", "destination")
    note = notes(sheets | {"Rate card": [["a"], [1]], "Notes": [["b"]]})[0]
    assert note.startswith(
        "Hedgeway does not read the sheet 'Rate card', the column 'price per pallet' at Inbound!H1, "
        "the column 'destination' at Tariffs!B1. "
    )


@pytest.mark.parametrize(("header", "count"), [("(per day)", 1), ("(£/pallet/day)", 1), ("(per hour)", 0), ("(€)", 0)])
def test_a_holding_cost_headed_in_another_time_unit(notes, header, count):
    sheets = pallets()
    set_cell(sheets, "Suppliers!B1", f"holding_cost {header}")
    assert sum(note.startswith("Suppliers!B1: holding_cost is per day") for note in notes(sheets)) == count


@pytest.mark.parametrize(
    ("cycle", "period", "count"), [(24, "week", 1), (336, "week", 1), (24, "day", 0), (720, "month", 0)]
)
def test_a_cycle_that_is_not_the_period(notes, cycle, period, count):
    sheets = pallets()
    sheets["Inbound"][1][2], sheets["Outbound"][1][2] = 12, 22
    assert sum("share one run" in note for note in notes(sheets, cycle=cycle, period=period)) == count


def test_a_forbidden_pickup_parts_no_orders(tmp_path):
    """Parted, Thursday's two orders could pay a minimum charge twice."""
    counts = []
    for book in ("no", None):
        sheets = pallets()
        sheets["Inbound"].append(["Mill", "Thu van", "Thu 14:00", 4, 4, 100, 1])
        add_column(sheets, "Inbound", "book", [None, book])
        counts.append(len(hedgeway.load(write_sheets(tmp_path / "book.xlsx", sheets))._data.shipments))
    assert counts == [3, 4]
