import json

import numpy as np
import pandas as pd
import pytest

import hedgeway
from hedgeway.instances.couriers.guarantees.reader import describe_platform
from hedgeway.models.couriers.guarantees.simulation.days import draw_day
from support.platforms import small_platform, solved, write_platform
from support.workbooks import example_file, faults, located, read_sheets, shared_file, write_sheets

LOG = [["pickup_x", "pickup_y", "x", "y", "value"], [1000, 5000, 4000, 9000, 20], [2000, 6000, 2000, 7000, None]]


def test_the_example_is_section_5_6_1(tmp_path):
    platform = hedgeway.load(example_file(tmp_path, "guarantees")).data
    market, layout = platform.market, platform.layout(platform.chosen)
    assert (platform.epochs, platform.training_epochs, platform.window) == (168, 192, 24)
    assert np.allclose([market.orders, market.joining, market.leaving], [[10], [2], [4]])
    assert (layout.columns * layout.rows, layout.levels) == (400, 3)
    assert platform.terms.score_per_empty_km * np.hypot(market.width_km, market.height_km) == pytest.approx(0.5)


def test_the_meals_example_is_described(tmp_path):
    assert "from 400 past orders" in hedgeway.load(example_file(tmp_path, "guarantees-meals")).summary()


def test_a_profile_is_averaged_over_each_epoch(tmp_path):
    """In any order of rows. The second starts halfway through an epoch, and the third after the close."""
    profile = [["start", "orders", "leaving"], [1.25, 0, None], [0.5, 3, 2], [9, 5, 5]]
    market = small_platform(tmp_path, {"Profile": profile}, epochs=4, epoch_minutes=30).market
    assert np.allclose([market.orders, market.joining, market.leaving], [[12, 36, 18, 0], [3] * 4, [4.5, 9, 6.75, 4.5]])


def test_orders_are_drawn_from_the_log(tmp_path):
    platform = small_platform(tmp_path, {"Orders": LOG}, coordinates="metres")
    day = draw_day(platform, 36, np.random.default_rng(0))
    assert (platform.market.width_km, platform.market.height_km) == pytest.approx((3, 4))
    assert set(day.km.round(9)) == {1, 5}
    assert day.revenue[day.km > 2] == pytest.approx(4 + 3 + 6)
    assert day.revenue[day.km < 2].std() > 1


@pytest.mark.parametrize(
    ("sheets", "settings", "words"),
    [
        ({}, {"window_minutes": 62}, "multiple of 5, such as 65"),
        ({}, {"window_minutes": 600}, "no window would end"),
        ({}, {"order_value_low": 50}, "above order_value_high"),
        ({}, {"service_minutes": 30}, "no order could be on time"),
        ({}, {"utilisation_target": 80}, "from 0 to 1"),
        ({}, {"guarantee": "wage"}, "window-wage"),
        ({}, {"other_penalties": "5, many"}, "'many' is no penalty"),
        ({}, {"other_penalties": "5, 1,000"}, "'000' is no penalty"),
        ({}, {"other_penalties": "-1"}, "'-1' is no penalty"),
        ({}, {"other_penalties": "1 2 3 4 5 6 7 8 9"}, "too many"),
        ({}, {"zone_km": 0.02}, "Raise zone_km"),
        ({}, {"orders_per_hour": 1e5, "drivers": 5000}, "too large to match"),
        ({}, {"values_file": "absent.json"}, "there is no file"),
        ({"Fees": [["over_km", "fee"], [0, 1], [5, 2], [5, 4]]}, {}, "Fees.csv!A4"),
        ({"Fees": [["over_km", "fee"], [5, 1]]}, {}, "shorter trips have no fee"),
        ({"Profile": [["start", "orders"], [0, 0]]}, {}, "no orders arrive"),
        ({"Orders": LOG}, {}, "span 4,000 km"),
    ],
)
def test_a_fault_says_what_to_do(tmp_path, sheets, settings, words):
    (fault,) = faults(write_platform(tmp_path, sheets, **settings))
    assert words in fault


def test_a_fault_names_its_cell(tmp_path):
    sheets = read_sheets(example_file(tmp_path, "guarantees"))
    row = next(number for number, row in enumerate(sheets["Settings"]) if row[0] == "window_minutes")
    sheets["Settings"][row][1], sheets["Fees"][1][0] = 7, 1
    places = [fault.split(":")[0] for fault in faults(write_sheets(tmp_path / "bad.xlsx", sheets))]
    assert places == [f"Settings!B{row + 1}", "Fees!A2"]


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    return json.dumps(solved(tmp_path_factory.mktemp("earlier"), training_days=3).to_dict())


def reusing(folder, text, **settings):
    (folder / "result.json").write_text(text)
    return write_platform(folder, values_file="result.json", **settings)


