"""Pyomo models of one scenario each, as mpi-sppy takes them, and its extensive form of them."""

import contextlib
import functools
import io
import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.problem import SampleSolution
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.mpi.launch import running_mpi
from hedgeway.saa.scenarios.risk import NEUTRAL, Risk
from hedgeway.saa.scenarios.uncertainty import Sample
from hedgeway.saa.solvers import linear
from hedgeway.saa.solvers.answers import nearest_allowed
from hedgeway.saa.solvers.scaling import cost_factor, objective_of

ScenarioBuilder = Callable[[Floats], pyo.ConcreteModel]


@functools.cache
def sppy_module(name: str) -> ModuleType:
    """Import part of mpi-sppy without its banner, its log files, or MPI where none is running."""
    hide_mpi, loaded = not running_mpi(), sys.modules.get("mpi4py.MPI")
    if hide_mpi:
        sys.modules["mpi4py.MPI"] = None  # type: ignore[assignment]
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            log: Any = import_module("mpisppy.log")
            setup_logger, log.setup_logger = log.setup_logger, lambda *args, **kwargs: None
            try:
                return import_module(f"mpisppy.{name}")
            finally:
                log.setup_logger = setup_logger
    finally:
        if loaded:
            sys.modules["mpi4py.MPI"] = loaded
        else:
            del sys.modules["mpi4py.MPI"]


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """mpi-sppy tells of its steps, and Pyomo warns of every solve that stops at a limit, which here is intended."""
    sppy_module("MPI")
    timer, logger = sys.modules["mpisppy"].tt_timer, logging.getLogger("pyomo")
    level, stream = logger.level, timer.ostream
    logger.setLevel(logging.ERROR)
    timer.ostream = None
    try:
        yield
    finally:
        logger.setLevel(level)
        timer.ostream = stream


def first_stage_variables(model: pyo.ConcreteModel, first_stage: Sequence[str]) -> list[Any]:
    """The plan's variables, in the order in which their components and indices were declared."""
    return [variable for name in first_stage for variable in model.find_component(name).values()]


def as_scenario(model: pyo.ConcreteModel, first_stage: Sequence[str], probability: float) -> pyo.ConcreteModel:
    """Mark a model's first stage and probability in the way that mpi-sppy reads them."""
    model._mpisppy_probability = probability
    sppy_module("utils.sputils").attach_root_node(model, 0, first_stage_variables(model, first_stage))
    return model


def plan_values(variables: Sequence[Any], values: Sequence[float | None] | None = None) -> Floats:
    pairs = zip(variables, values or [variable.value for variable in variables], strict=True)
    return np.array([nearest_allowed(variable, value) for variable, value in pairs], dtype=float)


def solve_extensive_form(
    build: ScenarioBuilder,
    first_stage: Sequence[str],
    sample: Sample,
    solver: str,
    limits: Limits,
    risk: Risk = NEUTRAL,
) -> SampleSolution:
    """If time runs out before any feasible point, the objective is infinite and the plan means nothing."""
    models = [
        as_scenario(build(row), first_stage, weight) for row, weight in zip(sample.values, sample.weights, strict=True)
    ]
    factor = _add_cvar(models, risk) if risk.averse else 1.0
    scenarios = {f"scenario{index}": model for index, model in enumerate(models)}
    form = sppy_module("utils.sputils").create_EF(list(scenarios), scenarios.get, suppress_warnings=True)
    outcome = linear.solve_model(form, solver, limits)
    plan = plan_values(first_stage_variables(models[0], first_stage))
    return SampleSolution(plan, outcome.objective / factor, outcome.bound / factor)


def _add_cvar(models: Sequence[pyo.ConcreteModel], risk: Risk) -> float:
    """Costs enter rows here, so they are multiplied by a factor that suits a solver. Returns that factor."""
    terms = (generate_standard_repn(objective_of(model).expr, quadratic=False) for model in models)
    factor = cost_factor([cost for each in terms for cost in each.linear_coefs])
    for model in models:
        objective_of(model).expr *= factor
        sppy_module("utils.cvar").add_cvar(
            model, cvar_weight=risk.weight, cvar_alpha=risk.level, cvar_mean_weight=1 - risk.weight
        )
    return factor
