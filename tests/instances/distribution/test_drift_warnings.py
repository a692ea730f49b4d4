"""The warnings that a history's periods are not all alike, and the settings that end them."""

from pathlib import Path

import numpy as np
import pytest

from support.freight_sheets import messages_of
from support.histories import LANES, forecast, history_book, noise, seasonal
from support.workbooks import example_file

DRIFT = ("level-shift", "trend", "season", "weekly-season", "spell", "lanes-began", "lanes-ended")


def drift_in(path, **settings):
    return messages_of(path, *DRIFT, **settings)


def test_a_shift_is_given_with_its_figures_and_each_remedy_ends_it(tmp_path):
    volumes = noise(40) * np.repeat([1, 1.5], [28, 12])[:, None]
    path = history_book(tmp_path / "book.xlsx", volumes)
    (warning,) = drift_in(path)
    assert warning.code == "level-shift"
    assert warning.values == {
        "lane": None,
        "gradual": False,
        "before": pytest.approx(volumes[:28].sum() / 28),
        "until": "2022-07-11",
        "after": pytest.approx(volumes[28:].sum() / 12),
        "since": "2022-07-18",
        "recent_periods": 12,
    }
    assert (warning.remedy.settings, warning.remedy.choices) == (("recent_periods", "forecast_total"), ("12",))
    assert drift_in(path, recent_periods=12) == drift_in(path, forecast_total=1400) == []
    assert drift_in(path, holdout_periods=12) == []


def test_each_remedy_ends_a_trend(tmp_path):
    path = history_book(tmp_path / "book.xlsx", noise(52) * np.linspace(1.5, 0.7, 52)[:, None])
    (warning,) = drift_in(path)
    assert (warning.code, warning.values["after"] < warning.values["before"]) == ("trend", True)
    assert drift_in(path, recent_periods=warning.values["recent_periods"]) == drift_in(path, forecast_total=600) == []


def test_a_season_window_ends_a_season(tmp_path):
    volumes = noise(48) * np.tile([1] * 10 + [1.3, 1.8], 4)[:, None]
    path = history_book(tmp_path / "book.xlsx", volumes, "month")
    (warning,) = drift_in(path)
    assert (warning.code, warning.values["busiest"], warning.remedy.settings) == ("season", 11, ("season_window",))
    assert warning.values["high"] == pytest.approx(volumes[11::12].sum() / 4)
    assert drift_in(path, season_window=1, plan_date="2026-06-01") == []


def test_one_peak_may_be_a_season(tmp_path):
    volumes = noise(52, 1) * np.repeat([1, 2, 1], [30, 5, 17])[:, None]
    (warning,) = drift_in(history_book(tmp_path / "book.xlsx", volumes))
    assert (warning.code, warning.values["first"], warning.values["recent_periods"]) == ("spell", "2022-08-01", 17)


@pytest.mark.parametrize("weeks", [4, 11])
def test_same_weekday_ends_a_weekly_season(tmp_path, weeks):
    path = history_book(tmp_path / "book.xlsx", noise(7 * weeks, 1) * np.tile([1] * 6 + [0], weeks)[:, None], "day")
    (warning,) = drift_in(path)
    assert (warning.code, warning.values["quietest"], warning.values["low"]) == ("weekly-season", 6, 0)
    assert drift_in(path, same_weekday="yes") == []


def test_lanes_that_began_and_ended_are_named_unless_they_are_forecast_or_held_out(tmp_path):
    volumes = noise(40)
    volumes[:30, 1] = volumes[30:, 2] = 0
    path = history_book(tmp_path / "book.xlsx", volumes, Forecast=forecast((*LANES[1], 300), (*LANES[2], 0)))
    began, ended = drift_in(path, forecast_by="none")
    assert (began.code, ended.code) == ("lanes-began", "lanes-ended")
    assert began.values["lanes"] + ended.values["lanes"] == [
        {"lane": "Acme to South", "volume": pytest.approx(volumes[30:, 1].mean()), "period": "2022-08-01"},
        {"lane": "Birch to North", "volume": pytest.approx(volumes[:30, 2].mean()), "period": "2022-07-25"},
    ]
    assert began.values["recent_periods"] == ended.values["recent_periods"] == 10
    assert drift_in(path) == drift_in(path, forecast_by="none", recent_periods=10) == []
    assert drift_in(path, forecast_by="none", holdout_periods=10) == []


def test_the_examples_have_no_drift_in_the_periods_held_out_either(tmp_path):
    centre = Path(__file__).parents[3] / "docs/examples/centre"
    assert drift_in(centre, skip_unreadable_rows=True) == []
    for path in (centre, example_file(tmp_path, "distribution-history")):
        assert drift_in(path, skip_unreadable_rows=True, holdout_periods=0) == []


def test_a_season_window_does_not_hide_a_lane_that_ended_and_a_forecast_ends_the_warning(tmp_path):
    volumes = seasonal()
    volumes[-8:, 2] = 0
    path = history_book(tmp_path / "book.xlsx", volumes, "month", Forecast=forecast((*LANES[2], 0)))
    (warning,) = messages_of(path, "unlike-earlier-years", season_window=1, forecast_by="none")
    assert "Birch to North" in warning.values["changed"]
    assert messages_of(path, "unlike-earlier-years", season_window=1) == []


def test_a_holdout_does_not_hide_a_lane_that_ended(tmp_path):
    volumes = np.full((52, 3), 100.0)
    volumes[-12:, 2] = 0
    (warning,) = messages_of(
        history_book(tmp_path / "book.xlsx", volumes), "changed-while-held-out", holdout_periods=12
    )
    assert warning.values["lanes"] == ["Birch to North"]
