"""Scenario decomposition, for whole numbers in both stages.

Each scenario chooses its own plan, and pays multipliers on it. With a mean of zero they give a bound, which a bundle
method raises. Plans come from an extensive form whose recourse is fixed where a scenario's recent solutions agree.
"""

import math
from functools import partial

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InfeasibleError, UnboundedError
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.decomposition.bundle import Bundle
from hedgeway.saa.methods.decomposition.l_shaped import RelaxedSolution
from hedgeway.saa.methods.extensive import extensive_form, fits_one_process, solve_form
from hedgeway.saa.methods.matrices.evaluation import evaluated
from hedgeway.saa.methods.matrices.sample import NO_PLAN, SampleProgram
from hedgeway.saa.methods.matrices.scenarios import Scenario
from hedgeway.saa.solvers.checked import CheckedSolver, Solution
from hedgeway.saa.solvers.settings import Search

_STEPS, _MOST_STEPS, _STEPS_A_PLAN = 25, 100, 5
_SCENARIO_NODES, _PLAN_NODES = 2000, 200
# The share of the gap that a scenario's solve may leave unproven, and the least gain that is worth another step.
_SCENARIO_PART, _GAIN_PART = 0.1, 0.2
# As shares of the open gap: the gain at which the first step aims, and that below which the bound has stalled.
_FIRST_AIM, _STALLED = 0.5, 0.02
# The shares of its promise that a step must gain to be taken, and to make the next one longer.
_TAKEN, _GOOD = 0.05, 0.5
_LONGER, _SHORTER = 2.0, 0.5
_RECENT_STEPS = 1
_ROOM = 1e-6


def solve_by_scenarios(
    sample: SampleProgram, relaxation: RelaxedSolution, seed: Floats | None, limits: Limits
) -> Solution:
    """Raise the `relaxation`'s bound by Lagrangian multipliers, and look for better plans than `seed` on the way."""
    found = Solution(relaxation.found.bound)
    if seed is not None:
        found = found.joined(evaluated(sample, seed, _finely(limits.share(time_shares.FIRST_PLAN))))
    weighty = sample.subset(np.flatnonzero(sample.weights).tolist())
    box, bundle = _box(sample, relaxation, found.cost, limits), Bundle(weighty.weights, sample.first)
    centre, ascent = np.zeros((len(weighty), sample.first)), limits.share(time_shares.MULTIPLIERS)
    value, bound, plans = _dual(weighty, centre, box, bundle, ascent)
    if bound == math.inf and found.point is None:
        return Solution(math.inf)
    found = found.joined(Solution(bound))
    if plans is None:
        return found
    consensus = weighty.weights @ plans
    found = _with_new_plan(found, sample, bundle, consensus, limits)
    reach, tried = _first_reach(weighty.weights, plans, found), True
    for number in range(1, min(int(_STEPS * limits.effort), _MOST_STEPS) + 1):
        if found.within(limits.gap) or ascent.expired() or (step := bundle.step(centre, reach)) is None:
            break
        promise, consensus, tried = step.promise - value, step.consensus, False
        if promise <= max(_GAIN_PART * limits.gap, _ROOM) * abs(value):
            break
        reached, bound, plans = _dual(weighty, step.multipliers, box, bundle, ascent)
        found, gain = found.joined(Solution(bound)), -math.inf if plans is None else reached - value
        if gain >= _TAKEN * promise:
            centre, value = step.multipliers, reached
        reach = reach * (_LONGER if gain >= _GOOD * promise else _SHORTER if gain < -promise else 1.0)
        if number % _STEPS_A_PLAN == 0 and not found.within(limits.gap):
            found, tried = _with_new_plan(found, sample, bundle, consensus, limits), True
        if tried and math.isfinite(found.cost) and promise < _STALLED * (found.cost - found.bound):
            break
    return found if tried or found.within(limits.gap) else _with_new_plan(found, sample, bundle, consensus, limits)


def first_penalties(sample: SampleProgram, plan: Floats | None, limits: Limits) -> Floats | None:
    """How far to move a multiplier for each unit by which a scenario's plan is off the mean. None if time ran out."""
    stage, zeros = sample.first_stage, np.zeros((len(sample), sample.first))
    _, bound, plans = _dual(sample, zeros, (stage.low, stage.high), Bundle(sample.weights, sample.first), limits)
    if bound == math.inf:
        raise InfeasibleError(NO_PLAN)
    if plans is None:
        return None
    cost = evaluated(sample, plans[0] if plan is None else plan, _finely(limits)).cost
    return _first_reach(sample.weights, plans, Solution(bound, cost))


def _finely(limits: Limits) -> Limits:
    return limits.with_gap(_SCENARIO_PART * limits.gap)


