import math
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest

from hedgeway.models.couriers.dispatch.data import LOGIT, NEAREST, POLICIES, ROUTED, Log, Setup, Stress
from hedgeway.models.couriers.dispatch.policies.matching import Pooled
from hedgeway.models.couriers.dispatch.simulation.days import DayEvents, draw_day
from hedgeway.models.couriers.dispatch.simulation.events import BrokenRuleError, play
from hedgeway.models.couriers.dispatch.simulation.market import AdHocMarket
from hedgeway.models.couriers.dispatch.simulation.measures import tally
from hedgeway.models.couriers.dispatch.simulation.state import Decision
from hedgeway.models.couriers.dispatch.simulator import DispatchSimulator
from hedgeway.models.couriers.hybrid.region.operations import plan_region
from support.dispatch import SETUP, logged_platform, small_platform

PLATFORMS = {
    "poisson": small_platform(minutes=60.0),
    "logit": small_platform(crowd_choice=LOGIT, epoch_minutes=1.7, minutes=20.0),
    "log": logged_platform(carried_orders=2),
}


def audit(platform, setup, day, log):
    """Replays the log with none of the simulator's code, and returns the cost."""
    orders, pace, handling = day.orders, 60 / platform.travel.speed, platform.travel.handling_time
    prices = plan_region(platform.region, platform.order_rate, platform.courier_rate, 0, couriers=setup.couriers)
    prices = np.maximum(prices.filled_prices(), 0) + setup.price_premium
    state, cost = dict.fromkeys(range(len(orders)), "held"), 0.0
    places, free, loads = list(day.starts), [0.0] * setup.couriers, defaultdict(set)
    close = platform.warm_up + platform.minutes
    assert [event.time for event in log] == sorted(event.time for event in log)
    for event in log:
        order, before, courier = orders[event.order], state[event.order], event.courier
        trip = abs(order["drop"] - order["pickup"]) * pace + 2 * handling
        lead, counted = order["deadline"] - trip - event.time, platform.warm_up <= order["opens"] < close
        assert event.time >= order["opens"]
        allowed = {"posted": ["held"], "withdrawn": ["posted"], "taken": ["posted"], "delivery": ["pickup"]}
        assert before in allowed.get(event.kind, ["held", "posted"])
        state[event.order] = "held" if event.kind == "withdrawn" else event.kind
        if event.kind == "taken":
            assert lead >= 0
            assert event.time in day.visit_times
            cost += counted * prices[min(max(math.floor(lead), 1), 24) - 1, min(math.ceil(trip - 1e-9), 10) - 1]
        elif event.kind == "expired":
            assert lead == pytest.approx(0, abs=1e-9) or order["ready"] + trip > order["deadline"]
            cost += counted * 30
        elif event.kind in ("pickup", "delivery"):
            place = order["pickup" if event.kind == "pickup" else "drop"]
            assert event.leaves >= max(free[courier], event.time)
            assert event.empty_distance == pytest.approx(0 if loads[courier] else abs(place - places[courier]))
            arrives = event.leaves + abs(place - places[courier]) * pace
            assert event.done == pytest.approx(max(arrives, order["ready"]) + handling)
            assert event.done <= order["deadline"] + 1e-6
            assert (event.order in loads[courier]) == (event.kind == "delivery")
            loads[courier] ^= {event.order}
            assert len(loads[courier]) <= platform.carried_orders
            places[courier], free[courier] = place, event.done
    assert set(state.values()) <= {"taken", "expired", "delivery"}
    overtime = sum(max(end - close, 0) for end in free) * isinstance(platform.source, Log)
    return cost + platform.wage * (setup.couriers * platform.minutes + overtime) / 60


@pytest.mark.parametrize("kind", PLATFORMS)
@pytest.mark.parametrize("policy", POLICIES)
def test_every_day_passes_an_audit_of_its_log(policy, kind):
    """Each order ends once, no courier is in two places, no stop is late, and the cost adds up."""
    platform, kinds = PLATFORMS[kind], Counter()
    for number, couriers in enumerate((0, 6)):
        setup = replace(SETUP, couriers=couriers)
        day, market, log = DispatchSimulator(platform).play(policy, setup, number)
        figures = tally(day, market, log)
        assert figures["total_cost"] == pytest.approx(audit(platform, setup, day, log))
        assert sum(figures[f"{end}_orders"] for end in ("committed", "ad_hoc", "expired")) == figures["orders"]
        kinds.update(event.kind for event in log)
    assert min(kinds[end] for end in ("taken", "expired", "delivery")) > 0
    assert (kinds["withdrawn"] > 0) == (policy in ROUTED)


@pytest.mark.parametrize("policy", POLICIES)
def test_only_routing_carries_several_orders(policy):
    aboard, most = Counter(), 0
    for event in DispatchSimulator(PLATFORMS["log"]).play(policy, SETUP, 0)[2]:
        aboard[event.courier] += (event.kind == "pickup") - (event.kind == "delivery")
        most = max(most, aboard[event.courier])
    assert most == (2 if policy == "routing" else 1)


