"""An entropy program on HiGHS or Gurobi: a linear program that gains tangents until it is close enough."""

import math

import numpy as np
from scipy import sparse
from scipy.special import rel_entr

from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.backends.stopping import raise_if_interrupted
from hedgeway.saa.solvers.entropy import EntropyProgram, Guess, Numbers
from hedgeway.saa.solvers.settings import claim_highs_threads, plain_errors

# Logarithms of top over bottom. Past the ends a solver drops a coefficient or loses its accuracy.
_FIRST_TANGENTS = (-12.0, -6.0, -3.0, -1.0, 1.0, 4.0)
_LOWEST, _HIGHEST = -18.0, 18.0
_MOST_ROUNDS = 80
_FEASIBILITY = 1e-9


class _Highs:
    def __init__(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        import highspy

        claim_highs_threads()
        self.model = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "presolve": "off"}
        options |= dict.fromkeys(("primal_feasibility_tolerance", "dual_feasibility_tolerance"), _FEASIBILITY)
        for name, value in options.items():
            self.model.setOptionValue(name, value)
        self.model.addVars(len(cost), lower, upper)
        self.model.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def add(self, rows: sparse.csr_array, rhs: Floats, equal: bool = False) -> None:
        lower = rhs if equal else np.full(len(rhs), -math.inf)
        self.model.addRows(len(rhs), lower, rhs, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def solve(self, seconds: float) -> tuple[Floats, Floats] | None:
        # Its clock runs on across solves.
        self.model.setOptionValue("time_limit", self.model.getRunTime() + seconds)
        self.model.run()
        solution = self.model.getSolution()
        if self.model.getModelStatus().name != "kOptimal":
            return None
        return np.array(solution.col_value), np.array(solution.row_dual)


class _Gurobi:
    def __init__(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        import gurobipy

        options = {"OutputFlag": 0, "Threads": 1, "FeasibilityTol": _FEASIBILITY, "OptimalityTol": _FEASIBILITY}
        self.model = gurobipy.Model(env=gurobipy.Env(params=options))
        self.variables = self.model.addMVar(len(cost), lb=lower, ub=upper, obj=cost)

    def add(self, rows: sparse.csr_array, rhs: Floats, equal: bool = False) -> None:
        self.model.addMConstr(sparse.csr_matrix(rows), self.variables, "=" if equal else "<", rhs)

    def solve(self, seconds: float) -> tuple[Floats, Floats] | None:
        import gurobipy

        self.model.Params.TimeLimit = seconds
        self.model.optimize()
        raise_if_interrupted(self.model)
        if self.model.Status != gurobipy.GRB.OPTIMAL:
            return None
        return self.variables.X, np.array(self.model.getAttr("Pi"))


class Tangents:
    """Stops once the tangents miss the entropies by under half the gap, as a share of the objective."""

    attempts = 1

    def __init__(self, program: EntropyProgram, solver: str) -> None:
        self.program, self.solver = program, solver

    def solve(self, numbers: Numbers, limits: Limits, attempt: int = 0) -> Guess:
        with plain_errors(self.solver):
            return self._solve(numbers, limits)

    def _solve(self, numbers: Numbers, limits: Limits) -> Guess:
        program, weights = self.program, self.program.weights
        (rows, size), count = program.matrix.shape, len(weights)
        unit, free = float(np.median(numbers.upper)) or 1.0, np.full(count, math.inf)
        cost = np.concatenate([numbers.cost, weights])
        relaxation = (_Gurobi if self.solver == "gurobi" else _Highs)(
            cost, np.concatenate([np.zeros(size), -free]), np.concatenate([numbers.upper / unit, free])
        )
        matrix = sparse.hstack([program.matrix, sparse.csr_array((rows, count))], format="csr")
        relaxation.add(matrix[: program.equalities], numbers.rhs[: program.equalities] / unit, equal=True)
        relaxation.add(matrix[program.equalities :], numbers.rhs[program.equalities :] / unit)

        guess = Guess(np.zeros(size), np.zeros(rows), np.ones(count))
        touched, ratios = np.zeros(0, dtype=np.int64), np.zeros(0)
        terms, logs = np.tile(np.arange(count), len(_FIRST_TANGENTS)), np.repeat(_FIRST_TANGENTS, count)
        steepest = np.full(count, _FIRST_TANGENTS[-1])
        for _ in range(_MOST_ROUNDS):
            if len(terms):
                rise, fall = 1 + logs, np.exp(logs)
                sides = program.tops[terms] * rise[:, None] - program.bottoms[terms] * fall[:, None]
                cuts = sparse.hstack([sides, -sparse.eye_array(count, format="csr")[terms]], format="csr")
                relaxation.add(cuts, (fall * numbers.bottom[terms] - rise * numbers.top[terms]) / unit)
                touched, ratios = np.concatenate([touched, terms]), np.concatenate([ratios, fall])
            if (solved := relaxation.solve(min(max(limits.remaining(), 0.1), 1e9))) is None:
                break
            point, duals = solved[0] * unit, solved[1]
            # The tangent at the mean ratio lies above the mean of the tangents.
            guess = Guess(point[:size], duals[:rows], np.bincount(touched, -duals[rows:] * ratios, count) / weights)
            top, bottom = program.arguments(numbers, point[:size])
            missed = weights * (rel_entr(top, np.maximum(bottom, 1e-12 * unit)) - point[size:])
            allowed = limits.gap / 2 * max(abs(cost @ point + numbers.constant), 1e-3 * unit)
            terms = np.flatnonzero(missed > max(allowed / max(count, 1), 2 * _FEASIBILITY * unit))
            if missed.sum() <= allowed or not len(terms) or limits.expired():
                break
            logs = np.log(np.maximum(top[terms], 1e-300)) - np.log(np.maximum(bottom[terms], 1e-200))
            logs = np.clip(logs, _LOWEST, np.minimum(steepest[terms] + 2, _HIGHEST))
            steepest[terms] = np.maximum(steepest[terms], logs)
        return guess
