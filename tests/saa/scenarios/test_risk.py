"""The objective's three forms must agree, since each bound rests on another."""

import numpy as np
import pytest

from hedgeway.saa.scenarios.risk import Risk
from support.risks import objective_by_thresholds


@pytest.mark.parametrize("seed", range(8))
def test_thresholds_bound_the_objective_from_above_and_weights_from_below(seed):
    rng = np.random.default_rng(seed)
    for _ in range(20):
        count, risk = rng.integers(1, 12), Risk(rng.choice([0.3, 1.0]), rng.choice([0.0, 0.5, 0.8, 0.99]))
        costs, weights = rng.integers(-5, 5, count).astype(float), rng.dirichlet(np.ones(count))
        objective = objective_by_thresholds(costs, weights, risk.weight, risk.level)
        assert risk.objective(costs, weights) == pytest.approx(objective)
        assert weights @ risk.adjusted(costs, risk.threshold(costs, weights)) == pytest.approx(objective)
        assert weights @ risk.adjusted(costs, rng.normal(0, 5)) >= objective - 1e-9
        assert risk.worst_weights(costs, weights) @ costs == pytest.approx(objective, abs=1e-5)
        allowed = risk.allowed_weights(rng.normal(0, 9, count), weights)
        assert allowed.sum() == pytest.approx(1)
        assert allowed @ costs <= objective + 1e-9
        assert (allowed > 0).all()


def test_a_scenario_without_a_recourse_stays_infinite_when_the_mean_has_no_weight():
    risk, costs, weights = Risk(1.0, 0.5), np.array([1.0, np.inf]), np.full(2, 0.5)
    assert risk.adjusted(costs, risk.threshold(costs, weights)).tolist() == [1, np.inf]
    assert risk.objective(costs, weights) == np.inf


@pytest.mark.parametrize(("count", "level", "warns"), [(10, 0.9, False), (10, 0.91, True), (1, 0.99, False)])
def test_a_list_is_too_short_if_its_tail_is_less_than_one_scenario(count, level, warns):
    assert bool(Risk(0.5, level).short_list_warnings(np.full(count, 1 / count))) == warns
    assert not Risk(0.0, level).short_list_warnings(np.full(count, 1 / count))
