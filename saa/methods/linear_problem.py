"""Any linear or mixed-integer two-stage model, as the engine sees it."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.pilot.selection import NO_PLAN_FOUND
from hedgeway.saa.certification.problem import SampleBudget, SampleSolution, ScenarioCosts, TwoStageProblem
from hedgeway.saa.errors import InfeasibleError, SolveError, UnboundedError
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.workers import Workers
from hedgeway.saa.messages import Remedy, fault
from hedgeway.saa.methods import solving
from hedgeway.saa.methods.decomposition.lagrangian import first_penalties
from hedgeway.saa.methods.extensive import first_plan, in_own_units, solve_extensive
from hedgeway.saa.methods.induced_constraints import infeasible_corners, usable_corners, with_corners
from hedgeway.saa.methods.matrices.compiler import Compiler
from hedgeway.saa.methods.matrices.evaluation import evaluate
from hedgeway.saa.methods.matrices.model import PLAN
from hedgeway.saa.methods.matrices.sample import NO_PLAN, OUT_OF_TIME, SampleProgram
from hedgeway.saa.methods.sppy import hedging
from hedgeway.saa.methods.sppy.safeguards import broken_constraints
from hedgeway.saa.scenarios.risk import NEUTRAL, Risk
from hedgeway.saa.scenarios.uncertainty import MANY_DISCRETE, Sample, Uncertainty
from hedgeway.saa.solvers.checked import CheckedSolver, Solution
from hedgeway.saa.solvers.from_pyomo import objective_of
from hedgeway.saa.solvers.pyomo_models import load_solution

HEDGING = "ph"
METHODS = (*solving.METHODS, HEDGING)
_CORNER_ROUNDS = 4
_SHARE_CHANCE, _MOST_SHARES = 1e-3, 500
_KNOWN_NODES = 20_000
# A sample is spread if each worker that would be idle gets at least this many of its scenarios.
_LEAST_SHARE = 64
# An evaluation counts as cut short if its bound stays further below its cost than this share.
_UNPROVEN = 1e-6
_UNBOUNDED_SAMPLE = fault(
    "unbounded-sample",
    None,
    "A sample of the scenarios is unbounded, so samples give no lower bound. The model itself may be bounded, by "
    "scenarios that the sample lacks.",
    Remedy(
        "Give the first stage bounds, or raise the scenarios, and check the second stage's bounds and the signs of "
        "the costs.",
        ("scenarios",),
    ),
)
_UNBOUNDED_SCENARIO = fault(
    "unbounded-scenario",
    None,
    f"The method {HEDGING} solves each scenario on its own, and one is unbounded then.",
    Remedy("Give the first stage bounds, or use another method.", ("method",)),
)


@dataclass(frozen=True)
class FirstSample:
    """What solving a first sample showed about the model."""

    plan: Floats
    incomplete_recourse: bool
    """Whether that plan has no feasible recourse at some corner of the support."""
    largest_share: float
    """The largest share of the costs' range that one quantity accounts for."""


