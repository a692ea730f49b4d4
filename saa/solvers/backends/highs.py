"""The backend for HiGHS."""

import math
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Stop

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.backends.base import Backend, RawSolution, Status
from hedgeway.saa.solvers.backends.stopping import run_highs
from hedgeway.saa.solvers.program import Program
from hedgeway.saa.solvers.settings import Search, claim_highs_threads, lp_options, mip_options, scaling_error

_STATUSES = {
    Stop.kOptimal: Status.OPTIMAL,
    Stop.kInfeasible: Status.INFEASIBLE,
    Stop.kUnbounded: Status.UNBOUNDED,
    Stop.kUnboundedOrInfeasible: Status.UNBOUNDED,
    Stop.kTimeLimit: Status.STOPPED,
    Stop.kSolutionLimit: Status.STOPPED,
    Stop.kIterationLimit: Status.STOPPED,
    Stop.kObjectiveTarget: Status.STOPPED,
    Stop.kInterrupt: Status.STOPPED,
}
_FEASIBLE, _DUAL, _PRIMAL = 2, 1, 4
# Below this many entries, presolving takes longer than it saves.
_PRESOLVE_FROM = 20_000
_BASIS_STATUSES = sorted(highspy.HighsBasisStatus.__members__.values(), key=int)


class Highs(Backend):
    def __init__(self, native: Mapping[str, Any]) -> None:
        super().__init__(native)
        claim_highs_threads()
        self._highs = highspy.Highs()
        self._solution: Any = None
        self._options: dict[str, Any] = {}
        self._set({"output_flag": False, "threads": 1, "small_matrix_value": 1e-12})

    def basis(self) -> Any:
        basis = self._highs.getBasis()
        return bytes(basis.col_status), bytes(basis.row_status)

    def row_duals(self) -> Floats:
        return _array(self._solution.row_dual)

    def reduced_costs(self) -> Floats:
        return _array(self._solution.col_dual)

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def set_bounds(self, columns: Ints, low: Floats, high: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, low, high)

    def add_rows(self, matrix: Any, low: Floats, high: Floats) -> None:
        _taken(self._highs.addRows(len(low), low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data))

    def add_columns(self, matrix: Any, cost: Floats, low: Floats, high: Floats) -> None:
        _taken(self._highs.addCols(len(cost), cost, low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data))

    def delete_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows)

    def _load(self, program: Program, whole: bool) -> None:
        pattern = program.pattern
        sizes = pattern.columns, pattern.rows, len(pattern.entry_columns)
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), program.offset
        vectors = program.cost, program.low, program.high, program.row_low, program.row_high
        matrix = pattern.starts, pattern.entry_columns, program.entries
        _taken(self._highs.passModel(*sizes, *form, *vectors, *matrix, (pattern.integer & whole).astype(np.int32)))
        self._set({"presolve": "choose" if whole or sizes[2] >= _PRESOLVE_FROM else "off"})

    def _set_basis(self, basis: Any) -> None:
        start = highspy.HighsBasis()
        start.col_status, start.row_status = ([_BASIS_STATUSES[code] for code in codes] for codes in basis)
        start.valid, start.alien = True, False
        self._highs.setBasis(start)

    def _set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            self._highs.changeCoeff(*entry)

    def _set_row_limits(self, rows: Ints, low: Floats, high: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows, low, high)

    def _set_costs(self, columns: Ints, costs: Floats, offset: float) -> None:
        self._highs.changeColsCost(len(columns), columns, costs)
        self._highs.changeObjectiveOffset(offset)

    def _relax(self, limits: Limits, strict: bool) -> RawSolution:
        options = lp_options("highs", limits, strict)
        # The simplex method's clock runs on from solve to solve.
        options["time_limit"] += self._highs.getRunTime() if math.isfinite(limits.seconds) else 0.0
        status = self._run(options | {"simplex_strategy": _DUAL})
        for retry in ({}, {"presolve": "on", "simplex_strategy": _PRIMAL}) if status is Status.FAILED else ():
            # A basis that suited another program can be too poor to start from.
            self.forget_basis()
            if (status := self._run(retry)) is not Status.FAILED:
                break
        if status is not Status.OPTIMAL:
            return RawSolution(status)
        self._solution = self._highs.getSolution()
        return RawSolution(status, self._highs.getObjectiveValue(), _array(self._solution.col_value))

    def _search(self, limits: Limits, search: Search, strict: bool) -> RawSolution:
        if search.start is not None:
            self._highs.setSolution(len(search.start), np.arange(len(search.start)), search.start)
        status = self._run(mip_options("highs", limits, search, strict), linear=False)
        if status not in (Status.OPTIMAL, Status.STOPPED):
            return RawSolution(status)
        info = self._highs.getInfo()
        point = _array(self._highs.getSolution().col_value) if info.primal_solution_status == _FEASIBLE else None
        # Stopped before its search began, HiGHS reports a bound of zero.
        return RawSolution(status, info.mip_dual_bound if info.mip_node_count >= 0 else -math.inf, point)

    def _run(self, options: dict[str, Any], linear: bool = True) -> Status:
        self._set(options | self._native)
        run_highs(self._highs, linear)
        return _STATUSES.get(self._highs.getModelStatus(), Status.FAILED)

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            if self._options.get(name) != value:
                self._highs.setOptionValue(name, value)
        self._options |= options


def _array(values: list[float]) -> Floats:
    return np.fromiter(values, float, len(values))


def _taken(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise scaling_error("HiGHS takes no entry of 1e15 or more.")
