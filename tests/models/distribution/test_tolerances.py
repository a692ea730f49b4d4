"""No answer may hang on a solver's tolerances, or on the units of the workbook."""

import functools

import numpy as np
import pytest

from hedgeway.models.distribution.decomposition.by_site import Sites
from hedgeway.models.distribution.formulation.network import Network, Option, Site
from hedgeway.models.distribution.problem import Extensive, Hedging
from hedgeway.saa import RandomVector
from hedgeway.saa.certification.procedure import certify
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.scenarios.distributions import Fixed, Lognormal, Uniform
from support.edge_networks import in_units, near_ties
from support.networks import cost_by_enumeration, optimum_by_enumeration, random_network

WAYS = [(Sites, "highs"), (Extensive, "highs"), (Sites, "gurobi"), (Extensive, "gurobi")]


def solved(network, method=Sites, solver="highs", **options):
    pytest.importorskip({"highs": "highspy", "gurobi": "gurobipy"}[solver])
    return certify(method(network, solver), Runner(Options(**options)))


@functools.cache
def on_edge(seed, *distances):
    network = near_ties(seed, distances)
    return network, optimum_by_enumeration(network)


def assert_optimal(certificate, network, optimum, money=1.0):
    assert cost_by_enumeration(network, certificate.chosen.plan) == pytest.approx(optimum, rel=1e-6)
    assert (certificate.lower_bound / money, certificate.upper_bound / money) == pytest.approx((optimum,) * 2, rel=1e-6)
    assert certificate.mean_value.cost.value / money == pytest.approx(
        cost_by_enumeration(network, certificate.mean_value.plan), rel=1e-6
    )


@pytest.mark.parametrize(("method", "solver"), WAYS)
@pytest.mark.parametrize("seed", range(24))
def test_capacities_a_hair_from_a_sum_of_loads_match_exact_brute_force(seed, method, solver):
    network, optimum = on_edge(seed, 1e-9, 1e-8, 3e-8, 1e-7)
    assert_optimal(solved(network, method, solver, gap=1e-7), network, optimum)


def test_the_solver_does_not_prune_the_optimum_near_a_tie():
    """Given these rows as they are, HiGHS 1.16 proves a bound 3% above the optimum."""
    network, optimum = on_edge(413, 1e-7)
    assert_optimal(solved(network, Extensive, gap=1e-7), network, optimum)


@pytest.mark.parametrize("method", [Sites, Extensive])
@pytest.mark.parametrize("seed", range(12))
def test_within_a_relative_trillionth_a_load_fits(seed, method):
    network, optimum = on_edge(seed, 0.0, 1e-13, 1e-12)
    assert_optimal(solved(network, method, gap=1e-7), network, optimum)


@pytest.mark.parametrize(("method", "solver"), WAYS)
@pytest.mark.parametrize("seed", range(24))
def test_the_plan_does_not_depend_on_the_units(seed, method, solver):
    rng, network = np.random.default_rng(seed), random_network(seed, book=seed % 4 == 0)
    extremes = [(1e-7, 1.0), (1.0, 1e-7), (1e-7, 1e-7), (1e10, 1.0), (1.0, 5e10), (1e-7, 5e10)]
    money, volume = extremes[seed] if seed < len(extremes) else 10 ** rng.uniform(-7, 10, 2)
    certificate = solved(in_units(network, money, volume), method, solver, gap=1e-7)
    assert_optimal(certificate, network, optimum_by_enumeration(network), money)


def three_thirds(demand):
    """Three loads of 0.6666667 are a twentieth of a millionth too much for the truck."""
    lanes = {("S", name): Fixed(0.6666667) for name in "XYZ"} | {("T", "X"): demand}
    suppliers, customers = (Site("S", 900.0), Site("T", 1.0)), tuple(Site(name, 0.0) for name in "XYZ")
    return Network(suppliers, customers, (Option("S", "truck", 0.0, 2.0, 100.0),), (), RandomVector(lanes))


@pytest.mark.parametrize(("method", "solver"), WAYS)
@pytest.mark.parametrize("demand", [Fixed(10), Uniform(0, 20)], ids=["listed", "sampled"])
def test_a_truck_is_not_overloaded_by_a_solvers_tolerance(demand, method, solver):
    certificate = solved(three_thirds(demand), method, solver, scenarios=16, evaluation_scenarios=32, replications=4)
    assert certificate.expected_cost == pytest.approx(710.00003, rel=1e-9)
    assert 690 < certificate.lower_bound <= 710.00004
    assert certificate.upper_bound >= 710.00002


@pytest.mark.parametrize(("money", "volume"), [(1e-7, 1.0), (1.0, 1e-7), (1e9, 1e9)])
def test_a_sampled_certificate_scales_with_the_units(money, volume):
    def network(money, volume):
        sites = (Site("S", 3 * money / volume, 0.1 * money / volume),), tuple(Site(j, money / volume) for j in "XY")
        inbound = tuple(Option("S", str(n), 0.0, n * volume, (20 + n / 2) * money) for n in (120, 260))
        outbound = (Option("X", "van", 1.0, 150 * volume, 40 * money),)
        demand = RandomVector({("S", j): Lognormal(100 * volume, 40 * volume) for j in "XY"})
        return Network(*sites, inbound, outbound, demand)

    sizes = {"scenarios": 64, "replications": 4, "evaluation_scenarios": 32}
    usual, other = solved(network(1.0, 1.0), **sizes), solved(network(money, volume), **sizes)
    assert other.chosen.plan.tolist() == usual.chosen.plan.tolist()
    assert other.upper_bound / money == pytest.approx(usual.upper_bound, rel=1e-6)
    assert other.lower_bound / money == pytest.approx(usual.lower_bound, rel=1e-2)


@pytest.mark.slow
def test_progressive_hedging_keeps_to_the_rows_in_a_small_unit():
    pytest.importorskip("mpi4py")
    network = near_ties(4, [1e-8])
    small = in_units(network, money=1e-7)
    solution = Hedging(small).solve(small.demand.whole(), np.zeros(0), Limits(gap=1e-4))
    assert 0 < solution.bound / 1e-7 <= optimum_by_enumeration(network) * (1 + 1e-6)
    assert solution.objective / 1e-7 == pytest.approx(cost_by_enumeration(network, solution.plan), rel=1e-3)