@pytest.mark.parametrize("kind", ["poisson", "log"])
@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_sees_the_future(policy, kind):
    """Two days that agree for 50 minutes have the same events for 50 minutes."""
    logs, platform = [], PLATFORMS[kind]
    other = draw_day(platform, 5, Stress(1.5, 2.0), 9, "other", 0)
    for spliced in (False, True):
        day, market, own = DispatchSimulator(platform).prepare(policy, SETUP, 0)
        if spliced:
            orders = np.concatenate([day.orders[day.orders["opens"] <= 50], other.orders[other.orders["opens"] > 50]])
            visits = (
                np.concatenate(
                    [getattr(day, name)[day.visit_times <= 50], getattr(other, name)[other.visit_times > 50]]
                )
                for name in ("visit_times", "visit_places", "visit_draws")
            )
            day = DayEvents(orders, day.starts, *visits)
        logs.append(play(day, market, own))
    early = [[event for event in log if event.time <= 50] for log in logs]
    assert early[0] == early[1]
    assert len(early[0]) > 40
    assert logs[0] != logs[1]


def three_orders():
    platform = logged_platform()
    opens, pickups = np.array([1.0, 1.5, 3.0]), np.array([3, 30, 60 + 0j])
    orders = platform.travel.orders(opens, opens + 6, opens + 30, pickups, pickups + 6j)
    day = DayEvents(orders, np.array([0j]), np.array([5.0]), np.array([29 + 0j]), np.array([0.0]))
    market = AdHocMarket.priced_for(replace(platform, minutes=10.0), Setup(1))
    return day, replace(market, prices=np.full(market.prices.shape, 4.0))


def test_a_day_worked_by_hand():
    """The courier leaves at 2, arrives at 6, waits to 7, and is done at 18. One order is taken, and one expires."""
    day, market = three_orders()
    figures = tally(day, market, play(day, market, Pooled(market)))
    assert figures["total_cost"] == pytest.approx(20 * 18 / 60 + 4 + 30)
    assert (figures["empty_kilometres"], figures["busy_minutes"]) == pytest.approx((3, 16))
    assert figures["board_minutes"] == pytest.approx(1 + 3.5 + 19)
    assert figures["lead_minutes"] == pytest.approx(1 * 18.5 + 3.5 * 17.25 + 19 * 9.5)


@pytest.mark.parametrize(
    ("decision", "rule"),
    [
        (Decision([(0, 1), (0, 1)]), "late"),
        (Decision([(0, 2)]), "closed"),
        (Decision([(0, 0)]), "undelivered"),
        (Decision(withdrawn=[2]), "wrong-queue"),
    ],
)
def test_the_simulator_refuses_a_policy_that_cheats(decision, rule):
    class Cheat(Pooled):
        def decide(self, state):
            return decision if state.now == 2 else Decision()

    day, market = three_orders()
    with pytest.raises(BrokenRuleError) as raised:
        play(day, market, Cheat(market))
    assert raised.value.rule == rule


@pytest.mark.parametrize("rule", [LOGIT, NEAREST])
def test_visitors_choose_as_the_model_says(rule):
    platform = small_platform(crowd_choice=rule)
    market = AdHocMarket.priced_for(platform, Setup(4, price_premium=2.0))
    pickups = np.array([0j, 5, 9])
    orders = platform.travel.orders(
        np.zeros(3), 0, np.array([24, 20, 15]), pickups, np.add(pickups, [2.5j, 6.5j, 9.5j])
    )
    draws = (np.arange(1000) + 0.5) / 1000
    chosen = Counter(market.choice(orders, dict(enumerate(pickups)), 1.0, 6 + 0j, draw) for draw in draws)
    if rule == LOGIT:
        cells = [(20, 3), (12, 7), (4, 10)]
        odds = np.exp([2 * market.prices[lead - 1, trip - 1] - 6 - 0.1 * trip + 0.05 * lead for lead, trip in cells])
        expected = odds / (1 + odds.sum())
    else:
        odds = market.plan.ad_hoc.sum() / (0.5 - market.plan.ad_hoc.sum()) * math.exp(2 * 2.0)
        expected = [0, odds / (1 + odds), 0]
    assert [chosen[order] / 1000 for order in range(3)] == pytest.approx(expected, abs=2e-3)


def test_days_are_common_to_all_fleets_and_differ_by_purpose():
    few, many, search = (
        draw_day(small_platform(), *words)
        for words in ((2, Stress(), 0, "trial", 0), (7, Stress(), 0, "trial", 0), (2, Stress(), 0, "search", 0))
    )
    assert (few.orders == many.orders).all()
    assert (few.visit_draws == many.visit_draws).all()
    assert (few.starts == many.starts[:2]).all()
    assert not set(few.orders["opens"]) & set(search.orders["opens"])


@pytest.mark.parametrize(("kind", "orders"), [("poisson", 1.2 * 104), ("log", 130)])
@pytest.mark.parametrize("demand", [0.5, 1.0, 1.6])
def test_stress_scales_the_rates(kind, orders, demand):
    days = [draw_day(PLATFORMS[kind], 0, Stress(demand, 2.0), 0, "trial", number) for number in range(100)]
    assert np.mean([len(day.orders) for day in days]) == pytest.approx(demand * orders, rel=0.04)
    assert np.mean([(day.visit_times < 90).sum() for day in days]) == pytest.approx(90, rel=0.04)
    assert all((np.diff(day.orders["opens"]) >= 0).all() for day in days)
