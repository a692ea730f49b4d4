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


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"drivers": 0, "joining_per_hour": 0, "training_days": 0}, "no driver gets an order"),
        ({"orders_per_hour": 0.25, "compare_guarantees": "yes", "guarantee": "none", "policy": "myopic"}, "are busy"),
        ({"guarantee": "window-wage", "training_days": 1}, "15.00 an hour over their window"),
    ],
)
def test_thin_results_are_reported(tmp_path, settings, words):
    """No drivers; so few orders that some intervals have no ends; and too little training for a curve."""
    solved(tmp_path, **settings).save(tmp_path / "out")
    assert words in (tmp_path / "out" / "report.html").read_text()