def _box(sample: SampleProgram, relaxation: RelaxedSolution, cost: float, limits: Limits) -> tuple[Floats, Floats]:
    """Bounds that hold every optimal plan, which keep the scenarios bounded under any multipliers.

    No optimal plan lies where the cuts exceed `cost`.
    """
    stage, program = sample.first_stage, relaxation.master.as_program()
    low, high, solver = stage.low.copy(), stage.high.copy(), CheckedSolver(sample.solver).linear
    if math.isfinite(cost) and math.isfinite(relaxation.found.bound):
        most = cost - program.offset + _ROOM * abs(cost)
        program = program.with_rows(program.cost[None, :], np.array([-math.inf]), np.array([most]))
    for side, limit in ((1, low), (-1, high)):
        for column in np.flatnonzero(np.isinf(limit)).tolist():
            aimed = program.copy()
            aimed.numbers[: 1 + len(aimed.cost)] = 0
            aimed.cost[column] = side
            least = solver.relax(aimed, limits).bound
            least -= _ROOM * (1 + abs(least))
            limit[column] = side * (np.ceil(least) if stage.integer[column] else least)
    return low, high


def _dual(
    sample: SampleProgram, multipliers: Floats, box: tuple[Floats, Floats], bundle: Bundle, limits: Limits
) -> tuple[float, float, Floats | None]:
    """The dual function's value as found and as proven, and the scenarios' plans if each has one."""
    solutions = sample.map(partial(_with_multipliers, box=box), _finely(limits), multipliers, mixed=True)
    plans = []
    for scenario, (solution, own) in enumerate(zip(solutions, multipliers, strict=True)):
        if solution.point is not None:
            plans.append(solution.point[: sample.first])
            bundle.add(scenario, solution.cost - float(own @ plans[-1]), solution.point)
    value, bound = (sample.expectation([getattr(each, name) for each in solutions]) for name in ("cost", "bound"))
    return value, bound, np.array(plans) if len(plans) == len(sample) else None


def _with_multipliers(
    solver: CheckedSolver, scenario: Scenario, multipliers: Floats, limits: Limits, box: tuple[Floats, Floats]
) -> Solution:
    if limits.expired():
        return Solution(-math.inf)
    program, first = scenario.program(), slice(len(multipliers))
    program.cost[first] += multipliers
    program.low[first], program.high[first] = box
    try:
        return solver.solve(program, limits, Search(_SCENARIO_NODES, lean=True))
    except UnboundedError:
        return Solution(-math.inf)


def _first_reach(weights: Floats, plans: Floats, found: Solution) -> Floats:
    """The first step size for each column: the more the scenarios' plans vary in it, the smaller."""
    variance = weights @ (plans - weights @ plans) ** 2
    varying = variance > _ROOM**2 * (1 + np.abs(plans).max(axis=0)) ** 2
    open_gap = found.cost - found.bound if math.isfinite(found.cost - found.bound) else _STALLED * abs(found.bound) + 1
    open_gap = max(open_gap, _ROOM * (1 + abs(found.bound)))
    scale = np.where(varying, np.ptp(plans, axis=0), np.maximum(np.abs(plans).max(axis=0), 1.0))
    return np.asarray(_FIRST_AIM * open_gap / max((variance / scale**2).sum(), _STALLED) / scale**2)


def _with_new_plan(
    found: Solution, sample: SampleProgram, bundle: Bundle, consensus: Floats, limits: Limits
) -> Solution:
    solutions, plan = bundle.in_use(_RECENT_STEPS), None
    share = limits.share(time_shares.FIRST_PLAN)
    if fits_one_process(sample):
        form, start, own = extensive_form(sample), sample.first, iter(solutions)
        for scenario, weight in zip(sample.scenarios, sample.weights, strict=True):
            whole = scenario.core.program.integer[sample.first :]
            if weight and len(points := np.array(next(own))):
                columns = start + np.flatnonzero(whole)
                values = points[:, sample.first :][:, whole]
                form.low[columns], form.high[columns] = values.min(axis=0), values.max(axis=0)
            start += len(whole)
        plan = solve_form(form, sample, share.with_gap(_GAIN_PART * limits.gap), Search(_PLAN_NODES)).point
    if plan is None:
        plans = np.array([point[: sample.first] for points in solutions for point in points])
        plan = plans[np.argmin((((plans - consensus) / (np.ptp(plans, axis=0) + _ROOM)) ** 2).sum(axis=1))]
    if found.point is not None and (limits.expired() or (plan == found.point).all()):
        return found
    return found.joined(evaluated(sample, plan, _finely(limits.share(time_shares.FIRST_PLAN))))
