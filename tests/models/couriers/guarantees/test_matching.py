"""The fast assignment against the Pyomo model, brute force and Lemma 2."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from hedgeway.models.couriers.guarantees.data import GUARANTEES
from hedgeway.models.couriers.guarantees.matching.assignment import assign
from hedgeway.models.couriers.guarantees.matching.formulation import matching_instance
from hedgeway.models.couriers.guarantees.simulation.days import draw_day
from hedgeway.models.couriers.guarantees.simulation.epochs import candidates, empty_ledger, settle, worths
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.pyomo_models import constraint_duals, solve_model
from support.platforms import learnt_table, small_platform


def random_matching(seed, most):
    """Every other one has whole numbers, so that ties occur."""
    rng = np.random.default_rng(seed)
    drivers, orders = rng.integers(0, most + 1, 2)
    matched, idle = rng.normal(1, 2, (drivers, orders)), rng.normal(0, 2, drivers)
    matched[rng.random(matched.shape) < 0.3] = -np.inf
    return (matched.round(), idle.round()) if seed % 2 else (matched, idle)


def worth_of(choice, matched, idle):
    return sum(idle[driver] if order < 0 else matched[driver, order] for driver, order in enumerate(choice))


def optimum(matched, idle):
    worths = np.hstack([matched, np.where(np.eye(len(idle)), idle, -np.inf)])
    return worths[linear_sum_assignment(worths, maximize=True)].sum()


def assert_lemma_2(matched, idle, duals, multipliers):
    assert duals == pytest.approx(np.column_stack([idle, matched - multipliers]).max(axis=1), abs=1e-7)
    assert (multipliers >= -1e-9).all()


def assert_agrees_with_pyomo(matched, idle):
    choice, duals, multipliers = assign(matched, idle)
    model = matching_instance(matched, idle)
    solve_model(model, "highs", Limits(0))
    rows = -constraint_duals(
        model, "highs", [*model.one_decision_per_driver.values(), *model.one_driver_per_order.values()]
    )
    their_duals, their_multipliers = rows[: len(idle)], np.zeros(len(multipliers))
    their_multipliers[list(model.ORDERS)] = rows[len(idle) :]
    assert worth_of(choice, matched, idle) == pytest.approx(model.worth(), abs=1e-6)
    assert duals.sum() + multipliers.sum() == pytest.approx(model.worth(), abs=1e-6)
    assert_lemma_2(matched, idle, duals, multipliers)
    assert_lemma_2(matched, idle, their_duals, their_multipliers)
    # The LP has many duals, and ours is the one that is highest for every driver.
    assert (duals >= their_duals - 1e-6).all()


def test_the_matching_is_the_best_of_all():
    for seed in range(150):
        matched, idle = random_matching(seed, 4)
        choices = [
            choice
            for choice in itertools.product(range(-1, matched.shape[1]), repeat=len(idle))
            if all(choice.count(order) == 1 for order in choice if order >= 0)
        ]
        choice = tuple(assign(matched, idle)[0])
        assert choice in choices
        assert worth_of(choice, matched, idle) == pytest.approx(max(worth_of(each, matched, idle) for each in choices))


def test_a_dual_is_what_the_optimum_loses_without_the_driver():
    """That is the slope (5.21) which training needs, and Lemma 2 holds for it."""
    for seed in range(200):
        matched, idle = random_matching(seed, 14)
        _, duals, multipliers = assign(matched, idle)
        without = [optimum(np.delete(matched, row, 0), np.delete(idle, row)) for row in range(len(idle))]
        assert duals == pytest.approx(optimum(matched, idle) - np.array(without), abs=1e-9)
        assert_lemma_2(matched, idle, duals, multipliers)


def test_objective_and_duals_agree_with_pyomo():
    problems = [problem for seed in range(24) if len((problem := random_matching(seed, 9))[1])]
    assert len(problems) > 15
    for problem in problems:
        assert_agrees_with_pyomo(*problem)


@pytest.mark.parametrize("guarantee", GUARANTEES)
def test_they_agree_through_a_day_with_trained_values(tmp_path, guarantee):
    platform = small_platform(tmp_path, guarantee=guarantee, guaranteed_wage=35, epochs=12)
    day = draw_day(platform, platform.epochs, np.random.default_rng(0))
    ledger, checked = empty_ledger(day), 0
    setting = (platform.terms, platform.chosen.flags, learnt_table(platform), day, ledger)
    for epoch in range(platform.epochs):
        free, waiting = candidates(platform.terms, day, ledger, epoch)
        matched, idle = worths(*setting, epoch, free, waiting)
        if matched.size:
            assert_agrees_with_pyomo(matched, idle)
            checked += 1
        settle(*setting, epoch, free, waiting, assign(matched, idle)[0], False)
    assert checked > 5
