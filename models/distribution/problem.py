"""The distribution model as the engine sees it, one class for each method."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hedgeway.models.distribution.branching import branch
from hedgeway.models.distribution.data import Network
from hedgeway.models.distribution.formulation import FIRST_STAGE
from hedgeway.models.distribution.incumbent import Incumbent
from hedgeway.models.distribution.layout import lay_out
from hedgeway.models.distribution.recourse import Recourse
from hedgeway.models.distribution.relaxation import Choices, Relaxation
from hedgeway.models.distribution.scenario_models import ScenarioModels
from hedgeway.models.distribution.scenario_prices import ascend
from hedgeway.models.distribution.shared_prices import shared_prices
from hedgeway.saa import solvers, sppy
from hedgeway.saa.arrays import Bools, Floats
from hedgeway.saa.limits import Limits
from hedgeway.saa.problem import Effort, Pricing, SampleSolution, TwoStageProblem
from hedgeway.saa.uncertainty import Sample

_ASCENT_ROUNDS = 60
_BRANCH_NODES = 4
_KNOWN_DEMAND_EFFORT = 2
# Above this, a MIP solver is no help on the mean-value model.
_SOLVER_LANES = 400


class DistributionProblem(TwoStageProblem):
    """All methods price plans in the same way."""

    cost_floor = 0.0

    def __init__(self, network: Network, solver: str = "highs") -> None:
        self.network, self.solver, self.uncertainty = network, solver, network.demand
        self.layout = lay_out(network)

    @functools.cached_property
    def models(self) -> ScenarioModels:
        return ScenarioModels(self.network)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "models"}

    def recourse(self, plan: Floats | Bools, sample: Sample, limits: Limits) -> Recourse:
        return Recourse(self.layout, self.models, self.solver, plan > 0.5, sample, limits)

    def price(self, plan: Floats, sample: Sample, limits: Limits) -> Pricing:
        return self.recourse(plan, sample, limits).on_pyomo()

    def screen(self, plan: Floats, sample: Sample, limits: Limits) -> Pricing:
        return self.recourse(plan, sample, limits).directly()[0]

    def estimate(self, plan: Floats, sample: Sample, limits: Limits) -> Pricing:
        return self.recourse(plan, sample, limits).quickly()

    def feasible(self, solution: SampleSolution, sample: Sample, limits: Limits) -> SampleSolution:
        """A solver may stop before it has any plan. Booking only what is forced is always one."""
        if np.isfinite(solution.objective):
            return solution
        plan = self.layout.forced.astype(float)
        return SampleSolution(plan, sample.average(self.estimate(plan, sample, limits).costs), solution.bound)

    def solve_on_pyomo(self, scenario: Floats, limits: Limits, nodes: int | None = None) -> SampleSolution:
        model = self.models.paths(scenario)
        outcome = solvers.solve_model(model, self.solver, limits, nodes=nodes)
        plan = sppy.plan_values(sppy.first_stage_variables(model, FIRST_STAGE))
        solution = SampleSolution(plan, outcome.objective, outcome.bound)
        return self.feasible(solution, Sample.equally_likely(scenario[None, :]), limits)


class Extensive(DistributionProblem):
    """Each sample as one MIP. With `tightened` off and ten scenarios, this is the thesis's recipe."""

    effort = Effort(
        scenarios=10,
        most_scenarios=10,
        evaluation_scenarios=256,
        most_evaluation_scenarios=1024,
        foresight_scenarios=32,
        longest_whole_list=100,
    )
    tightened = True

    def scenario_model(self, scenario: Floats) -> Any:
        return self.models.paths(scenario, self.tightened)

    def solve(self, sample: Sample, start: Floats, limits: Limits) -> SampleSolution:
        solution = sppy.solve_extensive_form(self.scenario_model, FIRST_STAGE, sample, self.solver, limits)
        return self.feasible(solution, sample, limits)

    def solve_known(self, scenario: Floats, start: Floats, limits: Limits) -> SampleSolution:
        return self.solve_on_pyomo(scenario, limits)


