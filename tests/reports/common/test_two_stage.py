import pytest

from hedgeway.reports.common import two_stage
from hedgeway.reports.common.bounds import bounds_chart
from hedgeway.reports.render.charts import Point
from hedgeway.reports.render.html import as_fragment
from support.pages import charts_of, stored


@pytest.fixture
def result(tmp_path):
    return stored("format-1/distribution", tmp_path)


def test_a_plans_charts_show_its_bounds_its_saving_and_its_parts(result):
    charts = charts_of(result.page())
    assert charts["Expected cost and its bounds"]["Expected cost"] == [
        Point("Lower bound", result.lower_bound),
        Point("This plan", result.expected_cost),
        Point("Upper bound", result.upper_bound),
    ]
    (saving,) = charts["Saving, with its 95% interval"]["Saving"]
    assert saving[1:4] == tuple(result.vss[end] for end in ("value", "low", "high"))
    stacks = zip(*charts["What the cost is made of"].values(), strict=True)
    totals = [sum(point.value for point in stack) for stack in stacks]
    assert totals == pytest.approx([result.expected_cost, result.mean_value_cost])


def test_a_risk_averse_plan_is_drawn_by_the_figure_that_its_bounds_are_on(result):
    record = result.to_dict() | {"risk_weight": 0.5, "objective": 9100.0}
    assert bounds_chart(record).series[0].points[1] == Point("This plan", 9100)
    assert two_stage.plan_savings_chart(record).measure.title == "Risk-weighted saving"


@pytest.mark.parametrize(
    ("status", "code"), [("time_limit", "time-limit"), ("effort_limit", "effort-limit"), ("interrupted", "interrupted")]
)
def test_why_a_run_stopped_is_said_without_a_flag_on_the_web_page(result, status, code):
    result.record |= {"status": status, "options": dict.fromkeys(result.options)}
    page = result.page()
    fragment = as_fragment(page, b"<header>old</header><p>stored</p></main>", lambda note: note.remedy.advice)
    assert page.notes[0].code == code
    assert page.notes[0].remedy.advice in fragment
    assert "--" not in fragment
    assert fragment.endswith("<p>stored</p>")
