"""Risk ties a day's periods together, which the plain method keeps apart."""

import itertools

import numpy as np
import pytest

import hedgeway
from hedgeway.models.couriers.hybrid.problem import HybridProblem
from hedgeway.saa.execution.limits import Limits
from support.hybrid import NETWORK, REGION, book, solved
from support.risks import objective_by_thresholds


def two_periods(folder, base, seed):
    rng, most = np.random.default_rng(seed), 14 if base is REGION else 4
    rows = [
        [f"day {day}", period, rate, rng.uniform(0.05, high)]
        for day in range(5)
        for period in ("noon", "late")
        for rate, high in (("orders", 1.0 if base is REGION else 0.4), ("couriers", 0.6))
    ]
    return most, book(
        folder,
        base,
        Periods=[["period", "start", "end"], ["noon", 12, 13], ["late", 13, 14]],
        Shifts=[["shift", "start", "end", "most_couriers"], ["noon", 12, 13, most], ["long", 12, 14, most]],
        Rates=None,
        Scenarios=[["scenario", "period", "rate", "value"], *rows],
    )


@pytest.mark.parametrize("base", [REGION, NETWORK], ids=["region", "network"])
@pytest.mark.parametrize("seed", [0, *range(8, 14)])
def test_the_plan_meets_enumeration(tmp_path, base, seed):
    (most, path), terms = two_periods(tmp_path, base, seed), {"risk_weight": (0.6, 1)[seed % 2], "risk_level": 0.7}
    problem = HybridProblem(hedgeway.load(path).data)
    sample = problem.uncertainty.whole()
    optimum = min(
        objective_by_thresholds(
            problem.evaluate(np.array(plan, float), sample, Limits()).costs, sample.weights, *terms.values()
        )
        for plan in itertools.product(range(most + 1), repeat=2)
    )
    result = solved(path, terms)
    assert (result.lower_bound, result.objective, result.upper_bound) == pytest.approx([optimum] * 3, rel=1e-4)
    assert result.expected_cost < result.objective
    assert "Risk-weighted cost" in result.summary()
