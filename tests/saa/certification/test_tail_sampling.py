"""A tail sample must stand for the whole distribution, or its optimum is no lower bound."""

import numpy as np
import pytest

from hedgeway.saa.certification.steps import Steps
from hedgeway.saa.certification.tails.tail_sampling import planning_draws, strata
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.scenarios.risk import Risk
from support.newsvendor import Newsvendor, true_cost


@pytest.mark.parametrize("risk", [Risk(0.01, 0.2), Risk(0.5, 0.9), Risk(1.0, 0.9999)])
@pytest.mark.parametrize(("size", "pool"), [(1, 4), (2, 8), (64, 256), (64, 40_000)])
def test_the_strata_cover_the_pool_and_none_is_empty(risk, size, pool):
    boundaries = strata(risk, size, pool)
    assert (len(boundaries), boundaries[0], boundaries[-1]) == (size + 1, 0, pool)
    assert np.diff(boundaries).min() >= 1


@pytest.mark.parametrize("time_limit", [None, 1e-9])
def test_another_plans_mean_is_unbiased_even_if_there_was_no_time_to_rank(time_limit):
    problem, guide, other = Newsvendor(), np.array([60.0, 200, 200]), np.array([120.0, 90, 100])
    problem.risk = Risk(1.0, 0.9)
    steps = Steps(problem, Runner(Options(sampling="plain", time_limit=time_limit)))
    samples = [each.sample(problem.uncertainty) for each in planning_draws(steps, guide, "test", 600, 8).sources]
    means = [each.average(problem.evaluate(other, each, Limits()).costs) for each in samples]
    assert np.mean(means) == pytest.approx(true_cost(other), abs=4 * np.std(means) / 600**0.5)
    in_the_tail = np.mean([each.values[:, 0] > 100 + 20 * 1.2816 for each in samples])
    assert in_the_tail > (0.3 if time_limit is None else 0.1)
