"""A remedy must not hide a change, nor misread the forecast that it is given."""

import numpy as np
import pytest

import hedgeway
from support.histories import date_of, forecast, history_book, scenarios
from support.workbooks import faults


def seasonal(seed=0, months=36):
    season = 1 + 0.5 * np.cos(np.arange(months) * np.pi / 6)
    return 100 * season[:, None] * np.random.default_rng(seed).lognormal(0, 0.1, (months, 3))


def warned(path, words, **settings):
    return [warning for warning in hedgeway.load(path, settings)._warnings if words in warning]


@pytest.mark.parametrize(
    ("rows", "lanes", "factor", "named"),
    [
        (slice(-8, None), 2, 0, "Birch to North (0"),
        (slice(-8), 2, 0, "Birch to North"),
        (slice(-5, None), slice(3), 2, "the total"),
    ],
    ids=["ended", "began", "doubled"],
)
def test_a_season_does_not_hide_a_recent_change(tmp_path, rows, lanes, factor, named):
    volumes = seasonal()
    volumes[rows, lanes] *= factor
    (warning,) = warned(history_book(tmp_path / "b.xlsx", volumes, "month"), "earlier years", season_window=1)
    assert named in warning


def test_a_steady_season_is_not_taken_for_a_change_and_a_forecast_ends_the_warning(tmp_path):
    books = (history_book(tmp_path / "b.xlsx", seasonal(seed), "month") for seed in range(20))
    assert not any(warned(path, "earlier years", season_window=1) for path in books)
    volumes = seasonal()
    volumes[-8:, 2] = 0
    path = history_book(tmp_path / "b.xlsx", volumes, "month", Forecast=forecast(["Birch", "North", 0, None]))
    assert not warned(path, "earlier years", season_window=1, forecast_by="lane")


def test_a_holdout_does_not_hide_a_lane_that_ended(tmp_path):
    volumes = np.full((52, 3), 100.0)
    volumes[-12:, 2] = 0
    assert (
        "Birch to North ended" in warned(history_book(tmp_path / "b.xlsx", volumes), "held out", holdout_periods=12)[0]
    )


@pytest.mark.parametrize("settings", [{"forecast_total": 400, "forecast_by": "none"}, {"forecast_by": "lane"}])
def test_growth_is_no_chance_within_a_season(tmp_path, settings):
    volumes = 100 * 2 ** (np.arange(36)[:, None] / 12)
    path = history_book(tmp_path / "b.xlsx", volumes, "month", Forecast=forecast(["Acme", "North", 400, None]))
    (planned,) = scenarios(hedgeway.load(path, settings | {"season_window": 1})).values()
    assert planned == pytest.approx(400)


def test_a_stark_step_in_a_short_history(tmp_path):
    assert warned(history_book(tmp_path / "b.xlsx", [[100]] * 4 + [[300]] * 4), "shift in level")


def steady(tmp_path, *rows):
    return history_book(tmp_path / "b.xlsx", np.full((12, 3), 100.0), Forecast=forecast(*rows))


def test_a_dated_row_replaces_only_its_own_lanes(tmp_path):
    path = steady(
        tmp_path, ["Acme", "North", 120, date_of(12)], ["Acme", "North", 90, None], ["Birch", "North", 0, None]
    )
    assert [own.mean() for own in scenarios(hedgeway.load(path, {"forecast_by": "lane"})).values()] == [120, 100, 0]
    assert warned(path, "those without a date are not added", forecast_by="total")


def test_forecasts_that_may_not_mean_what_they_say(tmp_path):
    assert (
        "the dates are months"
        in faults(steady(tmp_path, ["Acme", "North", 430, "Mar 2022"]), {"forecast_by": "lane"})[0]
    )
    assert warned(steady(tmp_path, ["Acme", "North", 430, None]), "the lane Acme to North is 430", forecast_by="lane")
    assert warned(
        steady(tmp_path, ["Acme", None, 210, None]), "none of them covers Birch to North", forecast_by="total"
    )
    rows = ["Acme", "North", 90, None], ["Birch", "North", 120, date_of(11)]
    assert warned(steady(tmp_path, *rows), "Forecast has Birch to North for a week next to", forecast_by="lane")


def test_the_planned_weekday_is_one_that_has_orders(tmp_path):
    volumes = [[100.0 * (day % 7 < 5)] for day in range(68)]
    instance = hedgeway.load(history_book(tmp_path / "b.xlsx", volumes, "day"), {"same_weekday": "yes"})
    assert "only Mondays" in instance.summary()


def test_a_backtest_doubts_each_folds_forecast(tmp_path):
    rows = [[None, None, quantity, date_of(week)] for week, quantity in ((6, 300_000), (9, 300), (12, 300))]
    result = hedgeway.backtest(hedgeway.load(steady(tmp_path, *rows), {"forecast_by": "total"}), step=3, workers=1)
    assert any(
        each.startswith("The plan for 2022-02-14: With the forecast, volume is 300,000") for each in result.warnings
    )
