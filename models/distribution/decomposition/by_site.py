"""The default method: the decomposition by site, from shared multipliers to branching."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hedgeway.models.distribution.decomposition.branching import branch
from hedgeway.models.distribution.decomposition.budgets import sample_budget
from hedgeway.models.distribution.decomposition.diving import dive
from hedgeway.models.distribution.decomposition.incumbent import Incumbent
from hedgeway.models.distribution.decomposition.relaxation import SiteRelaxation
from hedgeway.models.distribution.decomposition.scenario_multipliers import Ascent, ascend
from hedgeway.models.distribution.decomposition.shared_multipliers import ascended_multipliers, shared_multipliers
from hedgeway.models.distribution.formulation.arrays import vehicles_of
from hedgeway.models.distribution.problem import DistributionProblem
from hedgeway.models.distribution.recourse.routing import RatedSample
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.certification.problem import SampleBudget, SampleSolution
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.scenarios.uncertainty import Sample

_ASCENT_ROUNDS = 100
_ASCENTS, _SPLIT_ASCENTS, _NARROWING = 4, 2, 0.9
# More than this, left unproven, would spoil a default certificate.
_WIDE_GAP, _WIDE_FREIGHT_GAP = 0.004, 0.002
_BRANCH_NODES = 4
# Nodes times sites times scenarios, where fewer scenarios than the second figure save no time.
_BRANCH_WORK, _FEW_SCENARIOS = 6000, 8
_KNOWN_DEMAND_EFFORT, _KNOWN_FREIGHT_EFFORT = 2, 1.2
# Above this, a MIP solver is no help on the mean-value model.
_SOLVER_LANES, _SOLVER_FREIGHT_PATHS = 400, 400
# Column generation's LP fills in as networks grow. Its time is about this many seconds a shipment, and far more above.
_LP_LANES, _LP_SECONDS = 400, 0.015
# For each shipment: twice what building the Pyomo model takes.
_BUILDING_SECONDS = 0.01
_ASCENT_SCENARIOS = 8


class Sites(DistributionProblem):
    """A warm start holds step 1's plan, then its multipliers."""

    def sample_budget(self) -> SampleBudget:
        return sample_budget(self.paths)

    def relax(self, sample: RatedSample, limits: Limits, cost: float) -> SiteRelaxation:
        return SiteRelaxation(self.paths, self.arrays, sample, limits.gap * cost / 10)

    def warm_start(self, sample: Sample, limits: Limits) -> Floats:
        rated = self.rated(sample)
        all_spot = sample.average((rated.values * rated.rates.by_path[:, :, 0, 0]).sum(axis=1))
        limits = replace(limits, gap=max(limits.gap / 10, 1e-4))
        shipments = rated.values.shape[1]
        if not self.arrays.split and shipments <= _LP_LANES and limits.allows(_LP_SECONDS * shipments):
            multipliers, plan = shared_multipliers(self.relax(rated, limits, all_spot / 10), limits)
        else:
            few = rated.part(0, _ASCENT_SCENARIOS)
            multipliers, plan = ascended_multipliers(self.relax(few, limits, all_spot / 10), limits)
        return np.concatenate([plan, multipliers.ravel()])

    def solve(self, sample: Sample, start: Floats, limits: Limits) -> SampleSolution:
        freight = self.network.loads is not None
        if math.isfinite(self.uncertainty.outcomes()) and self.uncertainty.whole() is None:
            sample = sample.merged()[0]
        if freight:
            # What is left unproven is most of such a network's gap, so it is worth the work even if the target is lost.
            limits = replace(limits, effort=max(limits.effort, 1.0))
        if len(start) == 0:
            start = self.warm_start(sample, limits.share(time_shares.WARM_START))
        options, sample = len(self.arrays.cost), self.rated(sample)
        incumbent = Incumbent(self.arrays, sample, limits.share(time_shares.FIRST_PLAN), self.risk_in(sample))
        incumbent.improve(vehicles_of(start[:options]))
        incumbent.limits = limits.share(time_shares.LATER_PLANS)
        relaxation = self.relax(sample, limits, incumbent.cost)
        multipliers = relaxation.zero_multipliers()
        multipliers += start[options:].reshape(multipliers.shape[1:])

        def solve_plan(plan: Ints) -> tuple[Floats, Floats]:
            recourse = self.recourse(plan, sample, limits.with_gap(limits.gap / 2)).prove()
            return recourse.costs().costs, recourse.bounds

        root, bound = _ascend_from(multipliers, relaxation, incumbent, limits, freight)
        # At ordinary effort, a replication's time is better spent on more scenarios, unless the gap is wide.
        nodes = int(_BRANCH_NODES * (limits.effort**2 - 1))
        if freight and (limits.effort > 1 or incumbent.cost - bound > _WIDE_FREIGHT_GAP * incumbent.cost):
            nodes = int(_BRANCH_WORK * limits.effort**2 / len(relaxation.sites) / max(len(sample), _FEW_SCENARIOS))
        has_time = limits.allows(time_shares.LEAST_FOR_BRANCHING * limits.seconds)
        if nodes > 1 and not incumbent.closes(bound) and has_time:
            root = replace(root, bound=bound)
            bound = branch(relaxation, root, incumbent, solve_plan, nodes, limits.share(time_shares.MAIN_SEARCH))
        plan, *alternatives = (plan.astype(float) for plan in incumbent.cheapest(2))
        return SampleSolution(plan, incumbent.cost, bound, alternatives)

    def solve_known(self, scenario: Floats, start: Floats, limits: Limits) -> SampleSolution:
        freight = self.network.loads is not None
        shipments = len(self.network.shipments)
        small = self.paths.allowed.sum() <= _SOLVER_FREIGHT_PATHS if freight else shipments <= _SOLVER_LANES
        own = limits.share(time_shares.BEFORE_A_SOLVER if small else time_shares.ALL)
        own = replace(own, effort=_KNOWN_FREIGHT_EFFORT if freight else _KNOWN_DEMAND_EFFORT)
        found = self.solve(Sample.equally_likely(scenario[None, :]), start if freight else np.zeros(0), own)
        if (
            not small
            or found.objective - found.bound <= limits.gap * found.objective
            or not limits.allows(_BUILDING_SECONDS * shipments)
        ):
            return found
        solved = self.solve_on_pyomo(scenario, limits, nodes=2000)
        best = min(found, solved, key=lambda solution: solution.objective)
        return SampleSolution(best.plan, best.objective, max(found.bound, solved.bound))

    def shortlist(self, plans: Sequence[Floats], sample: Sample, limits: Limits) -> list[Floats]:
        candidates = [vehicles_of(plan) for plan in plans]
        searching = replace(limits.share(time_shares.MAIN_SEARCH), gap=limits.gap * 10)
        incumbent = Incumbent(self.arrays, self.rated(sample), searching, self.risk)
        for plan in candidates:
            if not (limits.expired() and np.isfinite(incumbent.cost)):
                incumbent.offer(plan)
        for plan in incumbent.cheapest(2):
            incumbent.improve(plan, candidates)
        return [plan.astype(float) for plan in incumbent.cheapest(1)]


