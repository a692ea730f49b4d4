"""Solve one sample of a linear or mixed-integer model, by the method that its structure suits."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InputError, UnboundedError
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.messages import Remedy, fault
from hedgeway.saa.methods.decomposition.l_shaped import RelaxedSolution, relax
from hedgeway.saa.methods.decomposition.lagrangian import solve_by_scenarios
from hedgeway.saa.methods.decomposition.tree import Tree
from hedgeway.saa.methods.extensive import first_plan, fits_one_process, solve_extensive
from hedgeway.saa.methods.matrices.evaluation import allows, evaluate, evaluated
from hedgeway.saa.methods.matrices.sample import SampleProgram
from hedgeway.saa.methods.matrices.scenarios import Scenario
from hedgeway.saa.methods.reweighting import solve_by_reweighting
from hedgeway.saa.scenarios.risk import NEUTRAL
from hedgeway.saa.solvers.backends.base import Status
from hedgeway.saa.solvers.checked import CheckedSolver, Solution

Method = Callable[[SampleProgram, Floats | None, Limits], Solution]

AUTO, EXTENSIVE, L_SHAPED, INTEGER_L_SHAPED, LAGRANGIAN = (
    "auto",
    "extensive",
    "l-shaped",
    "integer-l-shaped",
    "lagrangian",
)
# Up to these, one program is quicker than decomposing: its entries, or with an integer recourse its whole numbers.
_SMALL_SIZE, _FEW_INTEGERS, _FEW_SCENARIOS = 100_000, 400, 2
# Unless it is asked for by name, the extensive form gets these nodes: on its own, and after a decomposition.
_SMALL_NODES, _FOLLOWING_NODES = 2000, 100
# The share of the gap that the evaluation of a plan may leave unproven.
_EVALUATION_PART = 0.1
_RELAXATION_GAP = 1e-4
_THINNED_FROM, _THINNING, _LEAST_PART, _PART_GAP = 200, 16, 32, 1e-3


def suited_method(sample: SampleProgram) -> str:
    """The method that `auto` takes for this sample."""
    small = sample.integer_recourse <= _FEW_INTEGERS and sample.size <= _SMALL_SIZE
    if small or len(sample) <= _FEW_SCENARIOS:
        return EXTENSIVE
    return _suited_decomposition(sample)


def _suited_decomposition(sample: SampleProgram) -> str:
    if not sample.integer_recourse:
        return L_SHAPED
    return INTEGER_L_SHAPED if _whole_first_stage(sample) else LAGRANGIAN


def require_fit(method: str, sample: SampleProgram) -> None:
    """Refuse a method that cannot solve a model of this structure, and name those that can."""
    if method == L_SHAPED and sample.integer_recourse:
        need = "a second stage without whole numbers"
    elif method == INTEGER_L_SHAPED and not _whole_first_stage(sample):
        need = "a first stage of whole numbers only"
    else:
        return
    choices = _suited_decomposition(sample), EXTENSIVE
    remedy = Remedy(f"Use {' or '.join(choices)}.", ("method",), choices)
    raise InputError(fault("unsuitable-method", None, f"The method {method} needs {need}.", remedy, method=method))


def solve_sample(sample: SampleProgram, method: str, start: Floats | None, limits: Limits) -> Solution:
    """Solve a sample. The solution's point is a plan, and its cost is checked.

    Even if it is cut short, the solution has a plan and a bound wherever any can be had.
    """
    chosen = suited_method(sample) if method == AUTO else method
    require_fit(chosen, sample)
    if start is not None and not allows(sample.first_stage, start):
        start = None
    if chosen == EXTENSIVE:
        nodes = max(int(_SMALL_NODES * limits.effort), 1) if method == AUTO else None
        found = solve_extensive(sample, limits.share(time_shares.BEFORE_THE_PLANS_COST), nodes)
        if method != AUTO or found.bound > -math.inf or limits.expired():
            return completed(sample, found, start, limits)
        # The rarest scenarios weigh too little for the extensive form to prove anything, so decompose.
        chosen, start = _suited_decomposition(sample), found.point
    found = _DECOMPOSITIONS[chosen](sample, start, limits.share(time_shares.BEFORE_THE_PLANS_COST))
    found = completed(sample, found, start, limits)
    if method == AUTO and not found.within(limits.gap) and fits_one_process(sample) and not limits.expired():
        found = found.joined(solve_extensive(sample, limits, int(_FOLLOWING_NODES * limits.effort)))
    return found


def completed(sample: SampleProgram, found: Solution, start: Floats | None, limits: Limits) -> Solution:
    """Supply the bound, the plan or the plan's cost that a method did not reach."""
    if found.infeasible:
        return found
    patient, searching = sample.deadline.patient(limits), sample.deadline.patient(limits, searching=True)
    if found.bound == -math.inf:
        found = replace(found, bound=min(sample.objective(sample.map(relaxed_alone, patient)), found.cost))
    if found.cost < math.inf or found.infeasible:
        return found
    plan = found.point if found.point is not None else start if start is not None else first_plan(sample, searching)
    if plan is None:
        return found
    cost = evaluated(sample, plan, limits.with_gap(_EVALUATION_PART * limits.gap)).cost
    return Solution(found.bound, cost, plan)


