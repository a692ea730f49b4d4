"""An entropy program on HiGHS or Gurobi: a linear program that gains tangents until it is close enough."""

import math

import numpy as np
from scipy import sparse
from scipy.special import rel_entr

from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.backends.choice import new_backend
from hedgeway.saa.solvers.entropy import EntropyProgram, Guess, Numbers
from hedgeway.saa.solvers.program import Program
from hedgeway.saa.solvers.settings import NativeOptions

# Logarithms of top over bottom. Past the ends a solver drops a coefficient or loses its accuracy.
_FIRST_TANGENTS = (-12.0, -6.0, -3.0, -1.0, 1.0, 4.0)
_LOWEST, _HIGHEST = -18.0, 18.0
_MOST_ROUNDS = 80
_FEASIBILITY = 1e-9
# The proof adds up the errors of all duals, so those must be as exact as the solution.
_EXACT_DUALS: NativeOptions = {
    "highs": {"presolve": "off", "dual_feasibility_tolerance": _FEASIBILITY},
    "gurobi": {"OptimalityTol": _FEASIBILITY},
}
_LEAST_SECONDS = 0.1


class Tangents:
    """Stops once the tangents miss the entropies by under half the gap, as a share of the objective."""

    attempts = 1

    def __init__(self, program: EntropyProgram, solver: str) -> None:
        self.program, self.solver = program, solver

    def solve(self, numbers: Numbers, limits: Limits, attempt: int = 0) -> Guess:
        program, weights = self.program, self.program.weights
        (rows, size), count = program.matrix.shape, len(weights)
        unit, free = float(np.median(numbers.upper)) or 1.0, np.full(count, math.inf)
        cost = np.concatenate([numbers.cost, weights])
        bounds = np.concatenate([np.zeros(size), -free]), np.concatenate([numbers.upper / unit, free])
        matrix, high = sparse.hstack([program.matrix, sparse.csr_array((rows, count))]), numbers.rhs / unit
        low = np.where(np.arange(rows) < program.equalities, high, -math.inf)
        relaxation = new_backend(self.solver, _EXACT_DUALS)
        relaxation.hold(Program.of(cost, bounds, matrix, (low, high)))

        guess = Guess(np.zeros(size), np.zeros(rows), np.ones(count))
        touched, ratios = np.zeros(0, dtype=np.int64), np.zeros(0)
        terms, logs = np.tile(np.arange(count), len(_FIRST_TANGENTS)), np.repeat(_FIRST_TANGENTS, count)
        steepest = np.full(count, _FIRST_TANGENTS[-1])
        for _ in range(_MOST_ROUNDS):
            if len(terms):
                rise, fall = 1 + logs, np.exp(logs)
                sides = program.tops[terms] * rise[:, None] - program.bottoms[terms] * fall[:, None]
                cuts = sparse.hstack([sides, -sparse.eye_array(count, format="csr")[terms]], format="csr")
                high = (fall * numbers.bottom[terms] - rise * numbers.top[terms]) / unit
                relaxation.add_rows(cuts, np.full(len(terms), -math.inf), high)
                touched, ratios = np.concatenate([touched, terms]), np.concatenate([ratios, fall])
            solved = relaxation.resolve(Limits(seconds=max(limits.remaining(), _LEAST_SECONDS)), strict=True)
            if solved.point is None:
                break
            point, duals = solved.point * unit, relaxation.row_duals()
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