def _ascend_from(
    multipliers: Floats, relaxation: SiteRelaxation, incumbent: Incumbent, limits: Limits, freight: bool
) -> tuple[Ascent, float]:
    """The last ascent, and the best bound of all.

    Scenario multipliers may favour quite another timetable than the shared ones, and an ascent gets there slowly
    while its incumbent is of the old kind. So a wide gap earns a fresh start, as long as that narrows it.
    """
    choose, rounds = relaxation.chooser(incumbent.plan, limits), int(_ASCENT_ROUNDS * min(limits.effort, 4))
    # A gap that the sample's own noise drowns is not worth the time. A paired or focused bound has little noise.
    noise = 0.0 if incumbent.risk.averse else _relative_noise(relaxation.sample)
    wide = max(limits.gap, _WIDE_FREIGHT_GAP if freight else max(_WIDE_GAP, noise))
    bound, gap, weights = -math.inf, math.inf, incumbent.worst_weights(incumbent.plan)
    ascents = _SPLIT_ASCENTS if relaxation.arrays.split else _ASCENTS
    for turn in range(ascents if limits.effort >= 1 else 1):
        relaxation.reweigh(weights)
        ascent = ascend(relaxation, multipliers, choose, incumbent, rounds, limits.share(time_shares.MAIN_SEARCH))
        multipliers, weights, bound = ascent.multipliers, ascent.weights, max(bound, ascent.bound)
        if not incumbent.closes(bound):
            bound = max(
                bound, relaxation.deeper_bound(multipliers, ascent.choices, limits.share(time_shares.DEEPER_SEARCH))
            )
        if not incumbent.closes(bound):
            incumbent.improve(ascent.votes.plan())
            incumbent.improve(incumbent.plan, incumbent.cheapest(4))
        if freight and turn == 0 and incumbent.cost - ascent.value > wide * incumbent.cost:
            dive(relaxation, ascent, incumbent, limits.share(time_shares.DIVING))
        # What a site's search left unproven does not count, since no multipliers would close it.
        before, gap = gap, incumbent.cost - ascent.value
        if limits.expired() or not wide * incumbent.cost < gap < _NARROWING * before:
            break
    return ascent, bound


def _relative_noise(sample: Sample) -> float:
    """The standard error of the mean total demand, as a share of it."""
    totals = sample.values.sum(axis=1)
    mean = sample.average(totals)
    return math.sqrt(sample.average((totals - mean) ** 2) / len(sample)) / mean if mean > 0 else 0.0