class Sites(DistributionProblem):
    """The decomposition by site. A warm start holds step 1's plan, then its prices."""

    def __init__(self, network: Network, solver: str = "highs") -> None:
        super().__init__(network, solver)
        lanes = max(len(network.lanes), 1)

        def affordable(lane_scenarios: int, least: int, most: int) -> int:
            return int(np.clip(2 ** np.floor(np.log2(lane_scenarios / lanes)), least, most))

        self.effort = Effort(
            scenarios=affordable(64_000, 32, 64),
            most_scenarios=affordable(52_000, 64, 512),
            evaluation_scenarios=affordable(128_000, 64, 256),
            most_evaluation_scenarios=affordable(104_000, 256, 2048),
            selection_scenarios=affordable(208_000, 256, 2048),
            foresight_scenarios=affordable(6_400, 16, 128),
            longest_whole_list=max(100_000 // lanes, 100),
        )

    def relax(self, sample: Sample, limits: Limits, cost: float) -> Relaxation:
        return Relaxation(self.layout, sample, limits.gap * cost / 10)

    def warm_start(self, sample: Sample, limits: Limits) -> Floats:
        all_spot = sample.average(
            (sample.values * self.layout.spot_rate[self.layout.lane_sites].sum(axis=1)).sum(axis=1)
        )
        limits = replace(limits, gap=max(limits.gap / 10, 1e-4))
        prices, plan = shared_prices(self.relax(sample, limits, all_spot / 10), limits)
        return np.concatenate([plan, prices.ravel()])

    def solve(self, sample: Sample, start: Floats, limits: Limits) -> SampleSolution:
        if len(start) == 0:
            start = self.warm_start(sample, limits.share(0.3))
        options = len(self.layout.cost)
        incumbent = Incumbent(self.layout, sample, limits.share(0.9))
        incumbent.improve(start[:options] > 0.5)
        relaxation = self.relax(sample, limits, incumbent.cost)
        prices = relaxation.zero_prices()
        prices += start[options:].reshape(prices.shape[1:])
        known = [incumbent.plan[own][None, :] for own in relaxation.own]

        def choose(site: int, price: Floats, margin: float) -> Choices:
            found = relaxation.search(site, price, known[site], limits, margin, keep=4)
            known[site] = found.sets
            return found

        def solve_plan(plan: Bools) -> tuple[float, float]:
            pricing, bound = self.recourse(plan, sample, limits.with_gap(limits.gap / 2)).directly()
            return sample.average(pricing.costs), bound

        rounds = int(_ASCENT_ROUNDS * min(limits.effort, 4))
        root = ascend(relaxation, prices, choose, incumbent, rounds, limits.share(0.8))
        bound = root.bound
        if not incumbent.closes(bound):
            incumbent.improve(root.votes.plan())
            incumbent.improve(incumbent.plan, incumbent.cheapest(4))
        if not incumbent.closes(bound) and limits.remaining() > 0.3 * min(limits.seconds, 1e9):
            nodes = int(_BRANCH_NODES * limits.effort**2)
            bound = branch(relaxation, root, incumbent, solve_plan, nodes, limits.share(0.8))
        plan, *alternatives = (plan.astype(float) for plan in incumbent.cheapest(2))
        return SampleSolution(plan, incumbent.cost, bound, alternatives)

    def solve_known(self, scenario: Floats, start: Floats, limits: Limits) -> SampleSolution:
        small = len(scenario) <= _SOLVER_LANES
        effort = replace(limits.share(0.6 if small else 1), effort=_KNOWN_DEMAND_EFFORT)
        found = self.solve(Sample.equally_likely(scenario[None, :]), np.zeros(0), effort)
        # Building the model takes about a second for every 200 lanes, which a short limit cannot spare.
        if (
            not small
            or found.objective - found.bound <= limits.gap * found.objective
            or limits.remaining() < len(scenario) / 100
        ):
            return found
        solved = self.solve_on_pyomo(scenario, limits, nodes=2000)
        best = min(found, solved, key=lambda solution: solution.objective)
        return SampleSolution(best.plan, best.objective, max(found.bound, solved.bound))

    def shortlist(self, plans: Sequence[Floats], sample: Sample, limits: Limits) -> list[Floats]:
        candidates = [plan > 0.5 for plan in plans]
        incumbent = Incumbent(self.layout, sample, replace(limits.share(0.8), gap=limits.gap * 10))
        for plan in candidates:
            if not (limits.expired() and np.isfinite(incumbent.cost)):
                incumbent.offer(plan)
        for plan in incumbent.cheapest(2):
            incumbent.improve(plan, candidates)
        return [plan.astype(float) for plan in incumbent.cheapest(1)]