@pytest.mark.parametrize(
    ("old", "new", "settings", "words"),
    [
        ("", "", {"progress_levels": 5}, "differs in progress_levels"),
        ("", "", {"guarantee": "window-wage"}, "this run needs window-wage/profit/vfa-cost-function"),
        ('"values": {"format": 1', '"values": {"format": 2', {}, "newer Hedgeway"),
        ('"values"', '"other"', {}, "holds no trained values"),
        ("{", "", {}, "holds no trained values"),
        ('"cells": "', '"cells": "AAAA', {}, "are damaged"),
        ('"scores": [', '"scores": [1, ', {}, "are damaged"),
    ],
)
def test_values_that_do_not_fit_are_refused(tmp_path, earlier, old, new, settings, words):
    (fault,) = faults(reusing(tmp_path, earlier.replace(old, new), **settings))
    assert words in fault


def test_other_conditions_and_missing_tables_are_noted(tmp_path, earlier):
    assert hedgeway.load(reusing(tmp_path, earlier)).notes == ()
    missing, changed = hedgeway.load(reusing(tmp_path, earlier, speed=30, compare_policies="yes")).notes
    assert "no values for utilisation/distance/vfa-disaggregate, utilisation/distance/vfa," in missing
    assert "under a different speed." in changed


def test_the_earlier_result_is_an_input(tmp_path, earlier):
    """So it is never overwritten, and a checkpoint is not resumed after it has changed."""
    before, after = (hedgeway.load(reusing(tmp_path, text)) for text in (earlier, earlier + " "))
    assert (tmp_path / "result.json").resolve() in before.files
    assert before.sha256 != after.sha256


SHOPS = [["pickup", "x", "y"], ["far", 2000, 6000], ["near", 1000, 5000]]
NAMED = [["pickup", "x", "y", "value"], ["near", 4000, 9000, 20], ["far", 2000, 7000, None]]
BY_NAME = {"coordinates": "metres"}


def test_named_pickups_give_the_same_log_as_their_coordinates(tmp_path):
    named = small_platform(tmp_path / "named", {"Orders": NAMED, "Pickups": SHOPS}, **BY_NAME)
    plain = small_platform(tmp_path / "plain", {"Orders": LOG}, coordinates="metres")
    np.testing.assert_array_equal(named.market.log, plain.market.log)


def test_pickups_that_no_order_names_are_noted(tmp_path):
    instance = hedgeway.load(write_platform(tmp_path, {"Orders": LOG, "Pickups": SHOPS}, coordinates="metres"))
    assert located(instance.messages) == [("unused-sheet", "Pickups.csv")]


@pytest.mark.parametrize(("name", "words"), [("nera", "Did you mean 'near'?"), (None, "no place of pickup")])
def test_an_order_without_a_known_pickup_is_refused_or_skipped(tmp_path, name, words):
    sheets = {"Orders": [*NAMED, [name, 90_000, 0, 5]], "Pickups": SHOPS}
    fault = faults(write_platform(tmp_path, sheets, **BY_NAME))[-1]
    assert fault.startswith("Orders.csv!A4")
    assert words in fault
    instance = hedgeway.load(write_platform(tmp_path, sheets, skip_unreadable_rows="yes", **BY_NAME))
    assert (len(instance.data.market.log), instance.data.market.width_km) == (2, pytest.approx(3))
    assert "skipped" in instance.notes[0]


def test_the_grubhub_files_load_as_they_are(tmp_path):
    folder = shared_file("data/mdrplib/0o100t75s1p100")
    files = {"orders_file": folder / "orders.txt", "pickups_file": folder / "restaurants.txt"}
    names = {"orders_pickup": "restaurant", "pickups_pickup": "restaurant", "coordinates": "metres"}
    instance = hedgeway.load(write_platform(tmp_path, **files, **names))
    orders, shops = (pd.read_csv(path, sep="\t") for path in files.values())
    trips, log = orders.merge(shops, how="left", on="restaurant"), instance.data.market.log
    assert log[:, 2:4] - log[:, :2] == pytest.approx(
        (trips[["x_x", "y_x"]].to_numpy() - trips[["x_y", "y_y"]].to_numpy()) / 1000
    )
    assert instance.notes == ()


@pytest.mark.parametrize(("given", "read"), [(5, (5,)), (".5, 2", (0.5, 2)), (0.5, (0.5,)), ("20;1 1, 250", (1, 20))])
def test_other_penalties_are_read_once_each(tmp_path, given, read):
    instance = hedgeway.load(write_platform(tmp_path, compare_guarantees="yes"), {"other_penalties": given})
    assert instance.data.other_penalties == read


def test_other_penalties_without_effect_are_noted(tmp_path):
    instance = hedgeway.load(write_platform(tmp_path, other_penalties=5, compare_guarantees="yes", guarantee="none"))
    assert (instance.data.other_penalties, instance.notes[0][:27]) == ((), "other_penalties is not used")


def test_the_summary_shows_how_other_penalties_were_read(tmp_path):
    """Whoever means 2,500 or 2.5 by this must be able to see that it is two numbers."""
    platform = small_platform(tmp_path, compare_guarantees="yes", other_penalties="2,500")
    assert describe_platform(platform)["Other penalties"] == "2; 500"
