"""A fixed plan on Pyomo statements, by mpi-sppy's `Xhat_Eval`."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.sppy.statements import as_scenario, first_stage_variables, plan_values, quietly, sppy_module
from hedgeway.saa.solvers import linear
from hedgeway.saa.solvers.answers import broken_rows, round_answer
from hedgeway.saa.solvers.backends.stopping import stopped_by_signals
from hedgeway.saa.solvers.knapsacks import coarsened
from hedgeway.saa.solvers.scaling import scaled_objective
from hedgeway.saa.solvers.settings import LENIENT, InfeasibleError, claim_highs_threads, plain_errors

_NO_RECOURSE = linear.Outcome(math.inf, -math.inf)


class Evaluator:
    """Scenarios with the plan fixed. mpi-sppy deals them out among `ranks`, and by default all stay here."""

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
            "solver_name": linear.SPPY_INTERFACES[solver],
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
        self.barred = {index for index, model in self.models() if not _allows(model, first_stage, plan)}
        """The scenarios whose own bounds the plan breaks, which fixing it ignores."""
        self._evaluation._fix_nonants({"ROOT": plan})

    def models(self) -> Iterator[tuple[int, pyo.ConcreteModel]]:
        """This rank's scenarios."""
        return ((self._names.index(name), model) for name, model in self._evaluation.local_scenarios.items())

    def solve(self, index: int, options: dict[str, Any], proving: bool = True) -> linear.Outcome:
        """Without `proving` there is no bound, which spares the care that a bound needs."""
        if index in self.barred:
            return _NO_RECOURSE
        model = self._evaluation.local_scenarios[name := self._names[index]]
        with (
            plain_errors(self._solver),
            scaled_objective(model) as objective,
            coarsened(model) if proving else contextlib.nullcontext(),
            quietly(),
            stopped_by_signals(model._solver_plugin),
        ):
            self._evaluation.solve_one(linear.scaled_options(options, objective), name, model, warmstart=True)
        if not model._mpisppy_data.solution_available:
            return _NO_RECOURSE
        round_answer(model)
        if broken_rows(model):
            try:
                return linear.solve_model(model, self._solver, Limits(), **options)
            except InfeasibleError:
                return _NO_RECOURSE
        bound = model._mpisppy_data.outer_bound if proving else None
        return linear.checked_outcome(
            objective, -math.inf if bound is None or math.isnan(bound) else bound / objective.factor
        )


def evaluate_scenario(
    model: pyo.ConcreteModel,
    first_stage: Sequence[str],
    plan: Floats,
    solver: str,
    options: dict[str, Any],
    warm_start: bool = False,
    proving: bool = True,
) -> linear.Outcome:
    """With no feasible recourse, the cost is infinite."""
    return Evaluator(lambda _: model, 1, first_stage, plan, solver, warm_start=warm_start).solve(0, options, proving)


def _allows(model: pyo.ConcreteModel, first_stage: Sequence[str], plan: Floats) -> bool:
    variables = first_stage_variables(model, first_stage)
    fixed = np.array([variable.value if variable.fixed else math.nan for variable in variables], dtype=float)
    nearest = np.where(np.isnan(fixed), plan_values(variables, plan.tolist()), fixed)
    return bool(np.allclose(nearest, plan, rtol=LENIENT, atol=0))
