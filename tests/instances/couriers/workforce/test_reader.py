"""Workforce workbooks, sound and faulty."""

import copy
import datetime

import numpy as np
import pytest

import hedgeway
from support.workbooks import example_file, fault_messages, located, shared_file, write_sheets

SETTINGS = [["setting", "value"], ["model", "workforce"], ["demand", 100], ["periods", 3]]
CITY = {
    "Settings": SETTINGS,
    "Regions": [["region", "x", "y", "request_share"], ["A", 0, 0, 0.5], ["B", 3, 4, 0.5], ["C", 0, 8, 0]],
    "Routes": [
        ["origin", "destination", "request_share", "distance"],
        ["A", "A", 0.33, None],
        ["A", "B", 0.33, None],
        ["A", "C", 0.33, 11],
        ["B", "A", 1, None],
    ],
}
ORDERS = [
    ["pickup_x", "pickup_y", "x", "y", "time"],
    [0, 0, 1, 1, datetime.datetime(2025, 3, 3, 12, 30)],
    [0.5, 0, 3, 1, datetime.datetime(2025, 3, 4, 12, 45)],
    [1, 1.9, 2, 0, datetime.datetime(2025, 3, 4, 23, 30)],
    [3, 5, 0, 0, datetime.datetime(2025, 3, 5, 0, 30)],
]
WINDOWS = ["window", "start", "end"]
LOG = {"Settings": SETTINGS, "Orders": ORDERS}


@pytest.fixture
def book(tmp_path):
    def write(base=CITY, cells=(), **more):
        sheets = copy.deepcopy(base | more)
        for sheet, row, column, value in cells:
            sheets[sheet][row - 1][column - 1] = value
        return write_sheets(tmp_path / "book.xlsx", sheets)

    return write


def test_the_example_is_the_base_case(tmp_path):
    """Section 4.2's figures."""
    instance = hedgeway.load(example_file(tmp_path, "workforce"))
    assert (len(instance.data.regions), instance.data.periods, instance.messages) == (18, 27, ())
    assert instance.data.demand[-1] == pytest.approx(3000, abs=0.01)


def test_shares_that_miss_one_by_rounding_are_scaled(book):
    """Three thirds typed as 0.33 must not lose a hundredth of the demand."""
    instance = hedgeway.load(book())
    assert instance.data.windows[0].requests == pytest.approx(np.array([[1, 1, 1], [3, 0, 0], [0, 0, 0]]) / 6)
    assert located(instance.messages) == [("rescaled-to-one", "Routes")]


def test_rounding_excuses_only_what_it_could_have_caused(book):
    """Sixteen shares of 0.06 may be sixteenths. Sixteen of 0.0601 are not, and a row may be missing."""

    def city(share):
        regions = [CITY["Regions"][0], *([f"R{n}", n, 0, share] for n in range(16))]
        return book(Regions=regions, Routes=[CITY["Routes"][0], *([f"R{n}", "R0", 1] for n in range(16))])

    assert hedgeway.load(city(0.06)).data.windows[0].requests[:, 0] == pytest.approx(1 / 16)
    (fault,) = fault_messages(city(0.0601))
    assert (fault.code, str(fault.place), fault.values["total"]) == ("bad-shares", "Regions!D2", pytest.approx(0.9616))


def test_distances_come_from_routes_then_coordinates(book):
    """A given distance serves both ways, and a trip within a region is half a cell."""
    assert hedgeway.load(book()).data.distance.tolist() == [[1, 5, 11], [5, 1, 5], [11, 5, 1]]


def test_crowds_have_their_own_patterns(book):
    """Gig workers go where the requests go, from where they wait. Occasional drivers keep to their own routes."""
    regions = [[*row, share] for row, share in zip(CITY["Regions"], ["gig_share", 0.2, 0.5, 0.3], strict=True)]
    routes = [[*row, own] for row, own in zip(CITY["Routes"], ["occasional_share", None, 1, 0, None], strict=True)]
    gig, occasional = hedgeway.load(book(Regions=regions, Routes=routes)).data.windows[0].active
    assert gig == pytest.approx(np.array([[0.2 / 3] * 3, [0.5, 0, 0], [0, 0, 0.3]]))
    assert occasional == pytest.approx(np.array([[0, 0.125, 0], [0] * 3, [0] * 3]))


