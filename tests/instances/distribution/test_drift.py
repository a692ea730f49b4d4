"""The warnings that a history's periods are not all alike."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hedgeway
from hedgeway.instances.distribution.history.drift_warnings import unsteadiness
from hedgeway.instances.distribution.history.training_window import Remedies, TrainingWindow
from hedgeway.models.distribution.network.data import Shipment
from hedgeway.models.history.drift_tests import find_silences
from support.histories import LANES, forecast, history_book
from support.workbooks import example_file


def noise(periods, lanes=3):
    return 300 * np.random.default_rng(1).lognormal(0, 0.08, (periods, lanes))


def said(path, **settings):
    return [warning for warning in hedgeway.load(path, settings)._warnings if warning.startswith("History has")]


def advice(warning):
    return int(re.search(r"recent_periods to (\d+)", warning)[1])


def test_a_shift_is_named_with_its_figures_and_each_remedy_ends_it(tmp_path):
    volumes = noise(40) * np.repeat([1, 1.5], [28, 12])[:, None]
    path = history_book(tmp_path / "book.xlsx", volumes)
    (warning,) = said(path)
    old, new = volumes[:28].sum() / 28, volumes[28:].sum() / 12
    assert f"in level. Total volume went up from {old:,.0f} a week until 2022-07-11 to {new:,.0f} since" in warning
    assert advice(warning) == 12
    assert said(path, recent_periods=12) == said(path, forecast_total=1400) == []


def test_periods_held_out_are_not_tested(tmp_path):
    path = history_book(tmp_path / "book.xlsx", noise(40) * np.repeat([[1, 1, 1], [2, 0, 3]], [28, 12], axis=0))
    assert len(said(path)) == 2
    assert said(path, holdout_periods=12) == []


def test_a_trend_is_named_and_each_remedy_ends_it(tmp_path):
    path = history_book(tmp_path / "book.xlsx", noise(52) * np.linspace(1.5, 0.7, 52)[:, None])
    (warning,) = said(path)
    assert "a trend. Total volume went down" in warning
    assert said(path, recent_periods=advice(warning)) == said(path, forecast_total=600) == []


@pytest.mark.parametrize("count", [12, 16, 52, 400])
def test_a_trend_without_noise_is_not_excused_as_persistence(count):
    assert "a trend" in warnings_on("week", np.linspace(100, 300, count)[:, None])[0]


def test_a_season_is_named_and_its_remedy_ends_it(tmp_path):
    path = history_book(tmp_path / "book.xlsx", noise(48) * np.tile([1] * 10 + [1.3, 1.8], 4)[:, None], "month")
    (warning,) = said(path)
    assert re.search(r"a season\. Total volume averages 1,6\d\d a month in December.* season_window", warning)
    assert said(path, season_window=1, plan_date="2026-06-01") == []


def test_a_season_is_not_taken_for_a_shift_nor_a_shift_for_a_season():
    (season,) = warnings_on("week", noise(91) * (1 + 0.4 * np.sin(np.arange(91) / 8.304))[:, None])
    (shift,) = warnings_on("week", noise(104) * np.repeat([1, 2], 52)[:, None])
    assert ("a season." in season, "a shift" in shift) == (True, True)


def test_one_peak_may_be_a_season():
    (warning,) = warnings_on("week", noise(52) * np.repeat([1, 2, 1], [30, 5, 17])[:, None])
    assert ("a busy spell" in warning, advice(warning)) == (True, 17)


@pytest.mark.parametrize("weeks", [4, 15])
def test_weekdays_are_a_season(tmp_path, weeks):
    path = history_book(tmp_path / "book.xlsx", noise(7 * weeks) * np.tile([1] * 6 + [0], weeks)[:, None], "day")
    (warning,) = said(path)
    assert "and 0 on Sunday" in warning
    assert said(path, same_weekday="yes") == []


def test_lanes_that_began_and_ended_are_named_and_a_forecast_ends_that(tmp_path):
    volumes = noise(40)
    volumes[:30, 1] = volumes[30:, 2] = 0
    path = history_book(tmp_path / "book.xlsx", volumes, Forecast=forecast((*LANES[1], 300), (*LANES[2], 0)))
    began, ended = said(path, forecast_by="none")
    assert f"began: Acme to South ({volumes[30:, 1].mean():.0f} a week from 2022-08-01)" in began
    assert f"ended: Birch to North ({volumes[:30, 2].mean():.0f} a week until 2022-07-25)" in ended
    assert advice(began) == advice(ended) == 10
    assert said(path, recent_periods=10, forecast_by="none") == said(path) == []


def test_lanes_that_trade_volume_under_a_steady_total():
    (warning,) = warnings_on("week", noise(40) * np.repeat([[1.6, 0.4, 1], [0.4, 1.6, 1]], 20, axis=0))
    assert re.search("The lane S[01] to C went", warning)


def test_a_silence_has_its_exact_chance():
    """Three orders in the last three of ten periods: one way in 120, at either end."""
    volumes = np.repeat([0.0, 1.0], [7, 3])[:, None]
    assert [find_silences(volumes, 2 / ways)[0][0] for ways in (119, 121)] == [7, 0]


def test_the_examples_have_no_warning(tmp_path):
    centre = Path(__file__).parents[3] / "docs/examples/centre"
    for path in (centre, example_file(tmp_path, "distribution-history")):
        assert said(path, skip_unreadable_rows=True) == said(path, skip_unreadable_rows=True, holdout_periods=0) == []


def warnings_on(period, volumes):
    numbers = {"day": 738_000, "week": 105_400, "month": 24_240}[period] + np.arange(len(volumes))
    shipments = tuple(Shipment(f"S{lane}", "C") for lane in range(volumes.shape[1]))
    return unsteadiness(TrainingWindow(period, numbers, shipments, volumes, None), Remedies(), numbers[-1] + 1)


@pytest.mark.parametrize("histories", [240, pytest.param(4000, marks=pytest.mark.slow)])
def test_plain_random_variation_rarely_brings_a_warning(histories):
    rng, warned = np.random.default_rng(histories), 0
    for _ in range(histories):
        shape = rng.choice([6, 14, 30, 60, 110, 300]), rng.choice([1, 4, 50])
        volumes = rng.pareto(rng.choice([1.1, 3]), shape) * rng.lognormal(0, rng.choice([0, 0.5]), (shape[0], 1))
        volumes *= rng.random(shape) < rng.choice([0.05, 0.5, 1], shape[1])
        warned += bool(warnings_on(rng.choice(["day", "week", "month"]), volumes))
    assert warned <= 0.025 * histories


def test_a_clear_change_is_nearly_always_found():
    rng, step = np.random.default_rng(0), np.repeat([1, 1.4], 26)[:, None]
    assert sum(bool(warnings_on("week", step * rng.lognormal(0, 0.3, (52, 4)))) for _ in range(40)) >= 38


def test_the_tests_load_neither_scipy_stats_nor_pandas(tmp_path):
    path = history_book(tmp_path / "book.xlsx", noise(104) * np.linspace(0.5, 1, 104)[:, None])
    code = "import hedgeway, sys; print(hedgeway.load(sys.argv[1]).notes, {'scipy.stats', 'pandas'} & set(sys.modules))"
    printed = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, check=True).stdout
    assert "a trend" in printed
    assert printed.endswith("set()\n")
