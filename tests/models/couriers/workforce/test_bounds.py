"""The method exact against brute force, and the lower bound against both, in every variant."""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from hedgeway.models.couriers.workforce.bound import least_resignation, perfect_information_costs
from hedgeway.models.couriers.workforce.operations import match_table
from hedgeway.models.couriers.workforce.operations.dispatch import Dispatcher, Operations, unmatched_share
from hedgeway.models.couriers.workforce.operations.surface import fit_surface
from hedgeway.models.couriers.workforce.policies.exact import OPTIMUM, solve_exactly
from hedgeway.models.couriers.workforce.simulation import COSTS
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.pacing import Pace
from hedgeway.saa.execution.runner import Runner
from support.findings import codes, values_of


@pytest.fixture(autouse=True)
def coarse_matching(monkeypatch):
    """This table only guides training, and the bounds must hold for any policy."""
    monkeypatch.setattr(match_table, "KNOTS", (5, 5, 2))


@pytest.fixture(scope="module")
def solved(kit):
    """One problem of each variant, and its result under the method exact."""

    @functools.cache
    def solve(**variant):
        data = kit.problem(5, **variant)
        return data, kit.run(data, method="exact")

    return solve


def bound_and_optimum(kit, data):
    """What the sampled bound estimates, summed over every path of the crowds, and what it must not exceed."""
    by_crowd = []
    for kind, crowd in enumerate(data.crowds):
        paths, leaving = [([crowd.drivers], 1.0)], least_resignation(data, kind)
        for _ in range(data.periods - 1):
            paths = [([*path, n], p * q) for path, p in paths for n, q in kit.crowd_moves(crowd, path[-1], leaving)]
        by_crowd.append(paths)
    gig, occasional, chances = zip(*((g, o, p * q) for (g, p), (o, q) in itertools.product(*by_crowd)), strict=True)
    operations, limits = Operations.of(data), np.array([crowd.limit for crowd in data.crowds])
    surface = fit_surface(operations, limits / data.demand[data.demand > 0].min(), 1e-8, 10**5, Limits())
    bound = (
        perfect_information_costs(data, surface, np.array(gig, dtype=float).T, np.array(occasional, dtype=float).T)
        @ chances
    )
    return bound, solve_exactly(Runner(), data, operations, surface, {}).costs[OPTIMUM]


def test_exact_matches_brute_force(kit, solved, variant):
    """Everything else is measured against this method."""
    data, result = solved(**variant)
    optimum = kit.brute_force(data)
    assert (result["lower_bound"], result["upper_bound"]) == pytest.approx((optimum, optimum), rel=1e-7)
    assert result["policies"]["exact"]["fixed_drivers"]["mean"] > 0
    assert all(result["policies"][name]["total_cost"]["mean"] >= optimum - 1e-6 for name in ("pl-vfa", "myopic"))


def test_forbidding_prices_do_not_bend_the_dispatch(kit):
    """A tie rebate scaled to them would hand gig workers what fixed drivers do for less, and lift the optimum."""
    prices = {"penalty": 1e6, "occasional_cost": 1e6, "fixed_cost_per_km": 0.0}
    data = kit.problem(4, crowds=(2, 0), limits=(3, 0), demand=(4.0, 3.0), unmatched=0.5, **prices)
    assert kit.run(data, method="exact")["lower_bound"] == pytest.approx(kit.brute_force(data))


@pytest.mark.parametrize("seed", range(2))
def test_the_bound_never_exceeds_the_optimum(kit, variant, seed):
    """With no sampling error to excuse a miss."""
    bound, optimum = bound_and_optimum(kit, kit.problem(seed, **variant))
    assert bound <= optimum * (1 + 1e-8)


