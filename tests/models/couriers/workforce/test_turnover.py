"""The binomial draws and the aggregation of crowds."""

import numpy as np
import pytest
from scipy.stats import binom

from hedgeway.models.couriers.workforce.bound import crowd_paths
from hedgeway.models.couriers.workforce.policies.aggregation import likely_range, mean_weights
from hedgeway.models.couriers.workforce.turnover import draw, retention_matrix


@pytest.mark.parametrize("chance", [0.0, 1e-9, 0.01, 0.5, 0.97, 1.0])
def test_draws_are_binomial_quantiles(chance):
    """Both bounds are means over these draws."""
    trials, levels = np.array([0.0, 1, 7, 500, 200_000]), np.random.default_rng(0).random((5, 40))
    assert draw(trials, chance, levels) == pytest.approx(binom.ppf(levels, trials[:, None], chance))


def test_retention_drops_no_probability():
    """The matrix is banded, and the band must hold everything that a float can show."""
    sizes = np.arange(401)
    assert np.abs(retention_matrix(400, 0.3).toarray() - binom.pmf(sizes, sizes[:, None], 0.7)).max() < 1e-13


def test_weights_keep_the_mean():
    """Rounding a crowd down to its level, as the paper does, would shrink it a little in every period."""
    levels, draws = np.array([0.0, 3, 10, 30]), np.random.default_rng(0).uniform(0, 30, (4, 9))
    assert mean_weights(levels, draws) @ levels == pytest.approx(draws.mean(axis=1))


def test_the_likely_range_holds_the_crowd(kit):
    """A crowd outside it is looked up at the table's edge, which costs money."""
    data = kit.problem(0, demand=[50.0] * 10, crowds=(20, 0), limits=(10**6, 0))
    paths = crowd_paths(data, 0, np.random.default_rng(0).random((10, 2, 2000)))
    low, high = likely_range(data, 0).T[..., None]
    assert ((paths >= low) & (paths <= high)).mean() > 0.999
    assert paths[-1].mean() == pytest.approx(20 * 1.4**9, rel=0.02)
