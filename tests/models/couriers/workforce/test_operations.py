"""The operational LP, and the planes that stand in for it."""

from dataclasses import replace

import numpy as np
import pytest

from hedgeway.models.couriers.workforce.data import Window
from hedgeway.models.couriers.workforce.operations.dispatch import Dispatcher, Operations
from hedgeway.models.couriers.workforce.operations.formulation import operations_instance
from hedgeway.models.couriers.workforce.operations.surface import CostSurface, fit_surface
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.pyomo_models import solve_model


@pytest.mark.parametrize("seed", range(4))
def test_three_statements_of_the_lp_agree(kit, seed):
    """The scaled, warm-started path must equal the Pyomo model, and both the paper's rows written out apart."""
    data, rng = kit.problem(seed, regions=4, windows=1 + seed % 3, service_minutes=2.0 * seed), np.random.default_rng(1)
    fleets = np.vstack([np.zeros(3), rng.uniform(0, [20, 60, 60], (4, 3)), np.full(3, 1e5)])
    costs = Dispatcher(Operations.of(data))(50.0, fleets).cost
    assert costs == pytest.approx([kit.paper_lp(data, 50.0, *fleet)[0] for fleet in fleets])
    model = operations_instance(data, 50.0, tuple(fleets[1]))
    assert solve_model(model, "highs", Limits()).objective == pytest.approx(costs[1])


def test_a_one_way_route_by_hand(kit):
    """Empty driving is paid by the km of each trip, and takes a driver's time."""
    one_way = np.array([[0.0, 1.0], [0.0, 0.0]])
    window = Window("", 1.0, one_way, (one_way, 0 * one_way))
    data = replace(kit.problem(0), distance=np.full((2, 2), 9.5), windows=(window,), fixed_hours=1.0)
    dispatch = Dispatcher(Operations.of(replace(data, gig_cost_per_km=1.0)))(10.0, np.array([[3.0, 2.0, 5.0]]))
    # A round trip takes an hour, so three drivers serve three requests. Two gig workers offer 1.5 each.
    assert np.ravel(dispatch) == pytest.approx([3 * 19 * 0.34, 3 * 9.5, 0, 4 * 12, 3, 0, 4])


@pytest.mark.parametrize(
    ("tolerance", "solves", "seconds"), [(1e-8, 10**5, 1e9), (1e-2, 10**5, 1e9), (0, 9, 1e9), (0, 9, 0)]
)
def test_planes_never_exceed_the_lp(kit, tolerance, solves, seconds):
    """The lower bound rests on this, however early the fit stops and even outside the fitted box."""
    data, rng = kit.problem(3, regions=3, windows=2), np.random.default_rng(0)
    operations = Operations.of(data)
    surface = fit_surface(operations, np.array([1.0, 1.0]), tolerance, solves, Limits(seconds=seconds))
    for reach in (20.0, 2000.0):
        crowds = rng.uniform(0, reach, (2, 15))
        fleets = np.array([[fixed, *crowd] for crowd in crowds.T for fixed in range(16)])
        true = Dispatcher(operations)(20.0, fleets).cost
        shortfall = true - surface.curves(20.0, *crowds, 15).ravel()
        assert shortfall.min() > -1e-9 * true.max()
        assert reach > 20 or shortfall.max() <= 20 * surface.error + 1e-9 * true.max()
        assert reach > 20 or not tolerance or (shortfall <= 1.01 * tolerance * true).all()
    assert surface.cut_short == (seconds == 0)


def test_the_envelope_is_the_highest_plane():
    """The one-pass kernel must survive equal slopes and lines that are never on top."""
    rng = np.random.default_rng(0)
    planes = np.column_stack([rng.integers(0, 90, 200), np.sort(rng.integers(-9, 1, 200)), -rng.random((200, 2))])
    planes[:, 0] -= 8 * planes[:, 1]
    gig, occasional = rng.uniform(0, 50, (2, 30))
    points = np.stack(np.broadcast_arrays(2.0, np.arange(41.0), gig[:, None], occasional[:, None]), axis=-1)
    curves = CostSurface(planes, np.full(3, 1e9), 0.0).curves(2.0, gig, occasional, 40)
    assert curves == pytest.approx(np.maximum((points @ planes.T).max(axis=-1), 0))


def test_a_plane_is_valid_for_any_duals(kit):
    """An inexact solve may loosen a plane, but must not lift it above the optimum."""
    operations, rng = Operations.of(kit.problem(1, regions=3)), np.random.default_rng(0)
    dispatcher, fleet = Dispatcher(operations), np.array([60.0, 200.0, 300.0])
    cost = dispatcher(operations.demand, fleet[None]).cost[0]
    duals = dispatcher.solver.backend.row_duals() * operations.money
    noisy = [duals + rng.normal(0, spread, len(duals)) for spread in (0, 1e-6, 1e-3, 1) for _ in range(10)]
    heights = [operations.lp.plane(operations.cost, own) @ [1, *fleet] for own in noisy]
    assert max(heights) == pytest.approx(cost, rel=1e-9)


def test_ties_go_to_the_crowd_where_matching_matters(kit):
    """Otherwise resignations would hang on which of two equal optima the solver happened to reach."""
    data = kit.problem(0, regions=1, unmatched=1.0, gig_cost_per_km=0.34)
    dispatcher = Dispatcher(Operations.of(data))
    for start in ([50.0, 0, 0], [0, 50.0, 0]):
        dispatcher(10.0, np.array([start]))
        assert dispatcher(10.0, np.array([[50.0, 2, 0]])).gig_served == pytest.approx([2 * 1.5 * 0.9])


def test_gurobi_gives_the_same_optimum(kit):
    """--solver must reach the LP, with duals of the same sign."""
    pytest.importorskip("gurobipy")
    ours, theirs = (kit.run(kit.problem(2), method="exact", solver=solver) for solver in ("highs", "gurobi"))
    assert theirs["lower_bound"] == pytest.approx(ours["lower_bound"])
    assert theirs["policies"]["exact"]["driving"] == pytest.approx(ours["policies"]["exact"]["driving"])
