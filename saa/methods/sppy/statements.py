"""Pyomo models of one scenario each, as mpi-sppy takes them."""

import contextlib
import functools
import io
import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

import pyomo.environ as pyo

from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.mpi.launch import running_mpi
from hedgeway.saa.solvers.pyomo_models import first_stage_variables

ScenarioBuilder = Callable[[Floats], pyo.ConcreteModel]
SOLVER_NAMES = {"highs": "appsi_highs", "gurobi": "gurobi_direct"}
"""The names under which mpi-sppy finds our solvers."""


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
    """Silence mpi-sppy's progress, and Pyomo's warnings about solves that stop at a limit, which here is intended."""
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


def as_scenario(model: pyo.ConcreteModel, first_stage: Sequence[str], probability: float) -> pyo.ConcreteModel:
    """Mark a model's first stage and probability in the way that mpi-sppy reads them."""
    model._mpisppy_probability = probability
    sppy_module("utils.sputils").attach_root_node(model, 0, first_stage_variables(model, first_stage))
    return model
