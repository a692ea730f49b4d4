"""Centres, fleets, lead times, tariffs and the plan file."""

import pytest

import hedgeway
from hedgeway.models.distribution.network.data import Band, Centre, Leg
from hedgeway.plans import read_plan
from support.freight_sheets import add_column, freight, set_cell
from support.sample_sheets import tiny, with_history
from support.workbooks import faults, write_sheets


@pytest.fixture
def save(tmp_path):
    return lambda sheets, name="book": write_sheets(tmp_path / f"{name}.xlsx", sheets)


def test_every_sheet_and_column_reaches_the_network(save):
    instance = hedgeway.load(save(freight()), {"spot_scale": 2})
    network, truck = instance._data, instance._data.inbound[1]
    assert (network.loads, network.cycle, network.counts_vehicles) == ("split", None, True)
    assert network.centres == (Centre("West", 0.5), Centre("East", 0))
    assert (truck.centre, truck.vehicles, truck.rate, truck.transit) == (1, 3, 0.25, 4)
    assert (network.inbound[0].vehicles, network.inbound[0].rate, network.inbound[0].transit) == (1, 0, 0)
    assert network.lead_times == {("Acme", "North"): 48}
    assert network.demand.names == (("Acme", "North", 2), ("Acme", "South"), ("Birch", "North"), ("Acme", "North", 9))
    assert [site.spot_rate for site in network.suppliers] == [None, 15]
    assert network.tariffs == {
        Leg("Acme", None, 0): (Band(0, 18, 100),),
        Leg("Acme", None, 1): (Band(0, 18, 100), Band(500, 14, 0)),
        Leg("Birch", "North", None): (Band(0, 24, 160),),
    }
    assert instance.notes == ()
    for fact in ("West, East", "3, 1 with a lead time", "4, by lane and ready", "split", "1 supplier, 1 direct lane"):
        assert fact in instance.summary()


def test_a_second_column_beside_one_that_is_read_is_no_ignored_rule(save):
    sheets = tiny()
    add_column(sheets, "Inbound", "cost (old)", [1, 2, 3])
    assert hedgeway.load(save(sheets)).notes == ()


@pytest.mark.parametrize(
    ("cell", "value", "place", "words"),
    [
        ("Inbound!F2", "Wets", "Inbound!F2", "not on the sheet Centres. Did you mean 'West'?"),
        ("Inbound!F2", None, "Inbound!F2", "several centres. Give one of 'West', 'East'"),
        ("Outbound!F1", "remark", "Outbound!1:1", "Add the column 'centre'"),
        ("Outbound!F1", "Center", "Outbound!F1", "Did you mean 'centre'?"),
        ("Inbound!G3", 2.5, "Inbound!G3", "2.5 is not whole"),
        ("Inbound!G3", 0, "Inbound!G3", "from 1 to 10,000"),
        ("Inbound!G3", 10_001, "Inbound!G3", "from 1 to 10,000"),
        ("Inbound!H3", -1, "Inbound!H3", "negative"),
        ("Inbound!I3", -1, "Inbound!I3", "negative"),
        ("Inbound!I1", "Transit time (h)", "Inbound!I1", "Did you mean 'transit'?"),
        ("Centres!B1", "handling", "Centres!B1", "Did you mean 'handling_cost'?"),
        ("Lanes!C1", "remark", "Lanes!1:1", "'lead_time' is missing"),
        ("Lanes!B3", "North", "Lanes!B3", "repeated from row 2"),
        ("Demand!H5", 2, "Demand!H5", "ready '2' is repeated from row 2"),
        ("Tariffs!D2", 0, "Tariffs!D3", "overlaps that of row 2: both start at 0. A row with a blank centre"),
        ("Tariffs!A2", None, "Tariffs!A2", "names no site"),
        ("Tariffs!C4", "West", "Tariffs!C4", "direct shipping, which passes no centre"),
        ("Tariffs!A3", "Acne", "Tariffs!A3", "Did you mean 'Acme'?"),
        ("Tariffs!E3", None, "Tariffs!E3", "blank"),
        ("Tariffs!C3", "East", "Suppliers!C2", "'Acme' has no spot price to 'West'. Give its spot_rate"),
        ("Customers!B3", None, "Customers!B3", "'South' has no spot price from 'West', 'East'"),
        ("Settings!B3", "splat", "Settings!B3", "Did you mean 'split'?"),
    ],
)
def test_one_mistake_is_one_fault_at_its_cell(save, cell, value, place, words):
    sheets = freight()
    set_cell(sheets, cell, value)
    (fault,) = faults(save(sheets))
    assert fault.startswith(f"{place}: ")
    assert words in fault