@pytest.mark.parametrize("pattern", ["even", "requests", "random"])
def test_each_occasional_pattern_places_every_active_driver(book, pattern):
    """Whatever the pattern, the share that is out must be the setting's."""
    window = hedgeway.load(book(), {"occasional_pattern": pattern}).data.windows[0]
    assert window.active[1].sum() == pytest.approx(0.125)
    assert np.allclose(window.active[1], 0.125 * window.requests) == (pattern == "requests")


def test_demand_shapes(book):
    """Appendix G's peak, growth, and a forecast given in any order."""
    peak = hedgeway.load(book(), {"periods": 27, "peak_height": 0.5}).data.demand
    assert peak == pytest.approx(100 + 50 * np.exp(-0.1 * (np.arange(27) - 13) ** 2))
    assert hedgeway.load(book(), {"demand_growth": 0.1}).data.demand == pytest.approx([100, 110, 121])
    path = book(Forecast=[["period", "demand"], [2, 0], [1, 40]])
    assert hedgeway.load(path, {"demand": "", "demand_scale": 2}).data.demand.tolist() == [80, 0]


def test_windows_take_defaults_from_settings(book):
    """So that a sweep of gig_active reaches every window that does not say otherwise."""
    windows = [["window", "hours", "demand_factor", "gig_active"], ["lunch", 10, 0.5, 0.4], ["dinner", 20, None, None]]
    data = hedgeway.load(book(Windows=windows), {"gig_active": 0.9}).data
    assert [window.active[0].sum() for window in data.windows] == pytest.approx([0.4, 0.9])
    assert (data.fixed_hours, data.requests) == pytest.approx((30, 25))


def test_an_order_log_becomes_a_grid(book):
    """Each window gets the routes of its own orders, also across midnight."""
    windows = [WINDOWS, ["lunch", "12:00", "14:00"], ["night", "23:00", "01:00"]]
    data = hedgeway.load(book(LOG, Windows=windows)).data
    assert data.regions == ("E1 N1", "E2 N1", "E2 N3")
    assert data.distance[0] == pytest.approx([1, 2, 20**0.5])
    assert data.windows[0].requests.tolist() == [[0.5, 0.5, 0], [0, 0, 0], [0, 0, 0]]
    assert data.windows[1].requests.tolist() == [[0, 0.5, 0], [0, 0, 0], [0.5, 0, 0]]


def test_degrees_and_named_pickups(book):
    """At 60 degrees north, a tenth of a degree of longitude is 5.6 km, which is two cells along."""
    sheets = {
        "Pickups": [["pickup", "x", "y"], ["Shop", 10.0, 60.0]],
        "Orders": [["pickup", "x", "y"], ["shop", 10.1, 60]],
    }
    assert hedgeway.load(book(LOG, **sheets), {"coordinates": "degrees"}).data.regions == ("E1 N1", "E3 N1")


def test_the_grubhub_files_are_read_as_they_are(book):
    """Two tab-separated logs with headers of their own."""
    folder = shared_file("data/mdrplib/0o100t75s1p100")
    settings = {"orders_file": str(folder / "orders.txt"), "pickups_file": str(folder / "restaurants.txt")}
    settings |= {"orders_pickup": "restaurant", "pickups_pickup": "restaurant", "orders_time": "placement_time"}
    path = book({"Settings": SETTINGS, "Windows": [WINDOWS, ["peak", 550, 600]]})
    requests = hedgeway.load(path, settings | {"coordinates": "metres"}).data.windows[0].requests
    minutes = np.loadtxt(folder / "orders.txt", skiprows=1, usecols=3)
    assert requests[requests > 0].min() == pytest.approx(1 / ((minutes >= 550) & (minutes < 600)).sum())


