"""The network model against the paper's formulas written out afresh, and against its theorems."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from hedgeway.models.couriers.hybrid.data import ZoneNetwork
from hedgeway.models.couriers.hybrid.network.imbalance import demand_imbalance, supply_imbalance
from hedgeway.models.couriers.hybrid.network.operations import NetworkRecourse
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.conic import Cones
from hedgeway.saa.solvers.entropy import Guess
from support.network_plans import plan_network


def random_case(seed, zones=4, arcs=7, leads=4):
    """Odd seeds have costs that do not nest by origin."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 3, (zones, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    origins, destinations = np.divmod(rng.choice(zones**2, arcs, replace=False), zones)
    weights = rng.random((leads, arcs)) * (np.arange(leads) >= 1)[:, None]
    by_origin = np.bincount(origins, weights.sum(axis=0), zones)
    network = ZoneNetwork(
        tuple(map(str, range(zones))),
        20 + 10 * distance,
        origins,
        destinations,
        weights / by_origin[origins],
        distance,
        5 + distance[origins, destinations],
        np.array([3.0]),
        expiry_penalty=40.0,
        availability=rng.uniform(0.7, 1),
        step=rng.choice([1.0, 5.0]),
        extra_cost=rng.uniform(-1, 2, (zones, arcs)) if seed % 2 else None,
    )
    return network, np.array([2 * by_origin / by_origin.sum(), rng.uniform(0.1, 0.8, zones)])


def two_zones(**terms):
    """Every order goes from the first zone to the second, 30 minutes away."""
    time, arc = np.array([[20.0, 30], [30, 20]]), (np.array([0]), np.array([1]))
    return ZoneNetwork(("a", "b"), time, *arc, np.ones((1, 1)), 1 - np.eye(2), np.array([6.0]), np.zeros(0), **terms)


