"""What a freight buyer reads."""

import copy
import re

import pytest

import hedgeway
from hedgeway.analyses.differences import plan_changes
from hedgeway.reports.distribution import network_chart, week_chart
from support.pallets import pallets
from support.sample_sheets import with_history
from support.workbooks import read_sheets, write_sheets


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return write_sheets(tmp_path_factory.mktemp("book") / "book.xlsx", pallets())


@pytest.fixture(scope="module")
def result(book):
    return hedgeway.solve(book)


def rows_of(result, sheet):
    (table,) = (table for table in result._page().tables() if table.sheet == sheet)
    return table.rows


def test_vehicles_by_day_way_lane_and_margin(result, tmp_path):
    assert result.summary().startswith("Book 2 inbound and 2 outbound vehicles.")
    html, excel, _ = result.save(tmp_path)
    sheets = read_sheets(excel)
    assert sheets["Days"][1:] == [["Into Hub", "2 × 26", 2], ["Out of Hub", "2 × 26", 2]]
    assert sheets["Inbound bookings"][1] == pytest.approx(
        ["Mill", "Mon artic", 2, 26, "Mon 08:00", "Mon 12:00", 800, 26, 1]
    )
    assert {row[0]: row[6] for row in sheets["Ways"][1:]} == pytest.approx(
        {
            "Booked through Hub": 1400 + 53 * 2 + 51 + 50 + 40,
            "Spot through Hub": 0,
            "Direct": 90,
            "All": result.expected_cost,
        }
    )
    assert sum(row[1] for row in sheets["Costs"][1:6]) == pytest.approx(result.expected_cost)
    # One fewer sends 26 pallets in by spot, which saves their wait. One more takes the last pallet in.
    assert sheets["One more or fewer"][1][-2:] == pytest.approx([26 * (50 - 1) - 400, 400 - (50 - 1)])
    assert sheets["Lanes"][1][:3] == ["Mill", "Store", pytest.approx(53)]
    assert "pays its share of the whole one" in html.read_text("utf-8")


def test_the_plan_sheet_goes_back_to_evaluate_and_fewer_vehicles_are_a_difference(book, result, tmp_path):
    excel = result.save(tmp_path)[1]
    assert hedgeway.evaluate(book, excel).plan == result.plan
    plan = read_sheets(excel)["Plan"]
    plan[1][plan[0].index("vehicles")] = 3
    edited = hedgeway.evaluate(book, write_sheets(tmp_path / "edited.xlsx", {"Plan": plan}))
    (row,) = rows_of(edited, "Switching")
    assert (row["book"], row["best_book"], row["capacity"]) == ("3 × Mon artic", "2 × Mon artic", 78)
    assert plan_changes(result.plan, edited.plan) == [(("inbound", "Mill Mon artic"), 2, 3)]


def test_a_load_that_fits_nothing_is_no_advice_to_book_nothing(hedgeway_command, tmp_path):
    write_sheets(tmp_path / "book.xlsx", with_history())
    flags = ("--workers", 1, "--set", "demand_scale=10")
    printed = hedgeway_command("solve", "book.xlsx", "--out", "out", *flags)
    assert re.search(r"^Check the workbook before .*\nWarning: 100% of the volume fits no vehicle", printed, re.M)
    assert "Book nothing" not in printed
    html = (tmp_path / "out/report.html").read_text("utf-8")
    assert html.count("fits no vehicle") == 1
    assert html.index("fits no vehicle") < html.index('class="tiles"')
    assert "fits no vehicle" in read_sheets(tmp_path / "out/report.xlsx")["Summary"][2][0]
    assert "Warning: book.xlsx: 100%" in hedgeway_command("batch", "book.xlsx", "--out", "batch", *flags)
    swept = hedgeway_command("sweep", "book.xlsx", "--vary", "demand_scale=1,10", "--out", "sweep", *flags[:2])
    assert "Warning: With demand_scale 10: 100%" in swept


def test_a_trip_past_the_end_of_the_week_wraps_round(result):
    record = result.to_dict()
    record["tables"]["options"][0] |= {"leaves": 166.0, "transit": 6.0}
    assert week_chart.lay_out(record).trips[0].bars == [(0, 4), (166, 168)]


def test_pictures_of_many_sites_with_hostile_names(result, tmp_path):
    record, names = result.to_dict(), [f"<b>北京 $x^{{$ {'long ' * 9}{number}" for number in range(300)]
    for table, key in (("sites", "site"), ("options", "site"), ("links", "site"), ("lanes", "supplier")):
        rows = record["tables"][table]
        rows += [copy.copy(row) | {key: name} for row in rows if row[key] == "Mill" for name in names]
    drawing, timetable = network_chart.lay_out(record), week_chart.lay_out(record)
    assert drawing.labels[drawing.column("inbound")[-1]].startswith("278 others")
    assert sum(drawing.booked.values()) == pytest.approx(52 * 302)
    assert timetable.left_out == 301 - 36
    assert max(drawing.height, timetable.height) < 10
    html, excel, _ = hedgeway.Result(record).save(tmp_path)
    assert "<b>" not in html.read_text("utf-8")
    assert len(read_sheets(excel)["Lanes"]) == 1 + 602


@pytest.mark.parametrize("settings", [{"spot_scale": 0}, {"demand_scale": 0}])
def test_nothing_booked(book, settings, tmp_path):
    result = hedgeway.solve(hedgeway.load(book, settings))
    html, excel, _ = result.save(tmp_path)
    assert "time on the road" not in html.read_text("utf-8")
    assert [row[3:5] for row in read_sheets(excel)["Plan"]] == [["book", "vehicles"], ["no", 0], ["no", 0]]
