import numpy as np
import pytest
from scipy import stats

from hedgeway.saa.scenarios.risk import tail
from hedgeway.saa.statistics.intervals import one_sided, relative_gap, relative_to, two_sided


def test_intervals_match_scipys_t_test():
    values = [3.0, 4.5, 2.0, 7.0, 5.5]
    assert one_sided(values, 0.9).low == pytest.approx(
        stats.ttest_1samp(values, 0, alternative="greater").confidence_interval(0.9).low
    )
    interval = two_sided(values, 0.95)
    assert (interval.low, interval.high) == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval(0.95)))


def test_the_lower_bound_of_the_thesis_table_a2():
    objectives = [515.087, 520.095, 517.050, 518.735, 519.759, 518.214, 516.361, 519.626, 516.499, 521.323]
    assert one_sided(objectives, 0.95).low == pytest.approx(517.126, abs=2e-3)


@pytest.mark.parametrize(
    ("lower", "upper", "gap"), [(90, 100, 0.1), (-110, -100, 0.1), (101, 100, 0), (0, 0, 0), (-5, 0, 1), (-1e-12, 0, 0)]
)
def test_the_gap_is_sensible_for_any_sign(lower, upper, gap):
    assert relative_gap(lower, upper) == pytest.approx(gap)


def test_a_saving_keeps_its_sign_against_a_negative_cost():
    assert [relative_to(5, -100), relative_to(0, 0), relative_to(5, 0)] == [0.05, 0, None]


def test_percentile_and_cvar():
    assert tail(np.arange(1.0, 101), np.full(100, 0.01), 0.95) == pytest.approx((95, 98))
    assert tail(np.array([10.0, 50]), np.array([0.98, 0.02]), 0.95) == pytest.approx((10, 0.6 * 10 + 0.4 * 50))
