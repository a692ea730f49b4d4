"""The region model against reference values, closed forms and the paper's theorems."""

from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pyomo.environ as pyo
import pytest

from hedgeway.models.couriers.hybrid.data import Region
from hedgeway.models.couriers.hybrid.region.formulation import region_instance
from hedgeway.models.couriers.hybrid.region.operations import RegionRecourse, plan_region
from hedgeway.saa.execution.limits import Limits

CITY = Region.with_window()
# By wage: the hybrid's cost and fleet, and the cost with committed couriers alone.
REFERENCE = {18: (930.53, 51, 936), 25: (1223.63, 28, 1300), 40: (1400.64, 0, 2080)}
GUROBI = pytest.param("cuts", "gurobi", 25, marks=pytest.mark.skipif(not find_spec("gurobipy"), reason="needs Gurobi"))


def random_case(seed):
    """Orders arrive at several lead times, so that bands must merge."""
    rng = np.random.default_rng(seed)
    shares = rng.random((7, 3)) * (rng.random((7, 3)) < 0.5)
    shares[rng.integers(7), 0] += 0.1
    trips = np.sort(rng.uniform(1, 20, 3))
    preference = -rng.uniform(2, 12) - 0.1 * trips + rng.uniform(0, 0.5) * np.arange(7)[:, None]
    region = Region(
        trips, shares / shares.sum(), preference, rng.uniform(0.5, 2), rng.uniform(8, 60), rng.uniform(5, 15)
    )
    return region, rng.uniform(0.5, 3), rng.uniform(0.5, 4)


@pytest.mark.parametrize(
    ("method", "solver", "wage"),
    [*(("auto", "highs", wage) for wage in REFERENCE), ("clarabel", "highs", 25), ("cuts", "highs", 25), GUROBI],
)
def test_reference_values(method, solver, wage):
    """A separate prototype computed these for the paper's section 5.2.1."""
    cost, couriers, committed = REFERENCE[wage]
    for formulation, expected in (("committed", committed), ("ad-hoc", 1400.64), ("hybrid", cost)):
        plan = plan_region(CITY, 2, 3, wage, formulation=formulation, method=method, solver=solver)
        assert plan.cost == pytest.approx(expected, abs=0.006)
        assert plan.cost * (1 - 1e-5) <= plan.bound <= plan.cost + 1e-9
    assert plan.couriers == couriers


@pytest.mark.parametrize("seed", range(12))
def test_bands_and_split_queues_equal_the_flat_model(seed):
    """Merging cells is exact, and so is Theorem 4. Each method's cut must hold at other capacities too."""
    region, orders, supply = random_case(seed)
    rates, capacities = np.array([[[orders], [supply]]]), (0.0, 8.0 * orders, 50.0 * orders)
    exact = [RegionRecourse(region).solve(rates, capacity, Limits()).costs[0] for capacity in capacities]
    for method, split in (("auto", False), ("flat", False), ("flat", True), ("cuts", False)):
        recourse = RegionRecourse(region, method, split=split)
        for capacity, cost in zip(capacities, exact, strict=True):
            outcome = recourse.solve(rates, capacity, Limits(1e-7))
            assert outcome.costs[0] == pytest.approx(cost, rel=1e-5, abs=1e-5)
            assert outcome.intercept[0] + outcome.slope[0] * capacity == pytest.approx(cost, rel=1e-5, abs=1e-5)
            assert (outcome.intercept + outcome.slope * capacities <= np.array(exact) + 1e-9).all()


