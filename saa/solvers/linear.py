# TRANSITION: the whole file.
import functools
from typing import Any

from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers import pyomo_models
from hedgeway.saa.solvers.pyomo_models import Outcome
from hedgeway.saa.solvers.settings import Search


def solve_model(model: Any, solver: str, limits: Limits, nodes: int | None = None, **options: Any) -> Outcome:
    return pyomo_models.solve_model(model, solver, limits, Search(nodes), {solver: options})


class PersistentSolver:
    def __init__(self, solver: str) -> None:
        self.name = solver

    @functools.cached_property
    def interface(self) -> Any:
        from pyomo.contrib.solver.common.factory import SolverFactory

        return SolverFactory({"highs": "highs", "gurobi": "gurobi_persistent"}[self.name])

    def solve(self, model: Any, limits: Limits, nodes: int | None = None, **options: Any) -> Outcome:
        return solve_model(model, self.name, limits, nodes, **options)
