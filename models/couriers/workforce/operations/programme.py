"""The Pyomo model as matrices, held by a solver that starts each solve from the last basis."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.errors import SolveError
from hedgeway.saa.solvers.settings import claim_highs_threads, plain_errors
from hedgeway.saa.solvers.stopping import raise_if_interrupted

_FAILED = "The solver {} could not dispatch a period. Check the workbook for very large or small numbers."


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


@dataclass(frozen=True)
class Programme:
    """Minimise over `lower <= x <= upper`. A row's `sense` is 1 for at most `rhs`, 0 for equal, -1 for at least."""

    matrix: Any
    rhs: Floats
    sense: Ints
    lower: Floats
    upper: Floats
    held: Ints
    """The columns that each solve fixes. Their own bounds are zero."""

    @classmethod
    def of(cls, model: pyo.ConcreteModel, held: Sequence[Any]) -> "Programme":
        """Every variable must have finite bounds, and every constraint one side or be an equation."""
        constraints, places = list(model.component_data_objects(pyo.Constraint)), _columns(model)
        matrix, constants = linear_terms(model, [constraint.body for constraint in constraints])
        sense = np.array([int(row.has_ub()) - int(row.has_lb()) for row in constraints])
        rhs = np.array([row.ub if row.has_ub() else row.lb for row in constraints]) - constants
        bounds = np.array([variable.bounds for variable in model.component_data_objects(pyo.Var)], dtype=float)
        columns = np.array([places[id(variable)] for variable in held])
        bounds[columns] = 0
        return cls(matrix, rhs, sense, bounds[:, 0].copy(), bounds[:, 1].copy(), columns)

    @cached_property
    def transposed(self) -> Any:
        return self.matrix.T

    @cached_property
    def magnitudes(self) -> Any:
        return abs(self.matrix)

    def within_bounds(self, points: Floats, held: Floats) -> Floats:
        """Each row of `points` moved into its bounds, with the held columns at that row of `held`."""
        points = np.clip(points, self.lower, self.upper)
        points[:, self.held] = held
        return points

    def violation(self, points: Floats) -> Floats:
        """For each point, the most by which it misses a row: as a share of the row's terms."""
        rhs, sense, columns = self.rhs[:, None], self.sense[:, None], np.ascontiguousarray(points.T)
        excess = self.matrix @ columns - rhs
        missed = np.where(sense == 0, np.abs(excess), sense * excess)
        # A row with next to nothing in it is measured against a thousandth of the largest right-hand side.
        least = max(np.abs(rhs).max() / 1000, 1.0)
        return (missed / (self.magnitudes @ np.abs(columns) + np.abs(rhs) + least)).max(axis=0)

    def plane(self, cost: Floats, duals: Floats) -> Floats:
        """A constant and a slope for each held column, which together never exceed the optimal cost.

        This is weak duality, so it holds for any duals, however inexact the solve.
        """
        duals = np.where(self.sense * duals > 0, 0.0, duals)
        reduced = cost - self.transposed @ duals
        constant = duals @ self.rhs + np.minimum(reduced * self.lower, reduced * self.upper).sum()
        return np.array([constant, *reduced[self.held]])


class HighsProgramme:
    def __init__(self, programme: Programme, cost: Floats) -> None:
        import highspy

        claim_highs_threads()
        self.held, self.optimal = programme.held.astype(np.int32), highspy.HighsModelStatus.kOptimal
        self.highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            self.highs.setOptionValue(name, value)
        rows, sense = programme.matrix, programme.sense
        self.highs.addVars(len(cost), programme.lower, programme.upper)
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        low, high = np.where(sense > 0, -np.inf, programme.rhs), np.where(sense < 0, np.inf, programme.rhs)
        self.highs.addRows(len(low), low, high, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def solve(self, values: Floats) -> None:
        self.highs.changeColsBounds(len(values), self.held, values, values)
        for _ in range(2):
            self.highs.run()
            if self.highs.getModelStatus() == self.optimal:
                return
            self.highs.clearSolver()
        raise SolveError(_FAILED.format("highs"))

    def tighten(self) -> None:
        self.highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        self.highs.clearSolver()

    def solution(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def duals(self) -> Floats:
        return np.array(self.highs.getSolution().row_dual)


class GurobiProgramme:
    def __init__(self, programme: Programme, cost: Floats) -> None:
        with plain_errors("gurobi"):
            import gurobipy

            self.optimal = gurobipy.GRB.OPTIMAL
            self.model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}))
            self.columns = self.model.addMVar(len(cost), lb=programme.lower, ub=programme.upper, obj=cost)
            senses = np.array([">", "=", "<"])[programme.sense + 1]
            self.rows = self.model.addMConstr(programme.matrix, self.columns, senses, programme.rhs)
            self.held = self.columns[programme.held]

    def solve(self, values: Floats) -> None:
        self.held.LB = self.held.UB = values
        with plain_errors("gurobi"):
            self.model.optimize()
        raise_if_interrupted(self.model)
        if self.model.Status != self.optimal:
            raise SolveError(_FAILED.format("gurobi"))

    def tighten(self) -> None:
        self.model.Params.FeasibilityTol, self.model.Params.NumericFocus = 1e-9, 3
        self.model.reset()

    def solution(self) -> Floats:
        return np.array(self.columns.X)

    def duals(self) -> Floats:
        return np.array(self.rows.Pi)


SOLVERS: dict[str, type[HighsProgramme | GurobiProgramme]] = {"highs": HighsProgramme, "gurobi": GurobiProgramme}
