"""The workbook's native charts, its number formats and its print set-up."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from openpyxl.xml.functions import fromstring

import hedgeway
from hedgeway.reports.analyses.batch_and_sweep import batch_page, sweep_page
from hedgeway.reports.analyses.frontier import frontier_page
from hedgeway.reports.common import two_stage
from hedgeway.reports.render.excel.chart_data import lay_out
from hedgeway.reports.render.excel.charts import native_chart
from hedgeway.reports.render.excel.workbook import as_excel
from hedgeway.reports.render.page import Column, Page, Plot, Point, Section, Series, Table, Tile
from hedgeway.reports.render.plots import bar_plot
from support.histories import history_book
from support.pallets import ORDERS, pallets
from support.workbooks import RELEASED, write_sheets

SITE, COST = Column("site", "Site", "text"), Column("cost", "Cost")
STORED = [f"format-1/{path.stem}" for path in sorted(RELEASED.glob("format-1/*.zip"))] + ["sweep"]


def stored(name, folder):
    with zipfile.ZipFile(RELEASED / f"{name}.zip") as archive:
        archive.extract("result.json", folder)
    return hedgeway.load_result(folder)


def opened(page):
    return openpyxl.load_workbook(io.BytesIO(as_excel(page)))


def page_of(*plots, tables=(), **more):
    return replace(Page("Title", "Headline", [Tile("Cost", 1.5)], [Section("", tables)], plots=plots), **more)


def words(title):
    return title.tx.rich.p[0].r[0].t


def cells(book, source):
    """What a reference points at, which must be what the chart has cached."""
    number = getattr(source, "numRef", None)
    reference, cache = (number.f, number.numCache) if number else (source.strRef.f, source.strRef.strCache)
    sheet, span = reference.replace("$", "").split("!")
    found = [row[0] for row in book[sheet.strip("'")][span if ":" in span else f"{span}:{span}"]]
    known = {place: cell for place, cell in enumerate(found) if cell.value is not None}
    assert cache.ptCount == len(found)
    assert {point.idx: point.v for point in cache.pt} == pytest.approx({at: cell.value for at, cell in known.items()})
    assert {cell.data_type for cell in known.values()} <= {"n" if number else "s"}
    return [cell.value for cell in found]


def drawn(book):
    """By chart and series: the labels or x, the values, and the ends of the intervals."""
    charts = {}
    for chart in book["Summary"]._charts:
        own = charts[words(chart.title)] = {}
        for series in chart.series:
            values = cells(book, series.val or series.yVal)
            figures = own[cells(book, series.tx)[0]] = {"at": cells(book, series.cat or series.xVal), "values": values}
            if bars := series.errBars:
                for end, sign, arms in (("low", -1, bars.minus), ("high", 1, bars.plus)):
                    pairs = zip(values, cells(book, arms), strict=True)
                    figures[end] = [None if arm is None else value + sign * arm for value, arm in pairs]
    return charts


@pytest.mark.parametrize("name", STORED)
def test_every_stored_result_opens_on_charts_and_prints(name, tmp_path):
    book = opened(stored(name, tmp_path)._page())
    charts = book["Summary"]._charts
    assert (book.active.title, book.sheetnames[-1]) == ("Summary", "Chart data")
    assert len(drawn(book)) == len(charts) >= 2
    for chart in charts:
        assert chart.title.overlay is False
        for axis in (chart.x_axis, chart.y_axis):
            assert (axis.delete, axis.title.overlay, bool(words(axis.title))) == (False, False, True)
        assert book["Summary"].max_row <= chart.anchor._from.row < chart.anchor.to.row
        assert chart.anchor.to.row <= int(book["Summary"].print_area.rpartition("$")[2])
    for sheet in book:
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)
        assert sheet.page_setup.fitToWidth == 1 or (sheet.max_column > 20 and sheet.print_title_cols)
        assert (sheet.print_title_rows, sheet.oddFooter.right.text.strip()) == ("$1:$1", "Page &P of &N")
        assert sheet.title == "Summary" or sheet.print_area.replace("$", "").endswith(f"!{sheet.dimensions}")
        numbers = [cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, int | float)]
        assert "General" not in {cell.number_format for cell in numbers}


def test_a_plans_charts_show_its_bounds_its_saving_and_its_parts(tmp_path):
    result = stored("format-1/distribution", tmp_path)
    charts = drawn(opened(result._page()))
    bounds = charts["Expected cost and its bounds"]["Expected cost"]
    assert bounds["at"] == ["Lower bound", "This plan", "Upper bound"]
    assert bounds["values"] == pytest.approx([result.lower_bound, result.expected_cost, result.upper_bound])
    saving = charts["Saving, with its 95% interval"]["Saving"]
    assert saving["at"] == ["Over mean-value plan:\xa01,658"]
    assert [saving[end][0] for end in ("values", "low", "high")] == pytest.approx(
        [result.vss[end] for end in ("value", "low", "high")]
    )
    stacks = zip(*(part["values"] for part in charts["What the cost is made of"].values()), strict=True)
    assert list(map(sum, stacks)) == pytest.approx([result.expected_cost, result.mean_value_cost])


def test_a_risk_averse_plan_is_drawn_by_the_figure_that_its_bounds_are_on(tmp_path):
    record = stored("format-1/distribution", tmp_path).to_dict() | {"risk_weight": 0.5, "objective": 9100.0}
    assert two_stage.bounds_plot(record).series[0].points[1] == Point("This plan", 9100)
    assert two_stage.plan_savings_plot(record).title.startswith("Risk-weighted saving")


def test_a_batch_does_not_draw_a_gain_as_a_cost_or_a_risk_averse_run_as_exact():
    run = {"error": [], "expected_cost": 5, "lower_bound": 4, "upper_bound": 7, "vss": 1}
    rows = [
        run | {"workbook": "a"},
        run | {"workbook": "b", "objective": 6},
        run | {"workbook": "c", "sense": "maximise"},
    ]
    page = batch_page({"command": "batch", "tables": {"batch": rows}})
    assert {title: len(*[own["at"] for own in chart.values()]) for title, chart in drawn(opened(page)).items()} == {
        "Expected cost, with bounds for risk-neutral runs only": 2,
        "Expected objective (maximised), with its bounds": 1,
        "Saving over the mean-value plan, under each run's risk weight": 3,
    }
    assert "c maximises" in page.summary()


def test_a_sweep_of_two_settings_draws_every_policy():
    runs = [{"couriers": couriers, "wage": wage} for couriers in (20, 25) for wage in (20.0, 30.0)]
    estimate = {"metric": "cost", "mean": 2.0, "low": 1.0, "high": 3.0}
    tables = {"sweep": runs, "policies": [run | estimate | {"policy": name} for run in runs for name in "abcdefghi"]}
    record = {"command": "sweep", "vary": runs[0], "confidence": 0.95, "tables": tables}
    assert {title: "".join(chart) for title, chart in drawn(opened(sweep_page(record))).items()} == {
        f"Cost under each policy at wage {wage}, with 95% intervals": "abcdefghi" for wage in (20, 30)
    }


def test_policies_are_drawn_with_their_intervals(tmp_path):
    result = stored("format-1/heatmap", tmp_path)
    bars = drawn(opened(result._page()))["Orders fulfilled, with 95% intervals"]["Orders fulfilled"]
    assert [label.partition(":")[0] for label in bars["at"]] == list(result.policies)
    for key, end in (("values", "mean"), ("low", "low"), ("high", "high")):
        assert bars[key] == pytest.approx([own["fulfilled"][end] for own in result.policies.values()])


def test_a_sweep_is_a_curve_in_the_order_of_its_setting(tmp_path):
    record = stored("sweep", tmp_path).to_dict()
    costs = [row["expected_cost"] for row in record["tables"]["sweep"]]
    record["tables"]["sweep"].reverse()
    curve = drawn(opened(sweep_page(record)))["Expected cost, with its bounds"]["Expected cost"]
    assert (curve["at"], curve["values"]) == ([1, 2], pytest.approx(costs))


def test_a_frontier_has_a_point_for_each_plan():
    changes = {f"{key}_change{end}": -1.0 for key in ("cost", "cvar") for end in ("", "_low", "_high")}
    rows = [
        {"risk_weight": 0, "expected_cost": 10, "cvar": 30},
        {"risk_weight": 0.5, "expected_cost": 12, "cvar": 20, "plan_changes": 1, **changes},
        {"risk_weight": 1, "expected_cost": 12, "cvar": 20, "plan_changes": 0, **changes},
    ]
    record = {"risk_level": 0.95, "negated": False, "exact": True, "tables": {"frontier": rows, "plans": []}}
    assert drawn(opened(frontier_page(record)))["The frontier: lower and further left is better"] == {
        "Frontier": {"at": [10, 12], "values": [30, 20]},
        "Weight 0": {"at": [10], "values": [30]},
        "Weight 0.5, 1": {"at": [12], "values": [20]},
    }


def test_a_batch_draws_what_was_solved_and_nothing_if_all_failed():
    failed = {"workbook": "b.xlsx", "error": ["No such file."]}
    solved = {"workbook": "a.xlsx", "error": [], "expected_cost": 5, "lower_bound": 4, "upper_bound": 7}
    books = [
        opened(batch_page({"command": "batch", "tables": {"batch": rows}})) for rows in ([solved, failed], [failed])
    ]
    bar = {"at": ["a.xlsx:\xa05.000"], "values": [5], "low": [4], "high": [7]}
    assert [drawn(book) for book in books] == [{"Expected cost, with its bounds": {"Expected cost": bar}}, {}]
    assert "Chart data" not in books[1].sheetnames


def test_users_text_stays_text_in_charts_and_footers():
    names = ["=1+1", "<script>", "007", "北京\x1b\uffff"]
    series = [Series(name, [Point(at, 1) for at in names]) for name in names[:2]]
    content = as_excel(page_of(Plot("=A1 <b>\x07", "columns", SITE, COST, series), title="R&D &P\x07" + "&" * 300))
    chart = drawn(openpyxl.load_workbook(io.BytesIO(content)))["=A1 <b>"]
    assert (list(chart), chart["=1+1"]["at"]) == (names[:2], [*names[:3], "北京"])
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        footer = fromstring(book.read("xl/worksheets/sheet1.xml")).findtext(".//{*}oddFooter")
    assert "R&&D &&P&&" in footer
    assert len(footer) <= 255


def test_intervals_are_written_in_the_order_that_the_file_format_asks():
    with zipfile.ZipFile(io.BytesIO(as_excel(page_of(bar_plot("", SITE, COST, [Point("a", 2, 1, 4)]))))) as book:
        assert re.findall("<(plus|minus)>", book.read("xl/charts/chart1.xml").decode()) == ["plus", "minus"]


def test_series_share_their_categories_and_a_long_list_says_that_it_is_cut():
    uneven = [Series("one", [Point("a", 1), Point("b", 2)]), Series("two", [Point("b", 3)])]
    many = bar_plot("Many", SITE, COST, [Point(f"site {number}", number) for number in range(500)])
    charts = drawn(opened(page_of(Plot("Uneven", "lines", SITE, COST, uneven), many)))
    assert charts["Uneven"]["two"] == {"at": ["a", "b"], "values": [None, 3]}
    assert charts["Many (first 20 of 500)"]["Cost"]["values"] == list(range(20))


@pytest.mark.parametrize(
    ("kind", "values", "ends", "code"),
    [
        ("bars", [9800, 9900], (0, 15000), "#,##0"),
        ("bars", [-3, -4], (-5, 0), "#,##0"),
        ("bars", [1e-12, 0], (0, 1), "#,##0"),
        ("dots", [9800, 9900], (9750, 9950), "#,##0"),
        ("dots", [1.21, 1.24], (1.2, 1.25), "#,##0.00"),
        ("dots", [100, 100 + 1e-9], (90, 110), "#,##0"),
    ],
)
def test_bars_start_at_zero_and_dots_close_in(kind, values, ends, code):
    plot = Plot("", kind, SITE, COST, [Series("", list(map(Point, "ab", values)))])
    axis = native_chart(lay_out([plot])[0][0]).y_axis
    assert ((axis.scaling.min, axis.scaling.max), axis.numFmt.formatCode) == (pytest.approx(ends), code)


def test_no_page_ends_within_a_chart():
    plots = [bar_plot(str(number), SITE, COST, [Point("a", 1)]) for number in range(3)]
    sheet = opened(page_of(*plots, notes=["A note."] * 25))["Summary"]
    assert [each.id for each in sheet.row_breaks.brk] == [sheet._charts[2].anchor._from.row]


def test_plain_numbers_show_what_was_typed_and_columns_fit_every_row():
    columns = [Column("typed", "A", "number"), Column("found", "B", "number"), COST]
    rows = [{"typed": 1200, "found": 1234.56789}, {"typed": 1.125, "found": 0.0123456}, *[{"cost": 1}] * 500]
    sheet = opened(page_of(tables=[Table(columns, [*rows, {"cost": -123456789.5}], "Table")]))["Table"]
    formats = [[cell.number_format for cell in row] for row in sheet["A2:B3"]]
    assert formats == [["#,##0.000", "#,##0.00"], ["#,##0.000", "#,##0.00000"]]
    assert sheet.column_dimensions["C"].width > len("-123,456,789.50")


def test_a_routing_guide_shows_its_costs_and_how_full_it_is(tmp_path):
    (tmp_path / "plan.csv").write_text("side,site,option,vehicles\ninbound,Mill,Mon artic,3\n")
    book, orders = write_sheets(tmp_path / "a.xlsx", pallets()), write_sheets(tmp_path / "b.xlsx", {"Orders": ORDERS})
    guide = hedgeway.route(book, tmp_path / "plan.csv", orders)
    charts = drawn(opened(guide._page()))
    assert sum(charts["What the cost is made of"]["Cost"]["values"]) == pytest.approx(guide.cost)
    assert sum(part["values"][0] for part in charts["How full the booked vehicles are"].values()) == 3 * 26


def test_a_backtest_adds_up_what_the_plan_saved(tmp_path):
    volumes = np.random.default_rng(3).integers(150, 750, (6, 3)).astype(float)
    result = hedgeway.backtest(history_book(tmp_path / "book.xlsx", volumes), first=4, step=2, workers=1)
    charts, periods = drawn(opened(result._page())), result["tables"]["periods"]
    assert charts["Cost in each week"]["The plan"]["values"] == pytest.approx([row["plan"] for row in periods])
    saved = charts["What the plan has saved"]["Over all spot"]["values"][-1]
    assert saved == pytest.approx(len(periods) * result.costs["all_spot"]["saving"])