@pytest.mark.parametrize("seed", range(2))
def test_nested_equals_flat(seed):
    """The nested form is what makes the model fast, and cuts are a second solver."""
    network, rates = random_case(seed)
    nested, *others = (plan_network(network, rates, 20, method=method) for method in ("clarabel", "flat", "cuts"))
    for other in others:
        assert (other.couriers, other.cost) == (nested.couriers, pytest.approx(nested.cost, rel=2e-6))
        assert other.cost * (1 - 1e-5) <= other.bound <= nested.cost + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_the_papers_claims(seed):
    """Also audits the plan: (2) gives the planned rates, the rows of (11) hold, and (11a) gives the cost."""
    network, rates = random_case(seed)
    plan = plan_network(network, rates, 12)
    flows, zones = plan.flows, len(network.zones)
    for pure in ("committed", "ad-hoc"):
        assert plan.cost <= plan_network(network, rates, 12, formulation=pure).cost * (1 + 1e-6)
    assert not (plan.empty.any(axis=0) & plan.empty.any(axis=1)).any()

    weights = np.nan_to_num(np.exp(network.price_sensitivity * plan.prices - network.courier_cost()[:, None]))
    weights *= network.step * flows.waiting
    taken = (network.ad_hoc_bundle * rates[1] / (1 + weights.sum(axis=(1, 2))))[:, None, None] * weights
    assert taken.sum(axis=0) == pytest.approx(flows.ad_hoc, abs=1e-5)

    left = np.cumsum((network.shares * rates[0, network.origins] - flows.ad_hoc - flows.committed)[::-1], axis=0)[::-1]
    assert left.min() > -1e-12
    loaded = np.zeros((zones, zones))
    loaded[network.origins, network.destinations] = flows.committed.sum(axis=0)
    assert (loaded + plan.empty).sum(axis=0) == pytest.approx((loaded + plan.empty).sum(axis=1), abs=1e-6)
    road = (network.travel_time * (loaded / network.committed_bundle + plan.empty)).sum()
    assert road <= network.availability * plan.couriers + 1e-6
    running = np.nansum(taken * plan.prices) + 3 * left[1].sum() + 40 * left[0].sum()
    assert 12 * plan.couriers + 60 * running == pytest.approx(plan.cost, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_prices_rise_with_urgency_while_orders_are_on_time(seed):
    """The network's counterpart of the region's Corollary 1."""
    network, rates = random_case(seed)
    prices = plan_network(network, rates, 12, formulation="ad-hoc").prices[:, 1:]
    assert not (np.diff(prices, axis=1) > 2e-3).any()


def test_a_search_over_prices_finds_the_same_cost():
    """Works in prices and logit probabilities, and so shares no reformulation with the model."""
    network, rates = two_zones(expiry_penalty=30.0), np.array([[2.0, 0], [0.5, 0.4]])

    def cost(prices):
        weights = 2 * np.exp(0.5 * prices - [6, 7])
        taken = 1.5 * rates[1] * weights / (1 + weights)
        return 60 * (taken @ prices + 30 * (2 - taken.sum()))

    best = minimize(cost, [12.0, 12.0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    plan = plan_network(network, rates, 10, formulation="ad-hoc")
    assert plan.cost == pytest.approx(best.fun, rel=1e-6)
    assert plan.prices.ravel() == pytest.approx(best.x, abs=0.01)


def test_closed_forms_on_two_zones():
    """Each order takes 20 minutes loaded and 30 back. Without orders nothing is needed."""
    network, rates = two_zones(), np.array([[2.0, 0], [0, 0]])
    plan = plan_network(network, rates, 10)
    assert (plan.couriers, plan.cost) == (100, pytest.approx(1000, rel=1e-5))
    assert plan.empty == pytest.approx(np.array([[0, 0], [2, 0]]), abs=1e-5)
    assert plan_network(network, rates[::-1], 10).cost == 0
    assert plan_network(replace(network, expiry_penalty=1.0), rates, 10).cost == pytest.approx(120, rel=1e-5)
    assert demand_imbalance(network, rates) == pytest.approx(60)
    assert supply_imbalance(network, np.array([[2.0, 0], [1, 2]])) == pytest.approx(1.5 * 20 + 0.5 * 30)
    assert supply_imbalance(network, np.array([[2.0, 0], [0, 1]])) == pytest.approx(1.5 * 30)


@pytest.mark.parametrize("method", ["clarabel", "cuts"])
def test_cuts_hold_when_loose_or_out_of_time(method):
    """An inaccurate solve may weaken a bound or raise a cost, and never the reverse."""
    network, rates = random_case(2)
    scenarios, capacities = np.array([rates, rates * [[2], [0.3]]]), np.array([0.0, 15, 40, 200])
    exact = np.array([NetworkRecourse(network).solve(scenarios, each, Limits(1e-7)).costs for each in capacities])
    for limits in (Limits(0.5), Limits(seconds=0)):
        outcomes = NetworkRecourse(network, method).solve(scenarios, 15, limits)
        assert (outcomes.costs >= exact[1] - 1e-5).all()
        assert (outcomes.intercept + outcomes.slope * capacities[:, None] <= exact + 1e-9).all()
    assert outcomes.cut_short >= 1


def test_a_failed_solve_gives_a_feasible_cost_and_is_counted(monkeypatch):
    """Whatever a solver returns, with time to spare, is neither a bound nor a proven cost."""
    (network, rates), rng = random_case(0), np.random.default_rng(0)
    exact = NetworkRecourse(network).solve(rates[None], 15, Limits(1e-7))

    def noise(self, numbers, limits, attempt=0):
        return Guess(*(rng.normal(0.1, 1, size) for size in (self.size, self.rows, len(self.program.weights))))

    monkeypatch.setattr(Cones, "solve", noise)
    failed = NetworkRecourse(network).solve(rates[None], 15, Limits())
    assert failed.intercept + 15 * failed.slope < exact.costs < failed.costs < np.inf
    assert (exact.cut_short, failed.cut_short) == (0, 1)


def test_one_zone():
    """There is nowhere to drive empty, and each order takes 20 minutes in a bundle of 1.5."""
    one = np.zeros(1, dtype=int)
    network = ZoneNetwork(
        ("a",), np.array([[20.0]]), one, one, np.ones((1, 1)), np.zeros((1, 1)), np.ones(1), np.zeros(0)
    )
    plan = plan_network(network, np.array([[3.0], [0]]), 10)
    assert (plan.couriers, plan.cost) == (40, pytest.approx(400, rel=1e-5))
