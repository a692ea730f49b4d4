"""A control variate is unbiased only if its mean is right."""

import numpy as np
import pytest

from hedgeway.saa import (
    Discrete,
    Fixed,
    Gamma,
    Lognormal,
    Normal,
    Poisson,
    RandomVector,
    ScenarioList,
    Triangular,
    Uniform,
)
from hedgeway.saa.scenarios.distributions import Scaled

LEVELS = (np.arange(200_000) + 0.5) / 200_000


@pytest.mark.parametrize(
    "distribution",
    [
        *(
            Fixed(3),
            Uniform(1, 5),
            Uniform(3, 3),
            Normal(3, 2),
            Normal(1, 2, 0),
            Normal(3, 0, 0),
            Poisson(2.5),
            Poisson(0),
        ),
        *(Triangular(1, mode, 5) for mode in (1, 2.5, 5)),
        *(
            Lognormal(3, 1.5),
            Lognormal(3, 0),
            Lognormal(0, 0),
            Gamma(3, 2),
            Gamma(1, 2),
            Discrete([1, 3, 4], [0.5, 0.3, 0.2]),
        ),
        *(Scaled(Poisson(6), 0.5), Scaled(Uniform(1, 5), 0)),
    ],
    ids=lambda distribution: type(distribution).__name__,
)
def test_the_chance_and_the_mean_above_a_threshold_match_a_quadrature(distribution):
    values = distribution.quantile(LEVELS)
    for threshold in (0.0, 0.5, 1.0, 2.0, 2.5, 3.0, 4.2, 5.0, 9.0):
        assert distribution.mean_above(threshold) == pytest.approx((values * (values > threshold)).mean(), abs=2e-4)
        assert distribution.chance_above(threshold) == pytest.approx((values > threshold).mean(), abs=2e-5)
    low, high = distribution.extremes(0.01)
    assert low <= values[2000] <= values[-2000] <= high


def test_a_lists_mean_above_uses_its_probabilities():
    listed = ScenarioList.from_table("ab", np.array([[1.0, 8], [4, 2]]), [0.25, 0.75])
    assert listed.means_above(np.array([1.0, 0])).tolist() == [3.0, 3.5]
    assert listed.chances_above(np.array([1.0, 0])).tolist() == [0.75, 1.0]


def test_the_longest_tails_are_stressed_first():
    vector = RandomVector({"calm": Uniform(0, 1), "wild": Lognormal(1, 5), "still": Fixed(2)})
    stressed = vector.stress_scenarios(1e-3, 3)
    assert stressed[2].tolist() == [0.5, Lognormal(1, 5).extremes(1e-3)[1], 2]
    assert len(vector.stress_scenarios(1e-3, 99)) == 6