def relaxed_alone(solver: CheckedSolver, scenario: Scenario, limits: Limits) -> float:
    """A scenario's optimum with a plan of its own and without whole numbers: a weak bound, but a quick one."""
    solution = solver.linear.relax(scenario.program(), limits)
    return math.inf if solution.status is Status.INFEASIBLE else solution.bound


def _whole_first_stage(sample: SampleProgram) -> bool:
    stage = sample.first_stage
    return bool(stage.integer[stage.low < stage.high].all())


def _relaxed(sample: SampleProgram, start: Floats | None, limits: Limits) -> RelaxedSolution | None:
    """Solve the linear relaxation by the L-shaped method. None if no plan was found to start it from."""
    if start is None:
        start = first_plan(sample, sample.deadline.patient(limits), relaxed=True)
        if start is not None and len(sample) >= _THINNED_FROM:
            start = _improved_on_a_part(sample, start, limits.share(time_shares.FIRST_PLAN))
    return None if start is None else relax(sample, start, limits)


def _improved_on_a_part(sample: SampleProgram, start: Floats, limits: Limits) -> Floats:
    """A better start from a small part of the sample, which is enough for the early rounds."""
    part = sample.evenly(max(len(sample) // _THINNING, _LEAST_PART))
    with suppress(UnboundedError):
        plan = relax(part, start, limits.with_gap(_PART_GAP)).found.point
        return start if plan is None else plan
    return start


def _by_cuts(sample: SampleProgram, start: Floats | None, limits: Limits) -> Solution:
    whole = sample.first_stage.integer.any() or sample.integer_recourse
    first = limits.share(time_shares.RELAXATION).with_gap(max(limits.gap, _RELAXATION_GAP)) if whole else limits
    if (relaxation := _relaxed(sample, start, first)) is None or relaxation.found.infeasible:
        return _without_plan(limits)
    found = relaxation.found
    if whole:
        seed = start if start is not None else first_plan(sample, limits.share(time_shares.FIRST_PLAN))
        found = Tree(sample, relaxation, limits).search(seed)
    # The cuts' costs are unchecked, so the plan is left to be evaluated.
    return found if sample.integer_recourse else replace(found, cost=math.inf)


def reweighted(sample: SampleProgram, solve: Method, start: Floats | None, limits: Limits) -> Solution:
    """Solve a risk-averse sample by a method that can only minimise a mean."""

    def under(weights: Floats, limits: Limits) -> tuple[Floats | None, float]:
        found = solve(replace(sample, weights=weights, risk=NEUTRAL), start, limits)
        return found.point, found.bound

    def costs_of(plan: Floats) -> Floats:
        return evaluate(
            sample, plan, limits.share(time_shares.FIRST_PLAN).with_gap(_EVALUATION_PART * limits.gap)
        ).costs

    found = solve_by_reweighting(sample.risk, sample.weights, under, costs_of, start, limits)
    return Solution(found.bound).joined(Solution(-math.inf, found.objective, found.plan if len(found.plan) else None))


def _by_scenarios(sample: SampleProgram, start: Floats | None, limits: Limits) -> Solution:
    if sample.risk.averse:
        seed = start if start is not None else first_plan(sample, limits.share(time_shares.FIRST_PLAN))
        return reweighted(sample, _by_scenarios, seed, limits)
    relaxation = _relaxed(sample, start, limits.share(time_shares.RELAXATION).with_gap(_RELAXATION_GAP))
    if relaxation is None or relaxation.found.infeasible:
        return _without_plan(limits)
    seed = start if start is not None else first_plan(sample, limits.share(time_shares.FIRST_PLAN))
    return solve_by_scenarios(sample, relaxation, seed, limits)


def _without_plan(limits: Limits) -> Solution:
    return Solution(-math.inf if limits.clock.refused else math.inf)


_DECOMPOSITIONS: dict[str, Method] = {
    L_SHAPED: _by_cuts,
    INTEGER_L_SHAPED: _by_cuts,
    LAGRANGIAN: _by_scenarios,
}
METHODS = (AUTO, EXTENSIVE, *_DECOMPOSITIONS)
