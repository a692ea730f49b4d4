"""HiGHS and Gurobi behind one call, for linear and mixed-integer Pyomo models."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.answers import broken_rows, round_answer
from hedgeway.saa.solvers.backends.stopping import stopped_by_signals
from hedgeway.saa.solvers.knapsacks import coarsened, cover_cut
from hedgeway.saa.solvers.scaling import ScaledObjective, scaled_objective
from hedgeway.saa.solvers.settings import (
    InfeasibleError,
    claim_highs_threads,
    native_options,
    plain_errors,
    require,
    tolerances,
)

_INTERFACES = {"highs": "highs", "gurobi": "gurobi_persistent"}
# The names under which mpi-sppy finds the same solvers.
SPPY_INTERFACES = {"highs": "appsi_highs", "gurobi": "gurobi_direct"}
_OPTIONS_IN_MONEY = ("mip_abs_gap", "objective_target", "MIPGapAbs", "BestObjStop")
_COARSE_TRIES, _MOST_TRIES = 60, 90


@dataclass(frozen=True)
class Outcome:
    """`objective` is that of a checked answer. It is infinite if there is none, and `bound` if nothing was proven."""

    objective: float
    bound: float


def scaled_options(options: Mapping[str, Any], objective: ScaledObjective) -> dict[str, Any]:
    return {name: value * objective.factor if name in _OPTIONS_IN_MONEY else value for name, value in options.items()}


def checked_outcome(objective: ScaledObjective, bound: float) -> Outcome:
    """The cost of an answer that has passed the rows, with the solver's bound."""
    cost = objective.cost()
    if bound > cost and not objective.excuses(bound):
        raise SolveError(
            f"The solver proved a bound of {bound:.10g}, above its own answer's cost of {cost:.10g}, so neither is "
            "used. Check the model for very large or small numbers."
        )
    return Outcome(cost, min(bound, cost))


class PersistentSolver:
    """A solver that holds one model, so that solving again after a change costs little."""

    def __init__(self, solver: str) -> None:
        require(solver)
        self.name = solver
        self.interface = SolverFactory(_INTERFACES[solver])
        if solver == "highs":
            claim_highs_threads()

    def solve(self, model: pyo.ConcreteModel, limits: Limits, nodes: int | None = None, **options: Any) -> Outcome:
        """Minimise, and leave the best point in the model if there is one. `options` are the solver's own."""
        with scaled_objective(model) as objective:
            options = tolerances(self.name) | scaled_options(options, objective)
            try:
                found, bound = self._solve_soundly(model, limits, nodes, options)
            finally:
                model.del_component("_cover_cuts")
        bound /= objective.factor
        return checked_outcome(objective, bound) if found else Outcome(math.inf, bound)

    def _solve_soundly(
        self, model: pyo.ConcreteModel, limits: Limits, nodes: int | None, options: dict[str, Any]
    ) -> tuple[bool, float]:
        """An answer that breaks a row is cut off, or sought again with strict tolerances."""
        bound, strict = -math.inf, False
        for tries in range(_MOST_TRIES):
            if tries < _COARSE_TRIES:
                with coarsened(model):
                    found, proven = self.run(model, limits, nodes, options)
                bound = max(bound, proven)
            else:
                # So many sums lie just beyond their limits that the true rows must find the answer.
                found = self.run(model, limits, nodes, options)[0]
            if not found or not (broken := broken_rows(model, lenient=strict)):
                return found, bound
            if limits.expired():
                break
            ignores_cuts = any(row.parent_component().local_name == "_cover_cuts" for row in broken)
            if not ignores_cuts and (cuts := [cut for cut in map(cover_cut, broken) if cut is not None]):
                if model.component("_cover_cuts") is None:
                    model._cover_cuts = pyo.ConstraintList()
                for cut in cuts:
                    model._cover_cuts.add(cut)
            elif not strict:
                strict, options = True, options | tolerances(self.name, strict=True)
            elif self._mend(model, limits, options):
                return True, bound
            else:
                raise SolveError(
                    f"The solver's answer breaks the constraint {broken[0].name}, even with its strictest tolerances. "
                    "Scale the model so that its numbers, a big-M among them, are nearer to one."
                )
        return False, bound

    def _mend(self, model: pyo.ConcreteModel, limits: Limits, options: dict[str, Any]) -> bool:
        """Solve for the continuous variables alone, with the others as they were rounded."""
        whole = [each for each in model.component_data_objects(pyo.Var) if each.is_integer() and not each.fixed]
        for variable in whole:
            variable.fix()
        try:
            return self.run(model, limits, None, options)[0] and not broken_rows(model, lenient=True)
        except InfeasibleError:
            return False
        finally:
            for variable in whole:
                variable.unfix()

    def run(
        self, model: pyo.ConcreteModel, limits: Limits, nodes: int | None, options: dict[str, Any]
    ) -> tuple[bool, float]:
        """Whether the model now holds a rounded answer, which is not checked, and the solver's bound."""
        with plain_errors(self.name):
            if getattr(self.interface, "_model", None) is not model:
                # Translate first, so that its time does not come on top of the solver's limit.
                with stopped_by_signals(self.interface):
                    self.interface.set_instance(model)
            with stopped_by_signals(self.interface):
                results = self.interface.solve(
                    model,
                    load_solutions=False,
                    raise_exception_on_nonoptimal_result=False,
                    solver_options=native_options(self.name, limits.gap, limits.remaining(), nodes) | options,
                )
        stop = results.termination_condition
        if stop == TerminationCondition.provenInfeasible:
            raise InfeasibleError("The model has no feasible solution. Check its constraints and data.")
        if stop in (TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded):
            raise SolveError("The model is unbounded or infeasible. Check its constraints and data.")
        if stop == TerminationCondition.interrupted:
            raise KeyboardInterrupt
        if stop in (TerminationCondition.error, TerminationCondition.unknown):
            raise SolveError(f"The solver {self.name} failed. Check the model for very large or small numbers.")
        limits.clock.refused |= stop == TerminationCondition.maxTimeLimit
        if found := results.incumbent_objective is not None:
            results.solution_loader.load_vars()
            round_answer(model)
        return found, -math.inf if results.objective_bound is None else results.objective_bound


def solve_model(model: pyo.ConcreteModel, solver: str, limits: Limits, **options: Any) -> Outcome:
    return PersistentSolver(solver).solve(model, limits, **options)
