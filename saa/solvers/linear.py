"""HiGHS and Gurobi behind one call, for linear and mixed-integer Pyomo models."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from hedgeway.saa.errors import SolveError
from hedgeway.saa.running.limits import Limits

_INTERFACES = {"highs": "highs", "gurobi": "gurobi_persistent"}
# The names under which mpi-sppy finds the same solvers.
SPPY_INTERFACES = {"highs": "appsi_highs", "gurobi": "gurobi_direct"}
_LEAST_SECONDS = 0.01


class InfeasibleError(SolveError):
    """The model has no feasible point."""


@dataclass(frozen=True)
class Outcome:
    """`objective` is infinite if no feasible point was found, and `bound` if nothing was proven."""

    objective: float
    bound: float


def require(solver: str) -> None:
    if solver == "gurobi" and find_spec("gurobipy") is None:
        raise SolveError("Gurobi is not installed. Run `pip install gurobipy`, or use `--solver highs`.")


def native_options(solver: str, gap: float, seconds: float = math.inf, nodes: int | None = None) -> dict[str, Any]:
    """One thread each, since the workers fill the cores and a result must not depend on their number."""
    # Always set: a solver that is used again would otherwise keep the last solve's limits.
    seconds, nodes = min(max(seconds, _LEAST_SECONDS), 1e12), nodes or 2**31 - 1
    if solver == "gurobi":
        return {"Threads": 1, "MIPGap": gap, "TimeLimit": seconds, "NodeLimit": nodes}
    return {"threads": 1, "mip_rel_gap": gap, "time_limit": seconds, "mip_max_nodes": nodes}


@contextmanager
def plain_errors(solver: str) -> Iterator[None]:
    """Turn a licence failure into a message that says what to do."""
    require(solver)
    try:
        yield
    except Exception as error:
        if solver == "gurobi" and (type(error).__name__ == "GurobiError" or "licen" in str(error).lower()):
            cause = "the model is too large for this licence" if "size-limited" in str(error) else str(error)
            raise SolveError(f"Gurobi stopped: {cause}. Use a full licence, or `--solver highs`.") from None
        raise


def claim_highs_threads() -> None:
    """HiGHS fixes its thread count at a process's first solve, and then refuses any other count."""
    import highspy

    highspy.Highs.resetGlobalScheduler(True)


class PersistentSolver:
    """A solver that holds one model, so that solving again after a change costs little."""

    def __init__(self, solver: str) -> None:
        require(solver)
        self.solver = solver
        self.interface = SolverFactory(_INTERFACES[solver])
        if solver == "highs":
            claim_highs_threads()

    def solve(self, model: pyo.ConcreteModel, limits: Limits, nodes: int | None = None, **options: Any) -> Outcome:
        """Minimise, and load the best point into the model if there is one. `options` are the solver's own."""
        with plain_errors(self.solver):
            if getattr(self.interface, "_model", None) is not model:
                # Translate first, so that its time does not come on top of the solver's limit.
                self.interface.set_instance(model)
            results = self.interface.solve(
                model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                solver_options=native_options(self.solver, limits.gap, limits.remaining(), nodes) | options,
            )
        stop = results.termination_condition
        if stop == TerminationCondition.provenInfeasible:
            raise InfeasibleError("The model has no feasible solution. Check its constraints and data.")
        if stop in (TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded):
            raise SolveError("The model is unbounded or infeasible. Check its constraints and data.")
        if stop == TerminationCondition.interrupted:
            raise KeyboardInterrupt
        if stop in (TerminationCondition.error, TerminationCondition.unknown):
            raise SolveError(f"The solver {self.solver} failed. Check the model for very large or small numbers.")
        if results.incumbent_objective is not None:
            results.solution_loader.load_vars()
        objective = math.inf if results.incumbent_objective is None else results.incumbent_objective
        bound = -math.inf if results.objective_bound is None else results.objective_bound
        return Outcome(objective, min(bound, objective))


def solve_model(model: pyo.ConcreteModel, solver: str, limits: Limits, **options: Any) -> Outcome:
    return PersistentSolver(solver).solve(model, limits, **options)
