import itertools

import numpy as np
import pytest

from hedgeway.models.couriers.dispatch.data import Setup, Travel
from hedgeway.models.couriers.dispatch.policies.matching import Batched, LookAhead, RandomSplit, ShortestQueue, match
from hedgeway.models.couriers.dispatch.simulation.market import AdHocMarket
from hedgeway.models.couriers.dispatch.simulation.state import DispatchState
from support.dispatch import small_platform


@pytest.fixture(scope="module")
def market():
    return AdHocMarket.priced_for(small_platform(), Setup(10))


def state_with(pickups, places, free_at, deadline=24.0, trip=4.0):
    pickups = np.array(pickups, dtype=complex)
    orders = Travel().orders(np.zeros(len(pickups)), 0, deadline, pickups, pickups + trip * 1j)
    places, free_at = np.array(places, dtype=complex), np.array(free_at, dtype=float)
    return DispatchState(orders, places, free_at, [[] for _ in places], held=dict(enumerate(pickups)))


@pytest.mark.parametrize("with_trips", [False, True])
def test_a_matching_has_the_most_pairs_and_then_the_least_way(with_trips):
    rng = np.random.default_rng(0)
    for _ in range(60):
        couriers, orders = rng.integers(1, 5, 2).tolist()
        pickups, places = (10 * rng.random((count, 2)) @ [1, 1j] for count in (orders, couriers))
        trips = 6 * rng.random(orders)
        state = state_with(pickups, places, 3 * rng.random(couriers), trips + 10 * rng.random(orders), trips)
        way = np.abs(places[:, None] - pickups)
        on_time = state.free_at[:, None] + way <= state.orders["latest"]
        every = [
            [(courier, order) for courier, order in enumerate(choice) if order < orders and on_time[courier, order]]
            for choice in itertools.permutations(range(orders + couriers), couriers)
        ]
        found = match(state, state.held, np.arange(couriers), places, state.free_at, Travel(), with_trips)
        way += with_trips * trips
        assert found == min(every, key=lambda pairs: (-len(pairs), sum(way[pair] for pair in pairs)))


def test_batched_posts_the_oldest_once_it_is_full(market):
    state = state_with([1, 2, 3], [0], [9])
    assert list(Batched(market, 3).admit(state, 2)) == []
    assert list(Batched(market, 2).admit(state, 2)) == [0]


@pytest.mark.parametrize(("size", "posted"), [(0, [1, 2, 3]), (1, [1, 3]), (2, [3]), (3, [3])])
def test_look_ahead_holds_orders_for_those_who_are_idle_soonest(market, size, posted):
    """The idle courier takes order 0, and is then free after the courier at 20. The third would be late for all."""
    decision = LookAhead(market, size).decide(state_with([1, 2 + 4j, 21, 40], [0, 20, 39], [0, 3, 30]))
    assert list(decision.stops) == [(0, 0), (0, 0)]
    assert sorted(decision.posted) == posted


def test_random_holds_the_fluid_plans_share(market):
    policy = RandomSplit(market, np.random.default_rng(0))
    states = [state_with([0], [0], [0], trip=trip - 0.5) for trip in range(1, 11)]
    held = np.array([[not policy.admit(state, 0) for _ in range(300)] for state in states]).mean(axis=1)
    assert held == pytest.approx(market.plan.committed.sum(axis=0) / 0.12, abs=0.09)
    assert held[0] > held[-1] + 0.3


def test_jsq_compares_the_two_waits(market):
    """Two busy couriers need 5.25 minutes for each held order."""
    state = state_with([0, 0], [0, 0], [5, 5])
    enough = int(np.ceil(10.5 * 0.5 * market.take_up)) - 1
    for on_board, posted in ((enough - 1, [1]), (enough, [])):
        state.board = dict.fromkeys(range(2, 2 + on_board), 0j)
        assert list(ShortestQueue(market).admit(state, 1)) == posted
    assert list(ShortestQueue(market, trip_limit=3.9).admit(state, 1)) == [1]