@pytest.mark.parametrize(
    ("changes", "settings", "code", "where"),
    [
        ({"cells": [("Routes", 3, 3, 0.2)]}, {}, "bad-shares", "Routes!C2"),
        ({"cells": [("Regions", 2, 4, 0.9)]}, {}, "bad-shares", "Regions!D2"),
        ({"cells": [("Routes", 3, 3, "a third")]}, {}, "not-a-number", "Routes!C3"),
        ({"cells": [("Routes", 5, 1, "Z")]}, {}, "unknown-name", "Routes!A5"),
        ({"cells": [("Routes", 5, 1, "C")]}, {}, "missing-row", "Regions!D3"),
        ({"cells": [("Regions", 3, 2, None)]}, {}, "blank-cell", "Regions!B3"),
        ({"cells": [("Regions", 4, 2, 3), ("Regions", 4, 3, 4)]}, {}, "same-place", "Regions!B4"),
        ({"Regions": [*CITY["Regions"], ["A", 9, 9, 0]]}, {}, "repeated-key", "Regions!A5"),
        ({"Regions": [*CITY["Regions"], [None, 9, 9, 0]]}, {}, "blank-cell", "Regions!A5"),
        ({"Orders": ORDERS}, {}, "two-sources", "Orders"),
        ({"base": {"Settings": SETTINGS}}, {}, "missing-sheet", "Regions"),
        ({}, {"demand": ""}, "no-demand", "demand"),
        ({}, {"demand": "lots"}, "not-a-number", "demand"),
        ({"Forecast": [["period", "demand"], [1, 5]]}, {}, "two-sources", "demand"),
        ({"Forecast": [["period", "demand"], [1, 5], [3, 5]]}, {"demand": ""}, "missing-row", "Forecast!A3"),
        ({"Forecast": [["period", "demand"], [1, 0]]}, {"demand": ""}, "no-demand", "Forecast!B1"),
        ({}, {"gig_workers": 9, "gig_limit": 5}, "conflicting-settings", "gig_limit"),
        ({}, {"unmatched_resignation": 0.05, "gig_resignation": 0.1}, "conflicting-settings", "unmatched_resignation"),
        ({}, {"penalty": 1e9}, "badly-scaled", "penalty"),
        ({}, {"demand_growth": 10, "periods": 260}, "over-limit", "demand"),
        ({"base": LOG, "cells": [("Orders", 3, 1, None)]}, {}, "no-pickup", "Orders!A3"),
        ({"base": LOG, "Windows": [WINDOWS, ["w", 5, 9]]}, {}, "mixed-time-forms", "Orders!E2"),
        ({"base": LOG, "Windows": [WINDOWS, ["w", "5:00", "6:00"]]}, {}, "no-demand", "Windows!B2"),
        ({"base": LOG, "Windows": [WINDOWS, ["w", "5:00", None]]}, {}, "blank-cell", "Windows!C2"),
        ({"base": LOG, "cells": [("Orders", 2, 4, 700)]}, {"coordinates": "degrees"}, "not-degrees", "coordinates"),
        ({"base": LOG, "Orders": [ORDERS[0], *([0, 0, 9 * n, 0] for n in range(120))]}, {}, "over-limit", "cell_size"),
    ],
)
def test_each_mistake_gets_one_fault_at_its_cell(book, changes, settings, code, where):
    """A user must be told where to look, and not be sent after faults that only follow from another."""
    (fault,) = fault_messages(book(**changes), settings)
    assert (fault.code, fault.place.setting or str(fault.place)) == (code, where)


@pytest.mark.parametrize("windows", [{}, {"Windows": [WINDOWS, ["all", 0, 10]]}])
def test_an_order_without_a_pickup_can_be_skipped(tmp_path, windows):
    """It then counts for no route, and does not move the grid."""
    settings = [["setting", "value"], ["model", "workforce"], ["demand", 10], ["skip_unreadable_rows", "yes"]]
    orders = [["pickup_x", "pickup_y", "x", "y", "time"], [0, 0, 3, 0, 1], [None, None, -41, 9, 2]]
    instance = hedgeway.load(write_sheets(tmp_path / "log.xlsx", {"Settings": settings, "Orders": orders} | windows))
    assert instance.data.regions == ("E1 N1", "E2 N1")
    assert instance.data.windows[0].requests.tolist() == [[0, 1], [0, 0]]
    assert (instance.messages[0].code, instance.messages[0].values["count"]) == ("skipped-rows", 1)
