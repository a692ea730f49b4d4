"""Induced constraints, for a model in which a plan can lack a feasible recourse.

A sample's optimal plan tends to be infeasible just beyond that sample. So the corners of the support at which it fails
are added to the sample as scenarios without weight. The bound stays valid, since a plan must be feasible in every
scenario that can occur.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.matrices.compiler import Compiler
from hedgeway.saa.methods.matrices.evaluation import evaluate
from hedgeway.saa.methods.matrices.sample import SampleProgram
from hedgeway.saa.methods.matrices.scenarios import Scenario
from hedgeway.saa.scenarios.sampling import random_stream
from hedgeway.saa.scenarios.uncertainty import ScenarioList, Uncertainty
from hedgeway.saa.solvers.backends.base import Status
from hedgeway.saa.solvers.checked import CheckedSolver

_CORNERS, _ALONE = 32, 32


def corner_scenarios(uncertainty: Uncertainty) -> Floats:
    """Corners of the support, and scenarios in which a single quantity is at an end of its range."""
    if isinstance(uncertainty, ScenarioList):
        return uncertainty.stress_scenarios(0.0, _CORNERS + _ALONE)
    count = uncertainty.dimension
    if 2**count <= _CORNERS:
        corners = np.array(list(itertools.product((0.0, 1.0), repeat=count)))
    else:
        corners = np.vstack(
            [np.zeros(count), np.ones(count), random_stream(0, "edges").integers(0, 2, (_CORNERS, count))]
        )
    own = np.eye(min(count, _ALONE // 2), count) / 2
    return np.unique(uncertainty.scenarios_at(np.vstack([corners, 0.5 - own, 0.5 + own])), axis=0)


def usable_corners(compiler: Compiler, limits: Limits) -> SampleProgram | None:
    """The corner scenarios as programs, without those that the model fails to build or that no plan can meet."""
    scenarios: list[Scenario] = []
    solver = CheckedSolver(compiler.solver).linear
    for values in corner_scenarios(compiler.model.uncertainty):
        compiler.deadline.check()
        try:
            (scenario,) = compiler.scenarios(values[None, :])
            if solver.relax(scenario.program(), compiler.deadline.patient(limits)).status is Status.OPTIMAL:
                scenarios.append(scenario)
        except Exception:
            continue
    weights = np.full(len(scenarios), 1 / max(len(scenarios), 1))
    return SampleProgram(scenarios, weights, compiler.solver, deadline=compiler.deadline) if scenarios else None


def infeasible_corners(corners: SampleProgram, plan: Floats, limits: Limits) -> list[Scenario]:
    """The corners at which this plan has no feasible recourse."""
    try:
        costs = evaluate(corners, plan, limits.with_gap(math.inf)).costs
    except SolveError:
        return []
    return list(itertools.compress(corners.scenarios, costs == math.inf))


def with_corners(sample: SampleProgram, corners: list[Scenario]) -> SampleProgram:
    """The sample, with these corners added as scenarios without weight."""
    return replace(
        sample, scenarios=[*sample.scenarios, *corners], weights=np.append(sample.weights, np.zeros(len(corners)))
    )
