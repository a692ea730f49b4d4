import itertools
from collections import Counter

import numpy as np
import pytest

from hedgeway.models.couriers.heatmap.data import POLICIES, Demand, State
from hedgeway.models.couriers.heatmap.horizon import idle_after, look_ahead
from hedgeway.models.couriers.heatmap.planners.extensive import ExtensivePlanner
from hedgeway.models.couriers.heatmap.planners.fast import FastPlanner
from hedgeway.models.couriers.heatmap.planners.relaxation import hindsight_bound
from hedgeway.models.couriers.heatmap.policies import decide, dispatch
from hedgeway.models.couriers.heatmap.response import transitions
from hedgeway.models.couriers.heatmap.simulation import advance, draw_day, play
from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.limits import Limits
from support.cities import random_city
from support.faults import raises_fault

NO_ORDERS = np.zeros((0, 4), dtype=int)


def tally(orders, epoch):
    """Orders by lane and by the epoch of the day at which they are ready."""
    counts = Counter()
    for lane, ready, _, count in orders.tolist():
        counts[lane, epoch + ready] += count
    return counts


@pytest.mark.parametrize(
    ("policy", "open_fleet", "preparation"), list(itertools.product(POLICIES, [False, True], range(3)))
)
def test_drivers_and_orders_are_conserved_and_none_is_late(policy, open_fleet, preparation):
    """A ledger of its own follows every driver and order through the day."""
    city = random_city(preparation, open_fleet=open_fleet, epochs=15, preparation=preparation, window=preparation + 1)
    day = draw_day(city, 1, 0)
    everything, done, served = tally(day.start.orders, 0) + tally(day.later_orders, 0), Counter(), 0
    due = np.zeros((20, city.size + 1), dtype=int)
    due[0] = day.start.drivers[0]
    for epoch, step in enumerate(play(city, day, policy, FastPlanner(city, 0.02), 3)):
        assert (step.state.drivers[0] == due[epoch]).all()
        assert step.state.drivers.sum() == city.drivers + city.offline_drivers
        placed = Counter({key: count for key, count in everything.items() if key[1] <= epoch + preparation})
        assert done + tally(step.state.orders, epoch) == placed
        idle = due[epoch].copy()
        for (lane, ready), count in tally(step.served, epoch).items():
            origin, destination = divmod(lane, city.size)
            delivered = epoch + city.travel[origin, destination]
            assert ready <= epoch < delivered <= ready + city.window
            idle[origin] -= count
            due[delivered, destination] += count
            served += count
        for lane, ready in tally(step.lost, epoch):
            assert max(epoch + 1, ready) + city.travel.flat[lane] > ready + city.window
        assert step.moves.min() >= 0
        assert (step.moves.sum(axis=1) == idle).all()
        allowed = np.eye(city.size + 1, dtype=bool) | (city.links & (policy != "matching-only"))
        assert not step.moves[~allowed].any()
        due[epoch + 1] += step.moves.sum(axis=0)
        done += tally(step.served, epoch) + tally(step.lost, epoch)
    assert 0 < served <= hindsight_bound(city, day.start, day.later_orders)


def toy():
    city = random_city(
        0,
        2,
        travel=np.ones((2, 2), dtype=int),
        neighbours=~np.eye(2, dtype=bool),
        demand=Demand(np.zeros(4), np.zeros(4), np.ones(2)),
    )
    return city, State(0, np.array([[9, 3, 0], [0, 0, 0]]), np.array([[1, 0, 1, 5], [2, 0, 1, 10]]))


def toy_decision(city, state, planner):
    return decide(city, state, look_ahead(city, state, 1, np.random.default_rng(0)), "look-ahead", planner)


@pytest.mark.parametrize("method", ["fast", "extensive"])
def test_the_toy_example_of_section_4_3_1(method):
    """Every figure of the thesis's example. Its levels 1 and 3 are 0 and 2 here, and its draw is taken as given."""
    city, state = toy()
    planner = FastPlanner(city, 1e-3) if method == "fast" else ExtensivePlanner(city, "highs", Limits(0))
    decision = toy_decision(city, state, planner)
    assert decision.plan.matches.tolist() == [[0, 5], [3, 0]]
    assert idle_after(state, decision.plan.matches).tolist() == [4, 0, 0]
    assert decision.heat.tolist() == [0, 2]
    assert transitions(city, decision.heat)[:2, :2] == pytest.approx(np.array([[0.1, 0.9], [0, 1]]))
    after = advance(city, state, decision, np.array([[1, 3, 0], [0, 0, 0], [0, 0, 0]]), NO_ORDERS).after
    assert after.drivers[0].tolist() == [4, 8, 0]
    assert after.orders.tolist() == [[2, -1, 0, 7]]
    assert toy_decision(city, after, planner).plan.matches.tolist() == [[0, 0], [7, 0]]


def test_an_impossible_decision_is_refused():
    """A solver's slip must never become drivers who do not exist."""
    city, state = toy()
    with raises_fault("impossible-decision", SolveError):
        advance(city, state, toy_decision(city, state, FastPlanner(city, 1e-3)), np.diag([5, 0, 0]), NO_ORDERS)


def test_the_earliest_deadline_goes_first():
    """Proposition 1, with orders that are not ready or already too late passed over."""
    orders = np.array([[1, 0, 3, 2], [1, 1, 1, 4], [0, 0, 0, 1], [1, -1, 0, 1], [1, 0, -1, 5], [1, 0, 2, 2]])
    taken, left = dispatch(orders, np.array([[0, 4], [0, 0]]))
    assert (taken[:, 3].tolist(), left[:, 3].tolist()) == ([1, 0, 0, 1, 0, 2], [1, 4, 1, 0, 5, 0])


def test_demand_has_the_stated_moments():
    """NumPy's gamma and the workbook's sd are parametrised differently."""
    demand = Demand(np.array([4.0, 4.0]), np.array([0, 0.5]), np.array([1.0, 2.0]))
    counts = demand.draw(np.random.default_rng(0), range(2), 40_000)
    assert counts.mean(axis=0) == pytest.approx(np.array([[4, 4], [8, 8]]), rel=0.02)
    assert counts.var(axis=0) == pytest.approx(np.array([[4, 12], [8, 40]]), rel=0.05)


@pytest.mark.parametrize(("by_demand", "shares"), [(True, [0.75, 0.25]), (False, [0.5, 0.5])])
def test_drivers_start_by_pickups_or_evenly(by_demand, shares):
    """The first zone sends three orders in four and receives one, so deliveries would give the reverse."""
    demand = Demand(np.array([0.0, 3, 1, 0]), np.zeros(4), np.ones(2))
    city = random_city(0, 2, demand=demand, drivers=40_000, start_by_demand=by_demand)
    assert draw_day(city, 0, 0).start.drivers[0, :2] / 40_000 == pytest.approx(shares, abs=0.01)
