"""mpi-sppy's extensive form and plan evaluator, on models that are built one scenario at a time."""

import contextlib
import functools
import io
import logging
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.saa.arrays import Floats
from hedgeway.saa.bounds.problem import SampleSolution
from hedgeway.saa.running.launch import running_mpi
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.scenarios.uncertainty import Sample
from hedgeway.saa.solvers import linear
from hedgeway.saa.solvers.answers import broken_rows, nearest_allowed, round_answer
from hedgeway.saa.solvers.knapsacks import coarsened
from hedgeway.saa.solvers.scaling import scaled_objective
from hedgeway.saa.solvers.stopping import stopped_by_signals

ScenarioBuilder = Callable[[Floats], pyo.ConcreteModel]

_NO_RECOURSE = linear.Outcome(math.inf, -math.inf)
_BOUND_TOLERANCE = 1e-6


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
    build: ScenarioBuilder, first_stage: Sequence[str], sample: Sample, solver: str, limits: Limits
) -> SampleSolution:
    """If time runs out before any feasible point, the objective is infinite and the plan means nothing."""
    models = [
        as_scenario(build(row), first_stage, weight) for row, weight in zip(sample.values, sample.weights, strict=True)
    ]
    scenarios = {f"scenario{index}": model for index, model in enumerate(models)}
    form = sppy_module("utils.sputils").create_EF(list(scenarios), scenarios.get, suppress_warnings=True)
    outcome = linear.solve_model(form, solver, limits)
    return SampleSolution(plan_values(first_stage_variables(models[0], first_stage)), outcome.objective, outcome.bound)


def evaluate_scenario(
    model: pyo.ConcreteModel,
    first_stage: Sequence[str],
    plan: Floats,
    solver: str,
    options: dict[str, Any],
    warm_start: bool = False,
    proving: bool = True,
) -> linear.Outcome:
    """Fix the plan and solve one scenario with `Xhat_Eval`. With no feasible recourse, the cost is infinite.

    The runner spreads scenarios over workers and ranks, so each evaluator keeps to its own process.
    Without `proving` there is no bound, which spares the care that a bound needs.
    """
    settings = {
        "solver_name": linear.SPPY_INTERFACES[solver],
        "verbose": False,
        "toc": False,
        "turn_off_names_check": True,
        "warmstart_subproblems": warm_start,
    }
    scenarios = {"scenario": as_scenario(model, first_stage, 1.0)}
    if solver == "highs":
        linear.claim_highs_threads()
    with linear.plain_errors(solver):
        evaluation = sppy_module("utils.xhat_eval").Xhat_Eval(
            settings, list(scenarios), scenarios.get, mpicomm=getattr(sppy_module("MPI"), "COMM_SELF", None)
        )
        evaluation._lazy_create_solvers()
        variables = first_stage_variables(model, first_stage)
        if not np.allclose(plan_values(variables, plan.tolist()), plan, rtol=_BOUND_TOLERANCE, atol=0):
            return _NO_RECOURSE
        evaluation._fix_nonants({"ROOT": plan})
        with (
            scaled_objective(model) as objective,
            coarsened(model) if proving else contextlib.nullcontext(),
            _without_warnings(),
            stopped_by_signals(model._solver_plugin),
        ):
            evaluation.solve_loop(solver_options=linear.scaled_options(options, objective), warmstart=True)
    if not model._mpisppy_data.solution_available:
        return _NO_RECOURSE
    round_answer(model)
    if broken_rows(model):
        try:
            return linear.solve_model(model, solver, Limits(), **options)
        except linear.InfeasibleError:
            return _NO_RECOURSE
    bound = model._mpisppy_data.outer_bound if proving else None
    return linear.checked_outcome(
        objective, -math.inf if bound is None or math.isnan(bound) else bound / objective.factor
    )


@contextlib.contextmanager
def _without_warnings() -> Iterator[None]:
    """Pyomo warns of every solve that stops at a limit, which here is intended."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
