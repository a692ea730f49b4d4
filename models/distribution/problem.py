"""The distribution model as the engine sees it, and the methods that hand its Pyomo statement to a solver."""

import copy
from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from hedgeway.models.distribution.formulation.arrays import vehicles_of
from hedgeway.models.distribution.formulation.model import FIRST_STAGE
from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.scenario_models import ScenarioModels
from hedgeway.models.distribution.recourse import cost_shape
from hedgeway.models.distribution.recourse.evaluator import Recourse
from hedgeway.models.distribution.recourse.routing import RatedSample, rated_sample
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.certification.problem import SampleBudget, SampleSolution, ScenarioCosts, TwoStageProblem
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.mpi.launch import launched_ranks
from hedgeway.saa.execution.workers import Workers
from hedgeway.saa.methods.reweighting import solve_by_reweighting
from hedgeway.saa.methods.sppy import hedging, statements
from hedgeway.saa.scenarios.risk import NEUTRAL, Risk
from hedgeway.saa.scenarios.uncertainty import Sample
from hedgeway.saa.solvers import linear

_MOST_PROBES = 512


class DistributionProblem(TwoStageProblem):
    """All methods evaluate plans in the same way."""

    cost_floor = 0.0

    def __init__(self, network: Network, solver: str = "highs", risk: Risk = NEUTRAL) -> None:
        self.network, self.solver, self.risk, self.models = network, solver, risk, ScenarioModels(network)
        self.paths, self.arrays = self.models.paths, self.models.arrays
        self.uncertainty = self.paths.columns.uncertainty
        self.paired_lower_bound = network.loads is not None and not risk.averse
        # The control is a cost at the listed prices, counted once. Where that leaves a tail, more are probed.
        self.controls_tails = not (risk.averse or self.paths.columns.prices_vary)
        budget = self.sample_budget()
        self.budget = budget if self.controls_tails else replace(budget, most_probes=_MOST_PROBES)

    @abstractmethod
    def sample_budget(self) -> SampleBudget: ...

    def rated(self, sample: Sample) -> RatedSample:
        if isinstance(sample, RatedSample):
            return sample
        return rated_sample(self.paths, self.paths.columns.conditions(sample.values), sample.weights)

    def recourse(self, plan: Floats | Ints, sample: Sample, limits: Limits, quick: bool = False) -> Recourse:
        return Recourse(self.models, self.solver, vehicles_of(plan), self.rated(sample), limits, quick)

    def evaluate(self, plan: Floats, sample: Sample, limits: Limits) -> ScenarioCosts:
        return self.recourse(plan, sample, limits).prove(on_pyomo=True).costs()

    def evaluate_directly(self, plan: Floats, sample: Sample, limits: Limits) -> ScenarioCosts:
        return self.recourse(plan, sample, limits).prove().costs()

    def evaluate_quickly(self, plan: Floats, sample: Sample, limits: Limits) -> ScenarioCosts:
        return self.recourse(plan, sample, limits, quick=True).costs()

    def control(self, plan: Floats, sample: Sample) -> Floats:
        return cost_shape.oversize_control(self.paths, self.arrays, vehicles_of(plan), self._demand(sample.values))

    def missed_tail(self, plan: Floats, scenarios: Floats) -> float:
        return cost_shape.missed_tail(self.paths, self.arrays, vehicles_of(plan), self._demand(scenarios))

    def _demand(self, scenarios: Floats) -> Floats:
        return self.paths.columns.conditions(scenarios).demand

    def largest_step(self) -> float:
        """A delay counts as a jump. A list beside other quantities is drawn like a discrete one."""
        demand = self.network.demand
        listed = demand.whole() if self.uncertainty.whole() is None else None
        return 1 / (len(listed) - 1) if listed and len(listed) > 1 else demand.largest_step()

    def largest_jump(self, plan: Floats | None, extremes: Floats) -> float:
        vehicles = self.arrays.most if plan is None else vehicles_of(plan)
        return cost_shape.largest_jump(self.paths, self.arrays, vehicles, extremes)

    def feasible(self, solution: SampleSolution, sample: Sample, limits: Limits) -> SampleSolution:
        """A solver may stop before it has any plan. Booking only what is forced is always one."""
        if np.isfinite(solution.objective):
            return solution
        plan = self.arrays.fewest.astype(float)
        costs = self.evaluate_quickly(plan, sample, limits).costs
        return SampleSolution(plan, self.risk.objective(costs, sample.weights), solution.bound)

    def solve_on_pyomo(self, scenario: Floats, limits: Limits, nodes: int | None = None) -> SampleSolution:
        model = self.models.by_paths(scenario)
        outcome = linear.solve_model(model, self.solver, limits, nodes=nodes)
        plan = statements.plan_values(statements.first_stage_variables(model, FIRST_STAGE))
        solution = SampleSolution(plan, outcome.objective, outcome.bound)
        return self.feasible(solution, Sample.equally_likely(scenario[None, :]), limits)


class Extensive(DistributionProblem):
    """Each sample as one MIP. With `tightened` off and ten scenarios, this is the thesis's recipe."""

    tightened = True

    def sample_budget(self) -> SampleBudget:
        return SampleBudget(
            scenarios=10,
            most_scenarios=10,
            evaluation_scenarios=256,
            most_evaluation_scenarios=1024,
            foresight_scenarios=32,
            longest_whole_list=100,
            quick_scenarios=4096,
        )

    def scenario_model(self, scenario: Floats) -> Any:
        return self.models.by_paths(scenario, self.tightened)

    def solve(self, sample: Sample, start: Floats, limits: Limits) -> SampleSolution:
        solution = statements.solve_extensive_form(
            self.scenario_model, FIRST_STAGE, sample, self.solver, limits, self.risk_in(sample)
        )
        return self.feasible(solution, sample, limits)

    def solve_known(self, scenario: Floats, start: Floats, limits: Limits) -> SampleSolution:
        return self.solve_on_pyomo(scenario, limits)


class Hedging(Extensive):
    """Each sample by progressive hedging. Its spokes run at their own pace, so two runs can differ."""

    def __init__(self, network: Network, solver: str = "highs", risk: Risk = NEUTRAL) -> None:
        super().__init__(network, solver, risk)
        self.workers: Workers | None = None
        if launched_ranks() < hedging.CYLINDERS:
            hedging.launcher()

    def spread_over(self, workers: Workers, samples: int, scenarios: int) -> "Hedging | None":
        twin = copy.copy(self)
        twin.workers = workers
        return twin if hedging.joins_launch(workers) else None

    def solve(self, sample: Sample, start: Floats, limits: Limits) -> SampleSolution:
        def under(weights: Floats, limits: Limits) -> tuple[Floats, float]:
            weighed, build = Sample(sample.values, weights), self.models.by_paths
            solution = hedging.solve_by_hedging(build, FIRST_STAGE, weighed, self.solver, limits, self.workers)
            return self.feasible(solution, sample, limits).plan, solution.bound

        def costs_of(plan: Floats) -> Floats:
            return self.evaluate_directly(plan, sample, limits).costs

        if self.risk_in(sample).averse:
            return solve_by_reweighting(self.risk, sample.weights, under, costs_of, None, limits)
        plan, bound = under(sample.weights, limits)
        return SampleSolution(plan, sample.average(costs_of(plan)), bound)