@pytest.mark.parametrize("cycle", [0, -7, "fortnight"])
def test_a_cycle_is_above_zero(save, cycle):
    (fault,) = faults(save(freight()), {"cycle": cycle})
    assert fault.startswith("--set cycle")
    assert "a number above 0, or day or week" in fault


@pytest.mark.parametrize(("name", "meant"), [("Centers", "Centres"), ("Center", "Centres"), ("Lane", "Lanes")])
def test_while_on_a_misspelt_sheet_is_refused(save, name, meant):
    (fault,) = faults(save(tiny() | {name: [["x"]]}), {"loads": "whole"})
    assert f"Did you mean '{meant}'?" in fault


def test_a_column_on_the_wrong_sheet_is_noted(save):
    sheets = with_history()
    add_column(sheets, "History", "ready", ["Mon"] * 4)
    assert hedgeway.load(save(sheets), {"loads": "split"}).notes[0] == (
        "History!E1: the column ready is ignored here. It is read only on Demand or Scenarios."
    )


def test_a_customers_band_is_no_totals_row(save):
    """Its first cell is blank, and its from_quantity happens to be the sum of those above."""
    bands = [["Acme", None, 0, 9], ["Acme", None, 10, 8], ["Birch", None, 0, 7], [None, "South", 0, 6]]
    sheets = tiny()
    sheets["Tariffs"] = [["supplier", "customer", "from_quantity", "rate"], *bands]
    sheets["Tariffs"] += [[None, "North", 0, 5], [None, "North", 10, 4]]
    assert len(hedgeway.load(save(sheets), {"loads": "whole"})._data.tariffs[Leg(None, "North", 0)]) == 2


def plan_of(save, workbook, **cells):
    rows = [["side", "site", "option", *cells], ["inbound", "Acme", "truck", *cells.values()]]
    return read_plan(hedgeway.load(save(workbook)), save({"Plan": rows}, "plan"))


@pytest.mark.parametrize(
    ("cells", "booked"),
    [
        ({}, 1),
        ({"book": "yes", "vehicles": 3}, 3),
        ({"book": "yes", "vehicles": None}, 1),
        ({"book": "no", "vehicles": 0}, 0),
        ({"book": "no", "vehicles": None}, 0),
        ({"book": None, "vehicles": 2}, 2),
        ({"vehicles": 2}, 2),
        ({"vehicles": 0}, 0),
    ],
)
def test_a_plan_counts_vehicles(save, cells, booked):
    assert plan_of(save, freight(), **cells)[0].tolist() == [0, booked, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"book": "no", "vehicles": 2}, "E2: book is no, and vehicles is 2. Set vehicles to 0, or book to yes."),
        ({"book": "yes", "vehicles": 0}, "E2: book is yes, and vehicles is 0. Give 1 or more, or set book to no."),
        ({"vehicles": 4}, "D2: 'Acme' can book at most 3 of 'truck'"),
        ({"vehicles": 1.5}, "D2: 1.5 is not whole"),
        ({"vehicles": None}, "D2: the cell is blank, and there is no column book"),
    ],
)
def test_an_unclear_plan_is_refused(save, cells, words):
    with pytest.raises(hedgeway.InputError) as raised:
        plan_of(save, freight(), **cells)
    (fault,) = raised.value.faults
    assert fault.startswith(f"Plan!{words}")