@dataclass
class LinearProblem(TwoStageProblem):
    """Compiles each sample's scenarios, and solves them by `method`. Plans and costs are in the model's own units."""

    compiler: Compiler
    method: str
    uncertainty: Uncertainty
    budget: SampleBudget = field(default_factory=SampleBudget)
    first_sample: FirstSample | None = None
    workers: Workers | None = field(default=None, repr=False)
    risk: Risk = NEUTRAL

    mean_value_may_fail = True

    def largest_jump(self, plan: Floats | None, extremes: Floats) -> float:
        usual = self.compiler.usual
        return math.inf if usual.program.integer[usual.first :].any() else 0.0

    def largest_step(self) -> float:
        return self.uncertainty.largest_step() * (self.first_sample.largest_share if self.first_sample else 1.0)

    def spread_over(self, workers: Workers, samples: int, scenarios: int) -> "LinearProblem | None":
        if self.method == HEDGING:
            spreads = hedging.joins_launch(workers)
        else:
            spreads = samples == 1 or min(workers.count, scenarios // _LEAST_SHARE) > 2 * samples
        return replace(self, workers=workers) if spreads else None

    def solve_first_sample(self, sample: Sample, limits: Limits) -> FirstSample:
        """Find a plan to start from, and learn whether the model needs induced constraints."""
        direct = replace(self, method=solving.AUTO) if self.method == HEDGING else self
        plan = direct.solve(sample, np.zeros(0), limits.share(time_shares.ONE_OF_SEVERAL_SOLVES)).plan
        corners = usable_corners(self.compiler, limits)
        fails = bool(corners and infeasible_corners(corners, plan * self.compiler.plan_factors, limits))
        return FirstSample(plan, fails, self._largest_share(plan, sample, limits))

    def _largest_share(self, plan: Floats, sample: Sample, limits: Limits) -> float:
        """The largest share of the costs' range that one of many discrete quantities accounts for.

        Each quantity is moved to its extremes, from the cheapest scenario and from the dearest.
        """
        count, extremes = len(self.uncertainty.names), self.uncertainty.extremes(_SHARE_CHANCE)
        if not (MANY_DISCRETE <= count == self.uncertainty.dimension <= _MOST_SHARES and self.largest_step()):
            return 1.0
        if self.largest_jump(plan, extremes) or limits.expired():
            return 1.0
        tried = np.vstack([sample.values, self.uncertainty.stress_scenarios(_SHARE_CHANCE, 2)[:2]])
        costs = self.evaluate(plan, Sample.equally_likely(tried), limits).costs
        alone = np.eye(count, dtype=bool)
        moved = [np.where(alone, end, tried[base]) for base in (costs.argmin(), costs.argmax()) for end in extremes]
        ends = self.evaluate(plan, Sample.equally_likely(np.vstack(moved)), limits).costs.reshape(2, 2, count)
        if not (np.isfinite(ends).all() and 0 < np.ptp(costs) < math.inf):
            return 1.0
        bases = np.array([costs.min(), costs.max()])[:, None, None]
        return min(float(np.abs(ends - bases).sum(axis=1).max() / np.ptp(costs)), 1.0)

    def solve(self, sample: Sample, start: Floats, limits: Limits) -> SampleSolution:
        is_whole, sample = len(sample) == self.uncertainty.outcomes(), sample.merged()[0]
        program = replace(self.compiler.sample(sample, self.workers), risk=self.risk_in(sample))
        begin = self.first_sample.plan * self.compiler.plan_factors if self.first_sample else None
        induced = bool(self.first_sample and self.first_sample.incomplete_recourse)
        own = limits.share(time_shares.ONE_OF_SEVERAL_SOLVES) if induced else limits
        try:
            if self.method == HEDGING:
                found = solving.completed(program, self.hedged(sample, program, begin, own), begin, own)
            else:
                found = solving.solve_sample(program, self.method, begin, own)
        except UnboundedError as error:
            if is_whole:
                raise
            raise UnboundedError(_UNBOUNDED_SAMPLE) from error
        if found.infeasible:
            raise InfeasibleError(NO_PLAN)
        if found.point is None:
            raise SolveError(OUT_OF_TIME if limits.clock.refused else NO_PLAN_FOUND)
        return self._in_own_units(self._with_induced_constraints(program, found, limits) if induced else found)

    def solve_known(self, scenario: Floats, start: Floats, limits: Limits) -> SampleSolution:
        """Solve one certain scenario. That may be the mean, at which the model may fail, so a failure gives no plan."""
        try:
            program = self.compiler.sample(Sample.equally_likely(scenario[None, :]))
        except Exception:
            if not np.array_equal(scenario, self.uncertainty.mean()):
                raise
            return self._in_own_units(Solution(-math.inf))
        try:
            found = solve_extensive(program, limits.share(time_shares.BEFORE_THE_PLANS_COST), _KNOWN_NODES)
            found = solving.completed(program, found, None, limits)
        except UnboundedError:
            found = Solution(-math.inf)
        except SolveError:
            self.compiler.deadline.check()
            found = Solution(-math.inf)
        return self._in_own_units(Solution(-math.inf) if found.infeasible else found)

    def evaluate(self, plan: Floats, sample: Sample, limits: Limits) -> ScenarioCosts:
        distinct, places = sample.merged()
        found = evaluate(self.compiler.sample(distinct), plan * self.compiler.plan_factors, limits)
        costs, bounds = found.costs[places], found.bounds[places]
        feasible = np.isfinite(costs)
        # The solver's gap is a share of the recourse alone, which a plan's own cost or income can hide.
        allowed = max(limits.gap, _UNPROVEN) * (
            np.abs(costs[feasible]) + 2 * np.abs(found.first_costs[places][feasible]) + 1
        )
        cut_short = np.count_nonzero(costs[feasible] - bounds[feasible] > allowed)
        return ScenarioCosts(costs / self.compiler.units.money, cut_short=int(cut_short))

    def cost_on_statement(self, plan: Floats, scenario: Floats, limits: Limits) -> float:
        """Put the fast path's recourse into the Pyomo model, and return its cost there: infinite if it breaks a row."""
        compiler, model = self.compiler, self.compiler.model.statement(scenario)
        (own,) = compiler.scenarios(scenario[None, :])
        point = CheckedSolver(compiler.solver).solve(own.recourse(plan * compiler.plan_factors), limits).point
        if point is None:
            return math.inf
        load_solution(model, compiler.model.columns(model), point / compiler.units.columns(own.core.program))
        return math.inf if broken_constraints(model, lenient=True) else float(objective_of(model)())

    def hedged(self, sample: Sample, program: SampleProgram, start: Floats | None, limits: Limits) -> Solution:
        """Solve by progressive hedging. Infeasible or unbounded scenarios would crash it, so are caught first."""
        alone = program.expectation(program.map(solving.relaxed_alone, program.deadline.patient(limits)))
        if alone == math.inf:
            return Solution(math.inf)
        if alone == -math.inf:
            raise SolveError(_UNBOUNDED_SCENARIO)
        if program.risk.averse:
            return solving.reweighted(program, partial(self.hedged, sample), start, limits)
        compiler, first = self.compiler, limits.share(time_shares.FIRST_PLAN)
        sample = replace(sample, weights=program.weights)
        rho = first_penalties(program, first_plan(program, first) if start is None else start, first)
        rho = None if rho is None else rho * compiler.plan_factors**2 / compiler.units.money
        share = limits.share(time_shares.BEFORE_THE_PLANS_COST)
        found = hedging.solve_by_hedging(
            compiler.model.for_sppy, [PLAN], sample, compiler.solver, share, self.workers, rho
        )
        plan = found.plan * self.compiler.plan_factors if len(found.plan) else None
        return Solution(found.bound * self.compiler.units.money, math.inf, plan)

    def _with_induced_constraints(self, program: SampleProgram, found: Solution, limits: Limits) -> Solution:
        """Solve again with the corners at which the plan is infeasible, unless no plan can meet them all."""
        corners, method = usable_corners(self.compiler, limits), solving.AUTO if self.method == HEDGING else self.method
        for _ in range(_CORNER_ROUNDS):
            if (
                corners is None
                or found.point is None
                or not (failed := infeasible_corners(corners, found.point, limits))
            ):
                break
            program = with_corners(program, failed)
            safer = solving.solve_sample(program, method, None, limits.share(time_shares.ONE_OF_SEVERAL_SOLVES))
            if safer.cost == math.inf:
                break
            found = replace(safer, bound=min(max(safer.bound, found.bound), safer.cost))
        return found

    def _in_own_units(self, found: Solution) -> SampleSolution:
        return in_own_units(found, self.compiler.units, self.compiler.usual)
