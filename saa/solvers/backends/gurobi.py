"""The backend for Gurobi. A row with two different limits becomes two constraints."""

import functools
import math
import os
import threading
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.signals import interruptible
from hedgeway.saa.solvers.backends.base import Backend, RawSolution, Status
from hedgeway.saa.solvers.backends.stopping import raise_if_interrupted
from hedgeway.saa.solvers.program import Program
from hedgeway.saa.solvers.settings import STRICT, Search, lp_options, mip_options, plain_errors

_STATUSES = {
    GRB.OPTIMAL: Status.OPTIMAL,
    GRB.INFEASIBLE: Status.INFEASIBLE,
    GRB.UNBOUNDED: Status.UNBOUNDED,
    GRB.INF_OR_UNBD: Status.UNBOUNDED,
    GRB.TIME_LIMIT: Status.STOPPED,
    GRB.NODE_LIMIT: Status.STOPPED,
    GRB.USER_OBJ_LIMIT: Status.STOPPED,
    GRB.SOLUTION_LIMIT: Status.STOPPED,
}


@functools.cache
def _environment(process: int, thread: int) -> Any:
    """One for each process and thread, since Gurobi lets neither share it."""
    return gurobipy.Env(params={"OutputFlag": 0})


def _senses(low: Floats, high: Floats) -> dict[str, Any]:
    """Which rows have a constraint of each sense."""
    equal = low == high
    return {GRB.EQUAL: equal, GRB.GREATER_EQUAL: np.isfinite(low) & ~equal, GRB.LESS_EQUAL: np.isfinite(high) & ~equal}


class Gurobi(Backend):
    _model: Any
    _variables: list[Any]
    _rows: list[dict[str, Any]]

    def basis(self) -> Any:
        try:
            return self._model.getAttr("VBasis"), self._model.getAttr("CBasis")
        except gurobipy.GurobiError:
            return None

    def row_duals(self) -> Floats:
        duals = np.array(self._model.getAttr("Pi", [each for row in self._rows for each in row.values()]), dtype=float)
        rows = np.repeat(np.arange(len(self._rows)), [len(row) for row in self._rows])
        return np.bincount(rows, duals, len(self._rows)).astype(float)

    def reduced_costs(self) -> Floats:
        return self._get("RC")

    def forget_basis(self) -> None:
        self._model.reset()

    def set_bounds(self, columns: Ints, low: Floats, high: Floats) -> None:
        for name, values in (("LB", low), ("UB", high)):
            self._set(name, columns, values)

    def add_columns(self, matrix: Any, cost: Floats, low: Floats, high: Floats) -> None:
        added = self._model.addMVar(len(cost), low, high, cost).tolist()
        entries = matrix.tocoo()
        columns, self._variables = len(self._variables) + entries.col, self._variables + added
        self._set_entries(entries.row, columns, entries.data)

    def delete_rows(self, rows: Ints) -> None:
        for row in sorted(rows.tolist(), reverse=True):
            self._model.remove(list(self._rows.pop(row).values()))

    def _load(self, program: Program, whole: bool) -> None:
        with plain_errors("gurobi"):
            self._model = gurobipy.Model(env=_environment(os.getpid(), threading.get_ident()))
        kinds = np.where(program.integer & whole, GRB.INTEGER, GRB.CONTINUOUS)
        self._variables = self._model.addMVar(len(kinds), program.low, program.high, program.cost, kinds).tolist()
        self._model.ObjCon, self._rows = program.offset, []
        self.add_rows(program.matrix(), program.row_low, program.row_high)

    def add_rows(self, matrix: Any, low: Floats, high: Floats) -> None:
        added: list[dict[str, Any]] = [{} for _ in low]
        self._model.update()
        for sense, marked in _senses(low, high).items():
            if len(rows := np.flatnonzero(marked)):
                limit = (high if sense == GRB.LESS_EQUAL else low)[rows]
                constraints = self._model.addMConstr(matrix[rows], None, sense, limit).tolist()
                for row, constraint in zip(rows.tolist(), constraints, strict=True):
                    added[row][sense] = constraint
        self._rows += added
        self._model.update()

    def _set_basis(self, basis: Any) -> None:
        self._model.update()
        if len(basis[1]) == self._model.NumConstrs:
            self._model.setAttr("VBasis", self._variables, basis[0])
            self._model.setAttr("CBasis", self._model.getConstrs(), basis[1])

    def _set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        for row, column, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            for constraint in self._rows[row].values():
                self._model.chgCoeff(constraint, self._variables[column], value)

    def _set_row_limits(self, rows: Ints, low: Floats, high: Floats) -> None:
        senses = _senses(low, high)
        for place, row in enumerate(rows.tolist()):
            if self._rows[row].keys() != {sense for sense, marked in senses.items() if marked[place]}:
                assert self._held is not None
                return self._load(self._held, whole=False)
            for sense, constraint in self._rows[row].items():
                constraint.RHS = (high if sense == GRB.LESS_EQUAL else low)[place]
        return None

    def _set_costs(self, columns: Ints, costs: Floats, offset: float) -> None:
        self._set("Obj", columns, costs)
        self._model.ObjCon = offset

    def _set(self, attribute: str, columns: Ints, values: Floats) -> None:
        if len(columns):
            self._model.setAttr(attribute, [self._variables[column] for column in columns.tolist()], values.tolist())

    def _relax(self, limits: Limits, strict: bool) -> RawSolution:
        if strict and self._model.Params.FeasibilityTol > STRICT:
            # Otherwise it would return the solution that it has, whatever the new tolerances.
            self.forget_basis()
        # Without dual reductions, it tells an infeasible program from an unbounded one.
        options = lp_options("gurobi", limits, strict) | {"DualReductions": 0}
        if (status := self._run(options)) is not Status.OPTIMAL:
            return RawSolution(status)
        return RawSolution(status, self._model.ObjVal, self._get("X"))

    def _search(self, limits: Limits, search: Search, strict: bool) -> RawSolution:
        if search.start is not None:
            self._set("Start", np.arange(len(search.start)), search.start)
        status = self._run(mip_options("gurobi", limits, search, strict))
        if status not in (Status.OPTIMAL, Status.STOPPED):
            return RawSolution(status)
        bound = getattr(self._model, "ObjBound", -math.inf)
        return RawSolution(
            status, bound if bound > -GRB.INFINITY else -math.inf, self._get("X") if self._model.SolCount else None
        )

    def _run(self, options: dict[str, Any]) -> Status:
        for name, value in (options | self._native).items():
            self._model.setParam(name, value)
        with plain_errors("gurobi"), interruptible(self._model.terminate):
            # Python handles a signal only when it has control, which a callback gives it.
            self._model.optimize(lambda model, where: None)
        raise_if_interrupted(self._model)
        return _STATUSES.get(self._model.Status, Status.FAILED)

    def _get(self, attribute: str) -> Floats:
        return np.array(self._model.getAttr(attribute, self._variables), dtype=float)
