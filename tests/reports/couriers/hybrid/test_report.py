"""The hybrid page, drawn from real results."""

import re

import pytest

import hedgeway
from hedgeway.reports.couriers.hybrid.charts import orders_chart
from hedgeway.reports.render.charts import Drawing
from hedgeway.reports.render.html import as_html
from support.hybrid import NETWORK, REGION, book, evenings, logged_book, solved
from support.network_plans import plan_network
from support.pages import notes_of
from support.workbooks import read_sheets

TRAVEL = [["origin", "destination", "minutes"], ["a", "b", 50], ["<b>c</b>", "a", 60], ["b", "<b>c</b>", 70]]


def test_a_network_report_without_coordinates(tmp_path):
    """The map is sketched from travel times, names stay text, and the costs add up."""
    result = solved(book(tmp_path, NETWORK, Zones=[["zone"], ["a"], ["b"], ["<b>c</b>"]], Travel=TRAVEL))
    html, excel, _ = result.save(tmp_path / "out")
    page = html.read_text()
    assert "<b>c</b>" not in page
    assert "Where couriers drive empty" in page
    assert {"Plan", "Prices", "Price adjustments", "Repositioning", "Fleet size", "Costs"} <= set(read_sheets(excel))
    operations = result.operations["plan"]
    assert operations["wages"] + operations["payout"] + operations["penalties"] == pytest.approx(result.expected_cost)
    assert sum(operations[f"{kind}_share"] for kind in ("committed", "ad_hoc", "expired")) == pytest.approx(1)
    assert result.tables["fleet_curve"]["cost"].min() == pytest.approx(result.expected_cost, rel=1e-4)
    assert hedgeway.load_result(tmp_path / "out").summary() == result.summary()


@pytest.mark.parametrize("extra", [0, 1.5])
def test_price_plus_adjustment_is_what_a_courier_is_offered(tmp_path, extra):
    """The two sheets stand for the full table by zone, arc and lead time."""
    path = book(
        tmp_path, NETWORK, Preferences=[["zone", "origin", "destination", "extra_cost"], ["b", "a", "b", extra]]
    )
    day, tables = hedgeway.load(path).data, solved(path).tables
    full = plan_network(day.periods[0].market, day.periods[0].rates(day.rates.mean()), 12).prices
    price = tables["prices"].query("origin == 'a' and lead_time == 2")["price"].item()
    added = tables["price_adjustments"].query("origin == 'a'")["adjustment"].to_numpy()
    assert price + added == pytest.approx(full[:, 4, 0], abs=0.01)


@pytest.mark.parametrize("base", [REGION, NETWORK])
@pytest.mark.parametrize(
    ("settings", "priced", "expire"),
    [
        ({"demand_scale": 0}, False, False),
        ({"supply_scale": 0}, False, False),
        ({"demand_scale": 20, "formulation": "ad-hoc"}, True, True),
    ],
)
def test_edge_cases_read_sensibly(tmp_path, base, settings, priced, expire):
    """No demand, no crowd, and demand beyond all supply."""
    result = solved(book(tmp_path, base), settings)
    page = result.page()
    (prices,) = (section for section in page.sections if section.title == "What to pay ad-hoc couriers")
    assert result.status == "gap_reached"
    assert any(isinstance(block, Drawing) for block in prices.blocks) == priced
    assert ("orders-expire" in notes_of(page)) == expire
    assert not re.search(r"\b(nan|None)\b", as_html(page).decode())


def test_an_evening_past_midnight_is_drawn_in_one_piece(tmp_path):
    periods = solved(logged_book(tmp_path, evenings([60], hour=22)))["tables"]["periods"]
    starts = {row["period"]: row["start"] for row in periods}
    assert [starts[point.at] for point in orders_chart(periods).series[0].points] == [22, 23, 0, 1]
