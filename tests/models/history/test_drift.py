"""The tests for drift find real changes, and rarely fire on plain random variation."""

import numpy as np
import pytest

from hedgeway.models.distribution.formulation.network import Shipment
from hedgeway.models.history.drift import LevelChange, Season, find_drift
from hedgeway.models.history.drift_tests import find_silences
from hedgeway.models.history.order_history import OrderHistory
from hedgeway.models.history.recent_changes import unlike_earlier_years
from hedgeway.models.history.training_window import WindowRules
from support.histories import noise, seasonal


def history_of(period, volumes):
    numbers = {"day": 738_000, "week": 105_400, "month": 24_240}[period] + np.arange(len(volumes))
    return OrderHistory(period, numbers, tuple(Shipment(f"S{lane}", "C") for lane in range(volumes.shape[1])), volumes)


def drift_in(period, volumes):
    history = history_of(period, volumes)
    return find_drift(history, WindowRules(), history.numbers[-1] + 1)


@pytest.mark.parametrize("count", [12, 16, 52, 400])
def test_a_trend_without_noise_is_not_excused_as_autocorrelation(count):
    assert drift_in("week", np.linspace(100, 300, count)[:, None])[0].gradual


def test_a_stark_step_in_a_short_history():
    (step,) = drift_in("week", np.repeat([100.0, 300.0], 4)[:, None])
    assert (step.gradual, step.before, step.after, step.recent_periods) == (False, 100, 300, None)


def test_a_season_is_not_taken_for_a_shift_nor_a_shift_for_a_season():
    (season,) = drift_in("week", noise(91) * (1 + 0.4 * np.sin(np.arange(91) / 8.304))[:, None])
    (shift,) = drift_in("week", noise(104) * np.repeat([1, 2], 52)[:, None])
    assert (type(season), season.by, type(shift), shift.gradual) == (Season, "month", LevelChange, False)


def test_lanes_that_trade_volume_under_a_steady_total():
    (change,) = drift_in("week", noise(40) * np.repeat([[1.6, 0.4, 1], [0.4, 1.6, 1]], 20, axis=0))
    assert change.lane in [("S0", "C"), ("S1", "C")]


def test_a_silence_has_its_exact_chance():
    """Three orders in the last three of ten periods: one way in 120, at either end."""
    volumes = np.repeat([0.0, 1.0], [7, 3])[:, None]
    assert [find_silences(volumes, 2 / ways)[0][0] for ways in (119, 121)] == [7, 0]


@pytest.mark.parametrize("histories", [80, pytest.param(4000, marks=pytest.mark.slow)])
def test_plain_random_variation_rarely_brings_a_warning(histories):
    rng, warned = np.random.default_rng(histories), 0
    for _ in range(histories):
        shape = rng.choice([6, 14, 30, 60, 110, 300]), rng.choice([1, 4, 50])
        volumes = rng.pareto(rng.choice([1.1, 3]), shape) * rng.lognormal(0, rng.choice([0, 0.5]), (shape[0], 1))
        volumes *= rng.random(shape) < rng.choice([0.05, 0.5, 1], shape[1])
        warned += bool(drift_in(rng.choice(["day", "week", "month"]), volumes))
    assert warned <= 0.025 * histories


def test_a_clear_change_is_nearly_always_found():
    rng, step = np.random.default_rng(0), np.repeat([1, 1.4], 26)[:, None]
    assert sum(bool(drift_in("week", step * rng.lognormal(0, 0.3, (52, 4)))) for _ in range(40)) >= 38


@pytest.mark.parametrize(
    ("rows", "lanes", "factor", "changed"),
    [(slice(-8, None), 2, 0, ("S2", "C")), (slice(-8), 2, 0, ("S2", "C")), (slice(-5, None), slice(3), 2, None)],
    ids=["ended", "began", "doubled"],
)
def test_a_season_does_not_hide_a_recent_change(rows, lanes, factor, changed):
    volumes = seasonal()
    volumes[rows, lanes] *= factor
    assert changed in [each.lane for each in unlike_earlier_years(history_of("month", volumes), None)]


def test_a_steady_season_is_not_taken_for_a_change():
    assert not any(unlike_earlier_years(history_of("month", seasonal(seed)), None) for seed in range(20))