def test_the_bound_is_the_optimum_where_foresight_is_worthless(kit):
    """A bound of zero would pass the test above. Fixed drivers' resignations must not be foreseen either."""
    free = kit.problem(1, severance=0.0)
    steady = tuple(replace(crowd, joining=0.0, resignation=0.0, unmatched_resignation=0.0) for crowd in free.crowds)
    for data in (free, replace(free, crowds=steady, severance=math.inf, fixed_resignation=0.4, hiring_cost=2.0)):
        bound, optimum = bound_and_optimum(kit, data)
        assert bound == pytest.approx(optimum)


def test_sampled_bounds_meet_the_exact_values(kit, solved, variant):
    """The simulator and the dynamic programme move the crowds by separate code, and must agree."""
    data, exact = solved(**variant)
    sampled = kit.run(data, replications=8, scenarios=32, confidence=0.999)
    cost, foresight = sampled["policies"]["pl-vfa"]["total_cost"], sampled["perfect_information"]
    assert 0.7 * exact["lower_bound"] < sampled["lower_bound"] <= exact["lower_bound"] <= sampled["upper_bound"]
    assert cost["low"] <= exact["policies"]["pl-vfa"]["total_cost"]["mean"] <= cost["high"]
    assert abs(foresight["mean"] - bound_and_optimum(kit, data)[0]) <= foresight["mean"] - foresight["low"]
    assert sum(sampled["policies"]["pl-vfa"][part]["mean"] for part in COSTS) == pytest.approx(cost["mean"])
    assert sampled["bound"] == ("loyal-crowd" if "unmatched" in variant else "perfect-information")


def test_no_dispatch_keeps_a_crowd_better_than_the_bound_assumes(kit):
    """The bound's crowd must be at least as loyal as the real one in every state, and is so only just."""
    data = kit.problem(0, regions=4, windows=2, unmatched=0.9)
    fleets = np.vstack([[0, 1, 1], np.random.default_rng(0).integers(1, 300, (60, 3))]).astype(float)
    dispatch = Dispatcher(Operations.of(data))(500.0, fleets)
    for kind, crowd in enumerate(data.crowds):
        leaving = crowd.leaving(unmatched_share(data, kind, fleets[:, 1 + kind], dispatch.crowd_served[kind]))
        assert leaving.min() == pytest.approx(least_resignation(data, kind))
        assert leaving.min() > crowd.resignation


@pytest.mark.parametrize("method", ["pl-vfa", "exact"])
def test_bounds_hold_when_there_is_no_time(kit, method):
    """A time limit may spoil the policy and the gap, but not the bounds."""
    data = kit.problem(2, demand=[30.0] * 4, crowds=(8, 2), limits=(30, 4))
    hurried = kit.run(data, method=method, time_limit=1e-6, scenarios=16, confidence=0.99)
    assert hurried["lower_bound"] <= kit.run(data, method="exact")["lower_bound"] <= hurried["upper_bound"]
    assert (hurried["status"], hurried["policy"]) == ("time_limit", "pl-vfa")


def test_slow_paths_make_smaller_batches(kit, solved, monkeypatch):
    """Two whole batches are always run, which on a large city would overrun the limit many times."""
    data, exact = solved()
    monkeypatch.setattr(Pace, "measured", lambda runner, jobs: Pace(dict.fromkeys(jobs, 5.0)))
    results = [
        kit.run(data, time_limit=limit, replications=4, scenarios=16, confidence=0.99) for limit in (99, 999, 9999)
    ]
    assert [(r["paths"], r["status"]) for r in results] == [(16, "time_limit"), (32, "time_limit"), (64, "complete")]
    assert all(r["lower_bound"] <= exact["lower_bound"] <= r["upper_bound"] for r in results)


def test_a_thinned_matching_table_is_reported(kit, monkeypatch):
    """The policy then depends on the clock, so the run is not complete."""
    data = kit.problem(0, unmatched=1.0)
    thin = match_table.tabulate_matching(Operations.of(data), np.ones(2), Limits(seconds=0))
    assert kit.run(data)["status"] == "complete"
    monkeypatch.setattr("hedgeway.models.couriers.workforce.study.map_matching", lambda *_: thin)
    assert kit.run(data)["status"] == "time_limit"


