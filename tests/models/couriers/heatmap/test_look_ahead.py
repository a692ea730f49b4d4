import functools
import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from hedgeway.models.couriers.heatmap.data import Demand, Response
from hedgeway.models.couriers.heatmap.horizon import Horizon, resized
from hedgeway.models.couriers.heatmap.planners.extensive import ExtensivePlanner, LookAheadForm
from hedgeway.models.couriers.heatmap.planners.flows import flows_of
from hedgeway.models.couriers.heatmap.planners.relaxation import hindsight_bound, relaxed_plan
from hedgeway.models.couriers.heatmap.simulation import draw_day, play
from hedgeway.saa.execution.limits import Limits
from support.cities import first_horizon, random_city

KINDS = {"controlled": True, "matching-only": False}


def optimum(city, kind, horizon, solver="highs"):
    outcome = LookAheadForm(city, kind, horizon, solver).solve(horizon, Limits(0))
    assert outcome.bound == pytest.approx(outcome.objective, abs=1e-5)
    return -outcome.objective


def brute_force(city, horizon, relocate):
    """Try every action of every driver, one order at a time. From the first unknown epoch, each scenario on its own."""

    def singly(table):
        return tuple(tuple(row[:3]) for row in table.tolist() for _ in range(row[3]))

    @functools.cache
    def best(drivers, orders, split):
        (epoch, place), others = drivers[0], drivers[1:]
        if epoch >= horizon.epochs:
            return 0.0
        if epoch > city.preparation and not split:
            return np.mean([best(drivers, orders + singly(more), True) for more in horizon.forecast])
        choices = [(0, (epoch + 1, place), orders)]
        choices += [
            (-horizon.move_penalty, (epoch + 1, to), orders) for to in np.flatnonzero(city.links[place] & relocate)
        ]
        for index, (lane, ready, last) in enumerate(orders):
            if lane // city.size == place and ready <= epoch <= last:
                choices.append(
                    (1, (epoch + city.travel.flat[lane], lane % city.size), orders[:index] + orders[index + 1 :])
                )
        return max(
            gain * horizon.reward[epoch] + best(tuple(sorted((*others, driver))), left, split)
            for gain, driver, left in choices
        )

    drivers = tuple(node for node, count in np.ndenumerate(horizon.drivers) for _ in range(count))
    return best(drivers, singly(horizon.known), False)


