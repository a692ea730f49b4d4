import openpyxl
import pytest

from hedgeway.reports.couriers.guarantees.report import page
from hedgeway.result import load_result
from support.platforms import solved
from support.workbooks import read_sheets

KEPT = "guarantee_met_finished"


def test_the_whole_report_is_drawn_from_its_json(tmp_path):
    result = solved(tmp_path, compare_policies="yes", compare_guarantees="yes")
    result.save(tmp_path / "out")
    html, met = (tmp_path / "out" / "report.html").read_text(), result.guarantees["utilisation"][KEPT]
    assert f"{met['mean']:.1%} of drivers' finished windows are at least 80% busy" in result.summary()
    assert f"interval {met['low']:.1%} to {met['high']:.1%}" in html
    assert html.count("<svg") == 5
    assert load_result(tmp_path / "out").summary() == result.summary()
    sheets = openpyxl.load_workbook(tmp_path / "out" / "report.xlsx").sheetnames
    assert {"Choices", "Policies", "Guarantees", "Guarantee effects", "Learning curve", "Utilisation"} <= set(sheets)


def test_a_measure_whose_interval_has_no_ends_is_left_out(tmp_path):
    """All of the few orders fall into one replication."""
    result = solved(tmp_path, options={"scenarios": 3}, orders_per_hour=0.25, compare_guarantees="yes", policy="myopic")
    result.save(tmp_path / "out")
    html = (tmp_path / "out" / "report.html").read_text()
    assert result.policies["myopic"]["empty_distance"]["high"] is None
    assert "Minutes to deliver" not in html
    assert "Top-ups a day" in html


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"drivers": 0, "joining_per_hour": 0, "training_days": 0}, "no driver gets an order"),
        ({"guarantee": "window-wage", "training_days": 1}, "windows pay 15.00 an hour without a top-up"),
    ],
)
def test_the_headline_fits_the_case(tmp_path, settings, words):
    assert words in solved(tmp_path, **settings).summary()


def test_the_first_screen_has_one_objective_and_names_a_loss(tmp_path):
    """At this pay long orders lose money. The workbook's objective is distance, which serves them all the same."""
    result = solved(tmp_path, policy="myopic", compare_guarantees="yes", pay_per_km=3, penalty=1)
    profit, loss = (
        own["platform_profit"]["mean"] for own in (result.guarantees["utilisation"], result.policies["myopic"])
    )
    tiles = [tile.value for tile in page(result.to_dict()).tiles]
    assert loss < 0 < profit
    assert tiles[:3] == [
        result.guarantees["utilisation"][key]["mean"] for key in ("platform_profit", KEPT, "demand_met")
    ]
    assert tiles[3] == pytest.approx(profit - result.guarantees["none"]["platform_profit"]["mean"])
    assert result.summary().startswith(f"With the guarantee the platform earns {profit:.2f} a day")
    assert f"as the policies compared below do, the platform loses {-loss:.2f} a day" in result.summary()
    assert "raise lost_order_penalty" in result.summary()


def test_a_loss_leads_when_nothing_else_was_played(tmp_path):
    summary = solved(tmp_path, policy="myopic", pay_per_km=3).summary()
    assert summary.startswith("With the guarantee, and matching for distance, the platform loses ")
    assert "Set objective to profit" in summary


@pytest.mark.parametrize(("guarantee", "rows"), [("utilisation", 5), ("window-wage", 3), ("none", 2)])
def test_each_choice_is_listed_once_with_the_most_profitable_first(tmp_path, guarantee, rows):
    """Without a guarantee, windows are held against utilisation, which must not pass for a wage that was met."""
    settings = {"policy": "cost-function", "objective": "profit", "other_penalties": "0, 3", "guarantee": guarantee}
    solved(tmp_path, compare_guarantees="yes", **settings).save(tmp_path / "out")
    header, *table = read_sheets(tmp_path / "out" / "report.xlsx")["Choices"]
    profits = [row[header.index("Platform's profit a day")] for row in table]
    unknown = [row[0] for row in table if row[header.index("Finished windows met")] is None]
    assert (len(table), profits) == (rows, sorted(profits, reverse=True))
    assert unknown == ["none"] * (guarantee == "window-wage")


@pytest.mark.parametrize(("more", "fewer_met", "named"), [(500, 0.01, True), (500, 0.1, False), (0.01, 0, False)])
def test_a_policy_is_named_if_it_clearly_earns_more_for_nearly_the_same(tmp_path, more, fewer_met, named):
    record = solved(tmp_path, policy="cost-function", objective="profit").to_dict()
    lead, rival = (record["policies"][name] for name in ("cost-function", "myopic"))
    for key, change in (("platform_profit", more), (KEPT, -fewer_met)):
        rival[key] = {end: value + change for end, value in lead[key].items()}
    assert any("Under myopic" in warning for warning in page(record).notes) == named


def _notes(folder, measure, ours, free):
    """With these shares under the guarantee utilisation, and under none."""
    record = solved(folder, policy="myopic", objective="profit", compare_guarantees="yes").to_dict()
    for own, share in ((record["guarantees"]["utilisation"], ours), (record["guarantees"]["none"], free)):
        own[measure] = {"low": share - 0.01, "mean": share, "high": share + 0.01}
    record["policies"]["myopic"] = record["guarantees"]["utilisation"]
    return " ".join(page(record).notes)


@pytest.mark.parametrize(("free", "blamed"), [(0.98, True), (0.76, False)])
def test_unserved_orders_are_put_down_to_the_guarantee_if_they_are_served_without_it(tmp_path, free, blamed):
    notes = _notes(tmp_path, "demand_met", 0.75, free)
    assert ("25.0% of orders unserved, against 2.0% with no guarantee" in notes) == blamed
    assert ("orders that lose money" in notes) != blamed


@pytest.mark.parametrize(("kept", "noted"), [(0.2, True), (0.95, False)])
def test_a_profit_from_a_broken_promise_says_so(tmp_path, kept, noted):
    assert ("of finished windows, and the profit counts no cost" in _notes(tmp_path, KEPT, kept, 0.1)) == noted
