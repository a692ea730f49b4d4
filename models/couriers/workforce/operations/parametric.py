"""One LP that is solved again and again, with other values for a few of its variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.messages import fault
from hedgeway.saa.solvers.backends.choice import new_backend
from hedgeway.saa.solvers.from_pyomo import active_rows
from hedgeway.saa.solvers.program import Program

# Every solve but the first starts from a basis.
_NO_PRESOLVE = {"highs": {"presolve": "off"}}


def _columns(model: pyo.ConcreteModel) -> dict[int, int]:
    return {id(variable): place for place, variable in enumerate(model.component_data_objects(pyo.Var))}


def linear_terms(model: pyo.ConcreteModel, expressions: Sequence[Any]) -> tuple[Any, Floats]:
    """A sparse matrix with a row for each expression and a column for each variable, and the constants."""
    places, rows = _columns(model), [generate_standard_repn(expression) for expression in expressions]
    values = [float(value) for row in rows for value in row.linear_coefs]
    columns = [places[id(variable)] for row in rows for variable in row.linear_vars]
    starts = np.cumsum([0, *(len(row.linear_vars) for row in rows)])
    matrix = sparse.csr_array((values, columns, starts), (len(rows), len(places)))
    return matrix, np.array([row.constant for row in rows], dtype=float)


def scaling_failure(cause: str) -> SolveError:
    return SolveError(fault("badly-scaled", None, cause, "Check the workbook for very large or small numbers."))


@dataclass(frozen=True)
class ParametricLp:
    """A program without costs, and the columns that each solve fixes. In the program those are fixed at zero."""

    program: Program
    parameters: Ints

    @classmethod
    def of(cls, model: pyo.ConcreteModel, parameters: Sequence[Any]) -> Self:
        """Every variable must have finite bounds, and every constraint must have one side or be an equation."""
        rows, places = active_rows(model), _columns(model)
        matrix, constants = linear_terms(model, [row.body for row in rows])
        low = np.array([row.lb if row.has_lb() else -np.inf for row in rows]) - constants
        high = np.array([row.ub if row.has_ub() else np.inf for row in rows]) - constants
        bounds = np.array([variable.bounds for variable in model.component_data_objects(pyo.Var)], dtype=float)
        fixed = np.array([places[id(variable)] for variable in parameters])
        bounds[fixed] = 0
        return cls(Program.of(np.zeros(len(places)), (bounds[:, 0], bounds[:, 1]), matrix, (low, high)), fixed)

    @cached_property
    def _matrix(self) -> Any:
        return self.program.matrix()

    @cached_property
    def _transposed(self) -> Any:
        return self._matrix.T

    @cached_property
    def _magnitudes(self) -> Any:
        return abs(self._matrix)

    @cached_property
    def _sides(self) -> tuple[Floats, Ints]:
        """Each row's right-hand side, and its sense: 1 for at most, 0 for equal, -1 for at least."""
        has_low, has_high = np.isfinite(self.program.row_low), np.isfinite(self.program.row_high)
        return np.where(has_high, self.program.row_high, self.program.row_low), has_high.astype(np.int64) - has_low

    def within_bounds(self, points: Floats, values: Floats) -> Floats:
        """Each row of `points` moved into its bounds, with the parameters at that row of `values`."""
        points = np.clip(points, self.program.low, self.program.high)
        points[:, self.parameters] = values
        return points

    def violation(self, points: Floats) -> Floats:
        """For each point, the most by which it misses a row, as a share of the row's terms.

        The engine checks one point at a time, which would take longer than these solves do.
        """
        (rhs, sense), columns = (side[:, None] for side in self._sides), np.ascontiguousarray(points.T)
        excess = self._matrix @ columns - rhs
        missed = np.where(sense == 0, np.abs(excess), sense * excess)
        # A row with next to nothing in it is measured against a thousandth of the largest right-hand side.
        least = max(np.abs(rhs).max() / 1000, 1.0)
        return (missed / (self._magnitudes @ np.abs(columns) + np.abs(rhs) + least)).max(axis=0)

    def plane(self, cost: Floats, duals: Floats) -> Floats:
        """A constant and a slope for each parameter, which together never exceed the optimal cost.

        This is weak duality, so it holds for any duals, however inexact the solve.
        """
        rhs, sense = self._sides
        duals = np.where(sense * duals > 0, 0.0, duals)
        reduced = cost - self._transposed @ duals
        constant = duals @ rhs + np.minimum(reduced * self.program.low, reduced * self.program.high).sum()
        return np.array([constant, *reduced[self.parameters]])


class ParametricSolver:
    """Minimises `cost`, starting each solve from the last one's basis."""

    def __init__(self, lp: ParametricLp, cost: Floats, solver: str) -> None:
        self.lp, self.name, self.backend = lp, solver, new_backend(solver, _NO_PRESOLVE)
        program = lp.program.copy()
        program.cost[:] = cost
        self.backend.hold(program)

    def solve(self, values: Floats, strict: bool = False) -> Floats:
        """An optimal point for these values of the parameters. It is not yet checked against the rows."""
        self.backend.set_bounds(self.lp.parameters, values, values)
        if (point := self.backend.resolve(Limits(), strict).point) is None:
            raise scaling_failure(f"The solver {self.name} could not dispatch a period.")
        return point
