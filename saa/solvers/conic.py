"""An entropy program on Clarabel, with an exponential cone for each entropy."""

import clarabel
import numpy as np
from scipy import sparse

from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.entropy import EntropyProgram, Guess, Numbers

# Ever shorter steps, for when the longer ones stall at the edge of a cone.
_STEP_FRACTIONS = (0.95, 0.8, 0.6)


class Cones:
    """Each solve starts afresh, so its result does not depend on the solves before it."""

    attempts = len(_STEP_FRACTIONS)

    def __init__(self, program: EntropyProgram) -> None:
        self.program = program
        rows, size = program.matrix.shape
        count = len(program.weights)
        in_cone = program.tops.sum(axis=0) + program.bottoms.sum(axis=0) > 0
        signs = -sparse.eye_array(size, format="csr")[np.flatnonzero(~in_cone)]
        # With t for an entropy's value, (-t, top, bottom) lies in the cone.
        triples = sparse.block_array([[None, sparse.eye_array(count)], [-program.tops, None], [-program.bottoms, None]])
        linear = sparse.vstack([program.matrix, signs])
        self.first_cone = linear.shape[0]
        linear.resize((self.first_cone, size + count))
        in_turn = np.arange(3 * count).reshape(3, count).T.ravel()
        self.matrix = sparse.csc_matrix(sparse.vstack([linear, triples.tocsr()[in_turn]]))
        self.no_squares = sparse.csc_matrix((size + count, size + count))
        self.rows, self.size = rows, size
        self.cones = [
            clarabel.ZeroConeT(program.equalities),
            clarabel.NonnegativeConeT(self.first_cone - program.equalities),
            *[clarabel.ExponentialConeT()] * count,
        ]

    def solve(self, numbers: Numbers, limits: Limits, attempt: int = 0) -> Guess:
        program, first = self.program, self.first_cone
        rhs = np.zeros(self.matrix.shape[0])
        rhs[: self.rows], rhs[first + 1 :: 3], rhs[first + 2 :: 3] = numbers.rhs, numbers.top, numbers.bottom
        # The program scales with its right-hand side, and the solver starts from a point of size one.
        unit = float(np.median(numbers.upper)) or 1.0
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
        settings.time_limit = max(limits.remaining(), 0.1)
        settings.max_step_fraction = _STEP_FRACTIONS[attempt]
        settings.iterative_refinement_enable = attempt > 0
        settings.min_switch_step_length = 0.01
        # The proof adds up the residuals of all variables, so more of them need a finer tolerance.
        tolerance = max(limits.gap / max(100, self.size / 10), 1e-10) / 10**attempt
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        cost = np.concatenate([numbers.cost, program.weights])
        solution = clarabel.DefaultSolver(self.no_squares, cost, self.matrix, rhs / unit, self.cones, settings).solve()
        duals = np.array(solution.z)
        point = np.nan_to_num(np.array(solution.x)[: self.size], posinf=0, neginf=0) * unit
        return Guess(point, -duals[: self.rows], duals[first + 2 :: 3] / program.weights)