@pytest.mark.parametrize("seed", range(8))
def test_the_papers_claims(seed):
    """The hybrid is never dearer, urgency never lowers a price, and the prices draw the planned rates."""
    region, orders, supply = random_case(seed)
    plan = plan_region(region, orders, supply, 16)
    for pure in ("committed", "ad-hoc"):
        assert plan.cost <= plan_region(region, orders, supply, 16, formulation=pure).cost + 1e-9
    assert not (np.diff(plan.prices, axis=0) > 1e-9).any()
    weights = np.nan_to_num(np.exp(region.price_sensitivity * plan.prices + region.preference))
    assert supply * weights / (1 + weights.sum()) == pytest.approx(plan.ad_hoc, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_the_direct_solution_satisfies_the_pyomo_statement(seed):
    """The default method never builds the model, so its flows and cost are put into it here."""
    region, orders, supply = random_case(seed)
    plan, model = plan_region(region, orders, supply, 20, couriers=12), region_instance(region)
    model.order_rate, model.courier_rate, model.capacity = orders, supply, max(12 - region.idle_reserve, 0)
    left = np.cumsum((orders * region.shares - plan.ad_hoc - plan.committed)[::-1], axis=0)[::-1]
    assert left.min() > -1e-12
    for cell in model.cells:
        model.ad_hoc[cell], model.committed[cell] = plan.ad_hoc[cell], plan.committed[cell]
        model.joining["pooled", cell] = orders * region.shares[cell]
        model.passed_on["pooled", cell] = max(left[cell], 0)
    model.declining = supply - plan.ad_hoc.sum()
    assert all(row.slack() > -1e-9 for row in model.component_data_objects(pyo.Constraint))
    assert 12 * 20 + 60 * pyo.value(model.cost) == pytest.approx(plan.cost, rel=1e-9)


@pytest.mark.parametrize("area", [350, 4000, 30_000])
def test_the_fleet_is_the_best_of_all(area):
    """The idle reserve makes cost non-convex in the fleet: a large one must drive it to zero."""
    region = replace(CITY, area=area)
    costs = [plan_region(region, 2, 2.2, 22, couriers=count).cost for count in range(125)]
    plan = plan_region(region, 2, 2.2, 22)
    assert (plan.couriers, plan.cost) == (np.argmin(costs), pytest.approx(min(costs)))


@pytest.mark.parametrize("method", ["auto", "clarabel", "cuts"])
def test_edge_cases(method):
    """No crowd, no demand, and demand beyond all supply."""
    alone = plan_region(CITY, 2, 0, 25, method=method)
    assert (alone.couriers, alone.cost) == (52, pytest.approx(1300, rel=1e-5))
    assert np.isnan(alone.prices).all()
    quiet = plan_region(CITY, 0, 3, 25, method=method)
    assert (quiet.couriers, quiet.cost, quiet.bound) == (0, 0, 0)
    swamped = plan_region(CITY, 50, 3, 25, couriers=10, method=method)
    assert swamped.ad_hoc.sum() < 3
    assert swamped.expired.sum() == pytest.approx(50 - swamped.ad_hoc.sum() - swamped.committed.sum())
    assert np.nanmax(swamped.prices) < CITY.expiry_penalty


def test_filled_prices_cover_every_cell():
    """A simulated order may have more lead time than any that the fluid model sees."""
    plan = plan_region(CITY, 2, 3, 25)
    assert np.isnan(plan.prices[-1, -1])
    assert plan.filled_prices()[-1, -1] == plan.prices[39, -1]


@pytest.mark.parametrize("seed", range(20))
def test_the_direct_method_closes_its_gap_at_any_scale(seed):
    """Its cost is feasible and its bound is proven, so where they meet both are right."""
    region, orders, supply = random_case(seed)
    rng = np.random.default_rng(seed)
    region = replace(region, expiry_penalty=10 ** rng.uniform(0, 4), price_sensitivity=10 ** rng.uniform(-2, 1))
    scale = 10 ** rng.uniform(-3, 4)
    rates = scale * np.array([[orders], [supply]]) * rng.lognormal(0, 1, (50, 2, 1))
    for capacity in scale * orders * np.array([0, 3, 15, 40]):
        outcomes = RegionRecourse(region).solve(rates, capacity, Limits())
        unproven = outcomes.costs - outcomes.intercept - outcomes.slope * capacity
        assert (np.abs(unproven) <= 1e-8 * region.expiry_penalty * rates[:, 0, 0]).all()
