import openpyxl
import pytest

from hedgeway.result import load_result
from support.platforms import solved


def test_the_whole_report_is_drawn_from_its_json(tmp_path):
    result = solved(tmp_path, compare_policies="yes", compare_guarantees="yes")
    result.save(tmp_path / "out")
    html, met = (tmp_path / "out" / "report.html").read_text(), result.policies["vfa-cost-function"]["guarantee_met"]
    assert f"{met['mean']:.1%} of activated drivers are busy for 80% of their window" in html
    assert f"interval {met['low']:.1%} to {met['high']:.1%}" in html
    assert html.count("<svg") == 4
    assert load_result(tmp_path / "out").summary() == result.summary()
    sheets = openpyxl.load_workbook(tmp_path / "out" / "report.xlsx").sheetnames
    assert {"Policies", "Guarantees", "Guarantee effects", "Learning curve", "Utilisation"} <= set(sheets)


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
        ({"guarantee": "window-wage", "training_days": 1}, "15.00 an hour over their window"),
    ],
)
def test_the_headline_fits_the_case(tmp_path, settings, words):
    assert words in solved(tmp_path, **settings).summary()
