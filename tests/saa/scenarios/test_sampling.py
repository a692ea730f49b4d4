import numpy as np
import pytest
from scipy import stats

from hedgeway import InputError, saa
from hedgeway.saa.scenarios.sampling import Draw, random_stream, uniform_levels

LEVELS = (np.arange(200_000) + 0.5) / 200_000


@pytest.mark.parametrize(
    ("ours", "reference"),
    [
        (saa.Uniform(2, 5), stats.uniform(2, 3)),
        (saa.Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
        (saa.Triangular(1, 1, 5), stats.triang(0, 1, 4)),
        (saa.Normal(3, 2), stats.norm(3, 2)),
        (saa.Gamma(6, 3), stats.gamma(4, scale=1.5)),
        (saa.Poisson(3.5), stats.poisson(3.5)),
        (saa.Discrete([3, 1], [0.25, 0.75]), stats.rv_discrete(values=([1, 3], [0.75, 0.25]))),
    ],
)
def test_quantiles_and_means_match_scipy(ours, reference):
    levels = LEVELS[::997]
    assert ours.quantile(levels) == pytest.approx(reference.ppf(levels))
    assert ours.expectation() == pytest.approx(reference.mean())


def test_lognormal_takes_the_moments_of_the_value_itself():
    values = saa.Lognormal(400, 200).quantile(LEVELS)
    assert (values.mean(), values.std()) == pytest.approx((400, 200), rel=1e-3)


def test_a_cut_normal_has_the_mean_of_its_draws():
    """The mean-value plan must be made for the demand that really occurs."""
    cut = saa.Normal(1, 2, floor=0)
    assert cut.quantile(LEVELS).min() == 0
    assert cut.expectation() == pytest.approx(cut.quantile(LEVELS).mean(), rel=1e-4)


def test_the_copula_gives_the_asked_correlation_and_keeps_the_margins():
    vector = saa.RandomVector({"a": saa.Normal(0, 1), "b": saa.Normal(5, 2), "c": saa.Uniform(0, 1)}, correlation=0.6)
    values = Draw(0, "sobol", "test", 0, 2**14).sample(vector).values
    assert np.corrcoef(values[:, :2].T)[0, 1] == pytest.approx(0.6, abs=0.01)
    assert stats.kstest(values[:, 2], "uniform").statistic < 0.01


@pytest.mark.parametrize("scheme", ["sobol", "latin"])
def test_stratified_points_fill_each_stratum_once(scheme):
    levels = uniform_levels(scheme, 64, 5, random_stream(0, "test"))
    assert (np.sort((levels * 64).astype(int), axis=0) == np.arange(64)[:, None]).all()


@pytest.mark.parametrize("scheme", ["sobol", "latin", "plain"])
def test_each_single_point_is_uniform(scheme):
    """Both bounds rest on every scenario having the true distribution, whatever the sample's size."""
    firsts = np.array([uniform_levels(scheme, 3, 2, random_stream(seed, "test"))[0] for seed in range(400)])
    assert stats.kstest(firsts.ravel(), "uniform").pvalue > 0.001


def test_draws_differ_by_seed_purpose_and_index_only():
    vector = saa.RandomVector({"a": saa.Uniform(0, 1)})
    keys = [(0, "x", 0), (0, "x", 0), (1, "x", 0), (0, "y", 0), (0, "x", 1)]
    drawn = [Draw(seed, "plain", purpose, index, 4).sample(vector).values.tobytes() for seed, purpose, index in keys]
    assert drawn[0] == drawn[1]
    assert len(set(drawn)) == 4


def test_a_list_is_drawn_by_its_probabilities():
    listed = saa.ScenarioList([{"d": 9}, {"d": 1}, {"d": 5}], [0.25, 0.75, 0])
    values = Draw(0, "latin", "test", 0, 100).sample(listed).values
    assert (values == 9).sum() == 25
    assert (values == 1).sum() == 75


@pytest.mark.parametrize(
    "make",
    [
        lambda: saa.Uniform(2, 1),
        lambda: saa.Lognormal(0, 1),
        lambda: saa.ScenarioList([]),
        lambda: saa.ScenarioList([{"a": 1}, {"b": 1}]),
        lambda: saa.ScenarioList([{"a": 1}, {"a": 2}], [0.5, 0.6]),
        lambda: saa.RandomVector({"a": saa.Fixed(1)}, correlation=2),
    ],
)
def test_impossible_distributions_are_refused(make):
    with pytest.raises(InputError):
        make()