def test_a_policy_is_of_use_when_there_is_no_time(kit):
    """A valid bound on a plan to hire nobody would help no one."""
    data = kit.problem(2, regions=3, demand=[60.0] * 4, crowds=(8, 2), limits=(30, 4))
    hurried, calm = (kit.run(data, time_limit=limit)["policies"]["pl-vfa"] for limit in (1e-6, None))
    assert hurried["total_cost"]["mean"] < 1.02 * calm["total_cost"]["mean"]


@pytest.mark.parametrize("cut_short", [True, False])
def test_too_few_planes_never_pass_for_an_exact_cost(kit, monkeypatch, cut_short):
    """The planes lie below the LP, so a cost taken from a few of them is too low."""
    data = kit.problem(2, demand=[30.0] * 3, crowds=(8, 2), limits=(30, 4))
    optimum = kit.run(data, method="exact")["lower_bound"]
    rough = replace(fit_surface(Operations.of(data), np.ones(2), 0, 1, Limits()), cut_short=cut_short)
    monkeypatch.setattr("hedgeway.models.couriers.workforce.study.map_costs", lambda *_: rough)
    result = kit.run(data, method="exact", confidence=0.99)
    assert result["lower_bound"] < 0.99 * optimum
    assert optimum <= min(result["upper_bound"], *(own["total_cost"]["high"] for own in result["policies"].values()))
    assert result["policy"] == ("pl-vfa" if cut_short else "exact")


def test_a_missed_gap_is_noted(kit):
    """No setting of --gap can close this gap, so the user must hear that it was missed."""
    found = [kit.run(kit.problem(1), gap=gap)["messages"] for gap in (0.0, 0.99)]
    assert ["gap-missed" in codes(messages) for messages in found] == [True, False]


def test_exact_refuses_a_large_state_space(kit):
    """It must say so before any work, and name the way out."""
    with pytest.raises(InputError) as raised:
        kit.run(kit.problem(0, demand=[3000.0] * 27, crowds=(500, 500), limits=(10**6, 10**6)), method="exact")
    (fault,) = raised.value.messages
    assert (fault.code, fault.remedy.settings[0], fault.remedy.choices) == ("over-limit", "method", ("pl-vfa",))


@pytest.mark.slow
@pytest.mark.parametrize("fixed_resignation", [0.0, 0.15])
@pytest.mark.parametrize("leaving", [0.058, 0.12])
def test_sampled_bounds_keep_their_level_with_a_single_gig_worker(kit, leaving, fixed_resignation):
    """One resignation is the only event, so a stratified batch's mean takes two values."""
    data = kit.problem(3, demand=(4.0, 5.0), crowds=(1, 0), limits=(1, 0), fixed_resignation=fixed_resignation)
    lone = replace(data.crowds[0], resignation=leaving, unmatched_resignation=leaving)
    data = replace(data, crowds=(lone, data.crowds[1]))
    exact = kit.run(data, method="exact")
    found = [kit.run(data, seed=seed, replications=8, scenarios=16) for seed in range(60)]
    least = stats.binom.ppf(0.002, 60, 0.95)
    assert sum(each["lower_bound"] <= exact["upper_bound"] for each in found) >= least
    assert sum(each["upper_bound"] >= exact["policies"]["pl-vfa"]["total_cost"]["mean"] for each in found) >= least


def test_an_event_that_the_paths_may_not_hold_is_noted(kit):
    rare, usual = (kit.run(kit.problem(1, fixed_resignation=chance), scenarios=32) for chance in (1e-4, 0.15))
    assert values_of(rare["messages"], "rare-events") == {"events": ["resignations of fixed drivers"]}
    assert "rare-events" not in codes(usual["messages"])
