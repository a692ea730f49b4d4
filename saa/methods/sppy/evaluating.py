"""Evaluate a fixed plan on Pyomo models, by mpi-sppy's `Xhat_Eval`."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InfeasibleError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.sppy.safeguards import broken_constraints, coarse_knapsacks, scaled_objective
from hedgeway.saa.methods.sppy.statements import SOLVER_NAMES, as_scenario, quietly, sppy_module
from hedgeway.saa.solvers.backends.stopping import stopped_by_signals
from hedgeway.saa.solvers.feasibility import LENIENT
from hedgeway.saa.solvers.pyomo_models import Outcome, first_stage_variables, plan_values, round_solution, solve_model
from hedgeway.saa.solvers.settings import Search, claim_highs_threads, mip_options, plain_errors

_NO_RECOURSE = Outcome(math.inf, -math.inf)


class Evaluator:
    """Builds `count` scenarios and fixes the plan in them. mpi-sppy deals them out among `ranks`, if any are given."""

    def __init__(
        self,
        build: Callable[[int], pyo.ConcreteModel],
        count: int,
        first_stage: Sequence[str],
        plan: Floats,
        solver: str,
        ranks: Any = None,
        warm_start: bool = False,
    ) -> None:
        self._solver, self._names = solver, [f"scenario{index}" for index in range(count)]
        settings = {
            "solver_name": SOLVER_NAMES[solver],
            "verbose": False,
            "toc": False,
            "turn_off_names_check": True,
            "warmstart_subproblems": warm_start,
        }
        if solver == "highs":
            claim_highs_threads()
        with plain_errors(solver):
            self._evaluation = sppy_module("utils.xhat_eval").Xhat_Eval(
                settings,
                self._names,
                lambda name: as_scenario(build(self._names.index(name)), first_stage, 1 / count),
                mpicomm=ranks or getattr(sppy_module("MPI"), "COMM_SELF", None),
            )
            self._evaluation._lazy_create_solvers()
        variables = {index: first_stage_variables(model, first_stage) for index, model in self.models()}
        self.barred = {index for index, own in variables.items() if not _allow(own, plan)}
        """The scenarios whose own bounds the plan breaks. Fixing a variable ignores its bounds."""
        self._plan_variables = {index: [each for each in own if not each.fixed] for index, own in variables.items()}
        self._evaluation._fix_nonants({"ROOT": plan})

    def models(self) -> Iterator[tuple[int, pyo.ConcreteModel]]:
        """This rank's scenarios, each with its index."""
        return ((self._names.index(name), model) for name, model in self._evaluation.local_scenarios.items())

    def solve(self, index: int, limits: Limits, search: Search, proving: bool = True) -> Outcome:
        """Solve one scenario's recourse. Without `proving` there is no bound, which spares the care that one needs."""
        if index in self.barred:
            return _NO_RECOURSE
        model = self._evaluation.local_scenarios[name := self._names[index]]
        with (
            plain_errors(self._solver),
            scaled_objective(model) as objective,
            coarse_knapsacks(model) if proving else contextlib.nullcontext(),
            quietly(),
            stopped_by_signals(lambda: getattr(model._solver_plugin, "_solver_model", None)),
        ):
            options = mip_options(self._solver, limits, search.scaled(objective.factor))
            self._evaluation.solve_one(options, name, model, warmstart=True)
        if not model._mpisppy_data.solution_available:
            return _NO_RECOURSE
        round_solution(model)
        if broken_constraints(model, self._plan_variables[index]):
            return self._solve_strictly(model, self._plan_variables[index], limits, search)
        bound = model._mpisppy_data.outer_bound if proving else None
        return objective.outcome(-math.inf if bound is None or math.isnan(bound) else bound)

    def _solve_strictly(self, model: pyo.ConcreteModel, plan: Sequence[Any], limits: Limits, search: Search) -> Outcome:
        """mpi-sppy's solution leans on the solver's tolerances, so the checked solver looks for one that does not."""
        try:
            outcome = solve_model(model, self._solver, Limits(limits.gap, limits.seconds), search)
        except InfeasibleError:
            return _NO_RECOURSE
        broken = math.isfinite(outcome.objective) and broken_constraints(model, plan, lenient=True)
        return _NO_RECOURSE if broken else outcome


def evaluate_recourse(
    model: pyo.ConcreteModel,
    first_stage: Sequence[str],
    plan: Floats,
    solver: str,
    limits: Limits,
    search: Search = Search(),  # noqa: B008
    *,
    warm_start: bool = False,
    proving: bool = True,
) -> Outcome:
    """Fix the plan in one scenario's model, and solve that. With no feasible recourse, the cost is infinite.

    With `warm_start`, the solver starts from the values that the variables have.
    """
    evaluator = Evaluator(lambda _: model, 1, first_stage, plan, solver, warm_start=warm_start)
    return evaluator.solve(0, limits, search, proving)


def _allow(variables: Sequence[Any], plan: Floats) -> bool:
    """Whether the plan keeps these variables' bounds, and the values of those that are fixed."""
    fixed = np.array([variable.value if variable.fixed else math.nan for variable in variables], dtype=float)
    nearest = np.where(np.isnan(fixed), plan_values(variables, plan.tolist()), fixed)
    return bool(np.allclose(nearest, plan, rtol=LENIENT, atol=0))