def linear_optimum(flows):
    """The arcs as a linear program, with one variable for all the copies of a first-stage arc."""
    arcs = np.arange(len(flows.tail))
    column = np.where(arcs < flows.shared, arcs // flows.scenarios, arcs)
    rows = np.concatenate([flows.tail, flows.head, flows.batch])
    matrix = coo_array((np.repeat([1, -1, 1], len(arcs)), (rows, np.tile(column, 3)))).tocsr()[:-1]
    return -linprog(-np.bincount(column, flows.reward), matrix, flows.limit[:-1]).fun / flows.scenarios


@pytest.mark.parametrize(("seed", "kind"), list(itertools.product(range(4), KINDS)))
def test_the_models_equal_brute_force(seed, kind):
    """Batches replace the thesis's carried-forward orders, so the whole statement is checked from first principles."""
    city = random_city(seed, 3, seed == 3, orders=2, drivers=2, offline_drivers=int(seed == 3), preparation=seed % 2)
    horizon = first_horizon(city, seed=seed)
    horizon.drivers[1, 0] += seed == 2
    assert optimum(city, kind, horizon) == pytest.approx(brute_force(city, horizon, KINDS[kind]))


@pytest.mark.parametrize(("seed", "kind"), [(0, "matching-only"), (1, "controlled"), (2, "controlled")])
def test_the_fast_path_follows_the_pyomo_model(seed, kind):
    """Its arcs are the model's relaxation, it converges to their optimum, and its rounded matching loses little."""
    city = random_city(seed, open_fleet=seed == 1, orders=25, preparation=seed)
    horizon = first_horizon(city)
    form, plan = LookAheadForm(city, kind, horizon, "highs"), relaxed_plan(city, horizon, KINDS[kind], 1e-4)
    best = -form.solve(horizon, Limits(0)).objective
    model = form.scenarios[0]
    model.rounded = pyo.ConstraintList()
    for (origin, destination), count in np.ndenumerate(plan.matches):
        pickups = [model.match[index] for index in model.match if index[:3] == (0, origin, destination)]
        if pickups or count:
            model.rounded.add(sum(pickups) == int(count))
    assert -form.solve(horizon, Limits(0)).objective >= 0.995 * best
    model.rounded.deactivate()
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(form.form)
    relaxed = -form.solve(horizon, Limits(0)).objective
    assert linear_optimum(flows_of(city, horizon, KINDS[kind])) == pytest.approx(relaxed)
    assert plan.value == pytest.approx(relaxed, rel=1e-3)


def test_a_second_solver_agrees():
    """The models must not lean on HiGHS."""
    pytest.importorskip("gurobipy")
    city = random_city(1, 2, orders=5, look_ahead=2)
    horizon = first_horizon(city)
    for kind in ("controlled", "joint"):
        assert optimum(city, kind, horizon, "gurobi") == pytest.approx(optimum(city, kind, horizon))


def test_one_model_serves_the_whole_day():
    """Updating must leave nothing of the last epoch behind, even as the window shrinks towards the close."""
    city, forms = random_city(2, 3, epochs=5), set()

    class Checked(ExtensivePlanner):
        def plan(self, horizon, policy):
            plan = super().plan(horizon, policy)
            forms.add(self.forms["controlled"])
            assert plan.value == pytest.approx(ExtensivePlanner(city, "highs", Limits(0)).plan(horizon, policy).value)
            return plan

    assert len(list(play(city, draw_day(city, 0, 0), "controlled", Checked(city, "highs", Limits(0)), 2))) == 5
    assert len(forms) == 1


def test_lemmas_1_and_3():
    """Heatmaps do no better than control and, as a cold map moves nobody, no worse than matching alone."""
    values = []
    for seed in range(5):
        city = random_city(seed, 2 + seed % 2, orders=6, look_ahead=2, preparation=seed % 2)
        horizon = first_horizon(city, seed=seed)
        values.append([optimum(city, kind, horizon) for kind in ("matching-only", "joint", "controlled")])
    steps = np.diff(values)
    assert steps.min() >= -1e-6
    assert (steps.max(axis=0) > 0.1).all()


def test_lemma_1_in_an_open_fleet():
    """Control must be able to copy whatever joining and leaving a heatmap causes."""
    city = random_city(0, 2, True, orders=6, look_ahead=2)
    horizon = first_horizon(city)
    assert 0 < optimum(city, "joint", horizon) <= optimum(city, "controlled", horizon) + 1e-6


def two_zones(**changes):
    """Ten drivers in the first zone."""
    links = {"travel": np.ones((2, 2), dtype=int), "neighbours": ~np.eye(2, dtype=bool)}
    city = random_city(0, 2, demand=Demand(np.zeros(4), np.zeros(4), np.ones(2)), **links | changes)
    return city, Horizon(
        np.array([[10, 0, 0], [0, 0, 0]]), np.zeros((0, 4), int), (np.zeros((0, 4), int),), np.ones(2), 0
    )


def test_the_joint_model_moves_what_the_heatmap_moves():
    """Level 2 beside level 0 draws nine of ten drivers, and no other heatmap draws as many."""
    city, horizon = two_zones()
    horizon = replace(horizon, known=np.array([[3, 1, 1, 10]]))
    plan = LookAheadForm(city, "joint", horizon, "highs").plan(horizon, Limits(0))
    assert (plan.value, plan.heat.tolist(), plan.moves[0].tolist()) == (pytest.approx(9), [0, 2], [1, 9, 0])


def test_lemma_3_needs_its_condition():
    """If half the drivers wander under every heatmap, matching alone is no longer a restriction."""
    city, horizon = two_zones(response=Response(np.full((2, 2), 0.5), np.zeros((2, 2)), np.zeros(2)))
    horizon = replace(horizon, known=np.array([[0, 1, 1, 10]]))
    assert [optimum(city, kind, horizon) for kind in ("joint", "matching-only")] == pytest.approx([5, 10])


@pytest.mark.parametrize("tolerance", [1e-4, 1e9])
def test_the_hindsight_bound_is_a_bound(monkeypatch, tolerance):
    """It is tight when converged, and still above the optimum after hardly any steps."""
    monkeypatch.setattr("hedgeway.models.couriers.heatmap.planners.relaxation.HINDSIGHT_TOLERANCE", tolerance)
    for seed in range(10):
        city = random_city(seed, open_fleet=seed % 2 == 1, epochs=12)
        day = draw_day(city, seed, 0)
        horizon = Horizon(resized(day.start.drivers, 12), day.start.orders, (day.later_orders,), np.ones(12), 0)
        exact, bound = linear_optimum(flows_of(city, horizon, True)), hindsight_bound(city, day.start, day.later_orders)
        assert np.floor(exact + 1e-7) <= bound <= exact * (1 + 50 * tolerance)
