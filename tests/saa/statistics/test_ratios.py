import math

import numpy as np
import pytest

from hedgeway.saa.statistics.intervals import Estimate, two_sided
from hedgeway.saa.statistics.ratios import ratio_of_means


def paired(rng, count=6):
    """The true ratio of the means is 0.85."""
    below = rng.normal(2, 0.5, count)
    return 0.7 * below + rng.normal(0.3, 0.2, count), below


@pytest.mark.parametrize("sign", [1, -1])
def test_the_interval_inverts_the_t_test(sign):
    """At either end, the paired t-interval just touches zero."""
    above, below = paired(np.random.default_rng(0))
    share = ratio_of_means(above, sign * below, 0.9)
    ends = [two_sided(above - end * sign * below, 0.9) for end in (share.low, share.high)[::sign]]
    assert share.low < share.value < share.high
    assert (ends[0].low, ends[1].high) == pytest.approx((0, 0), abs=1e-12)


def test_the_interval_covers_at_its_level():
    """Even from four observations, where the delta method falls short."""
    rng = np.random.default_rng(1)
    shares = [ratio_of_means(*paired(rng, 4), 0.9) for _ in range(1000)]
    assert np.mean([share.low <= 0.85 <= share.high for share in shares]) == pytest.approx(0.9, abs=0.025)


def test_degenerate_samples():
    """No ends without a clear denominator, no width for proportional samples, and no interval from one observation."""
    above, below = paired(np.random.default_rng(0))
    unclear = ratio_of_means(above, below - 1.9, 0.9)
    assert (unclear.low, unclear.high) == (-math.inf, math.inf)
    assert math.isnan(ratio_of_means(above, 0 * below, 0.9).value)
    assert ratio_of_means(below / 2, below, 0.9) == Estimate(0.5, 0.5, 0.5)
    with pytest.raises(ValueError, match="two observations"):
        ratio_of_means(above[:1], below[:1], 0.9)
