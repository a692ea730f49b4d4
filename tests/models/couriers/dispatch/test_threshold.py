import itertools
from dataclasses import replace

import numpy as np
import pytest

from hedgeway.models.couriers.dispatch.policies.threshold import TwoSidedQueue

QUEUE = TwoSidedQueue(5, 50, order_rate=1.2, service_rate=0.2, ad_hoc_rate=0.4, price=10.0, penalty=50.0)


def stationary_cost(queue, posting):
    """From the product form of a birth-and-death chain."""
    taken = [0.0] * queue.couriers + [queue.ad_hoc_rate * posted for posted in posting]
    down = [queue.service_rate * min(state + 1, queue.couriers) + rate for state, rate in enumerate(taken)]
    # From the full queue downwards, since a state that is never left downwards makes those below it transient.
    chances = np.cumprod([1.0, *(rate / queue.order_rate for rate in reversed(down))])[::-1]
    chances /= chances.sum()
    return queue.price * chances[1:] @ taken + queue.penalty * queue.order_rate * chances[-1]


def test_the_threshold_is_the_best_of_all_policies():
    rng, thresholds = np.random.default_rng(0), set()
    for _ in range(40):
        queue = TwoSidedQueue(int(rng.integers(6)), 7, *rng.uniform(0.1, [3, 1, 3, 24]), 20.0)
        least = min(stationary_cost(queue, posting) for posting in itertools.product((0, 1), repeat=7))
        threshold = queue.threshold()
        assert stationary_cost(queue, np.arange(1, 8) >= (threshold or 8)) == pytest.approx(least, rel=1e-7)
        assert queue.cost(threshold) == pytest.approx(least, rel=1e-7, abs=1e-12)
        thresholds.add(threshold)
    assert {None, 1, 4, 7} <= thresholds


@pytest.mark.parametrize("queue", [QUEUE, replace(QUEUE, couriers=200, order_rate=41.0, ad_hoc_rate=5.0)])
def test_the_threshold_is_the_best_threshold_at_the_papers_size(queue):
    costs = [stationary_cost(queue, np.arange(1, 51) >= threshold) for threshold in range(1, 52)]
    assert queue.threshold() == np.argmin(costs) + 1


@pytest.mark.parametrize(
    ("name", "factor", "direction"),
    [("order_rate", 1.1, -1), ("service_rate", 1.1, 1), ("ad_hoc_rate", 1.3, 1), ("price", 1.5, 1)],
)
def test_proposition_1(name, factor, direction):
    """A higher price raises the threshold, as the proposition says and the paragraph after it does not."""
    thresholds = [replace(QUEUE, **{name: getattr(QUEUE, name) * factor**power}).threshold() for power in (-1, 0, 1)]
    assert (direction * np.diff(thresholds) > 0).all()
