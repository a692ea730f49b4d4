"""The master problem without a solver: a revised simplex method, and branch and bound on top of it.

A day has a thousand of these problems, each so small that calling a solver costs far more than the pivots do.
With the posted orders as slacks it is a set packing: maximise the gains, using each row at most once.
"""

import numpy as np

from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

_TOLERANCE = 1e-9
_WHOLE = 1e-4
# Rows of slightly different sizes keep the simplex method from cycling.
_PERTURBATION = 1e-7
_MOST_NODES = 30


class FastMaster:
    def __init__(self, gap: float, couriers: int, ad_hoc_costs: Floats) -> None:
        size = couriers + len(ad_hoc_costs)
        self.gap, self.inverse = gap, np.eye(size)
        self.basis = np.full(size, -1)
        """The column that is basic in each position, or -1 for a slack."""
        self.levels = 1 + _PERTURBATION * np.sin(np.arange(size)) ** 2

    def relax(self, rows: Ints, gains: Floats) -> Floats:
        return _optimise(rows, gains, self.basis, self.inverse, self.levels)

    def choose(self, rows: Ints, gains: Floats) -> Ints:
        return _branch(rows, gains, self.basis, self.inverse, self.levels, self.gap, _MOST_NODES)


@kernel
def _optimise(rows: Ints, gains: Floats, basis: Ints, inverse: Floats, levels: Floats) -> Floats:
    """Pivot on from a feasible basis to an optimal one, and return its duals."""
    size, scale = len(basis), 1.0
    # The last dual stays zero, for the padding of `rows`.
    duals, direction = np.zeros(size + 1), np.empty(size)
    for position in range(size):
        if basis[position] >= 0:
            for row in range(size):
                duals[row] += gains[basis[position]] * inverse[position, row]
    for gain in gains:
        scale = max(scale, gain)
    for _ in range(100 * size):
        best, column, slack = _TOLERANCE * scale, -1, -1
        for candidate in range(len(gains)):
            reduced = gains[candidate]
            if reduced > best:
                for at in range(rows.shape[1]):
                    reduced -= duals[rows[candidate, at]]
                if reduced > best:
                    best, column = reduced, candidate
        for row in range(size):
            if -duals[row] > best:
                best, column, slack = -duals[row], -1, row
        if column < 0 and slack < 0:
            break
        leaving, step = -1, np.inf
        for position in range(size):
            entry = inverse[position, slack] if column < 0 else 0.0
            for at in range(rows.shape[1] if column >= 0 else 0):
                if rows[column, at] >= 0:
                    entry += inverse[position, rows[column, at]]
            direction[position] = entry
            if entry > 1e-7 and levels[position] < step * entry:
                leaving, step = position, levels[position] / entry
        if leaving < 0:
            break
        pivot_row, factor = np.empty(size), 1 / direction[leaving]
        for row in range(size):
            inverse[leaving, row] = pivot_row[row] = inverse[leaving, row] * factor
            duals[row] += best * pivot_row[row]
        for position in range(size):
            entry = direction[position]
            if position != leaving and abs(entry) > 1e-12:
                levels[position] = max(levels[position] - step * entry, 0.0)
                for row in range(size):
                    inverse[position, row] -= entry * pivot_row[row]
        basis[leaving], levels[leaving] = column, step
    return duals[:size]


@kernel
def _clashes(rows: Ints, column: int, used: Ints) -> bool:
    clash = 0
    for at in range(rows.shape[1]):
        clash += used[rows[column, at]] if rows[column, at] >= 0 else 0
    return clash > 0


@kernel
def _use(rows: Ints, column: int, used: Ints) -> None:
    for at in range(rows.shape[1]):
        if rows[column, at] >= 0:
            used[rows[column, at]] = 1


@kernel
def _branch(rows: Ints, gains: Floats, basis: Ints, inverse: Floats, levels: Floats, gap: float, nodes: int) -> Ints:
    """Find whole columns by depth-first branch and bound, rounding the solution at each node.

    A branch excludes a column, or all that clash with it, by giving them a negative gain. The basis therefore stays
    feasible from node to node.
    """
    size = len(basis)
    allowed, shut_at = np.empty(len(gains)), np.zeros(len(gains), np.int64)
    branched, best, trial = np.empty(nodes + 1, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    depth, best_count, best_gain = 0, 0, 0.0
    for _ in range(nodes):
        for column in range(len(gains)):
            allowed[column] = -1.0 if shut_at[column] else gains[column]
        bound = 0.0
        for dual in _optimise(rows, allowed, basis, inverse, levels):
            bound += dual
        used, count, gain = np.zeros(size, np.int64), 0, 0.0
        for least in (0.5 + _WHOLE, 0.5 - _WHOLE, _WHOLE):
            for position in range(size):
                column = basis[position]
                if column >= 0 and levels[position] > least and not _clashes(rows, column, used):
                    _use(rows, column, used)
                    trial[count], count, gain = column, count + 1, gain + gains[column]
        if gain > best_gain:
            best, trial, best_count, best_gain = trial, best, count, gain
        # A plain -1 in `split` would compile a second copy of `_use`.
        split, level = int(np.int64(-1)), _WHOLE
        for position in range(size):
            if basis[position] >= 0 and level < levels[position] < 1 - _WHOLE:
                split, level = basis[position], levels[position]
        if split >= 0 and bound - best_gain > (gap + _TOLERANCE) * bound:
            depth, used = depth + 1, np.zeros(size, np.int64)
            branched[depth] = split
            _use(rows, split, used)
            for column in range(len(gains)):
                if column != split and not shut_at[column] and _clashes(rows, column, used):
                    shut_at[column] = depth
            continue
        while depth and branched[depth] < 0:
            depth -= 1
        if not depth:
            break
        for column in range(len(gains)):
            if shut_at[column] >= depth:
                shut_at[column] = 0
        shut_at[branched[depth]], branched[depth] = depth, -1
    return best[:best_count]
