"""Decide knapsack rows exactly: rows of yes-or-no decisions with fractional weights.

A solver is inconsistent about a sum that misses its limit by about its tolerance. It may accept the sum in one place
and prune the optimum for it in another. So it gets these rows on a coarser grid, rounded outwards, where no sum comes
that close and its bound holds. A solution that then breaks the true row is cut off by a cover inequality.
"""

import math
import statistics
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from hedgeway.saa.arrays import Bools, Floats, Ints
from hedgeway.saa.solvers.program import Program

# The grid's step, as a share of a row's median weight: far above a solver's tolerance.
_STEP = 2.0**-15
# Added to a limit, so that its own rounding never costs a whole step.
_SLACK_STEPS, _ROUNDING = 1e-3, 1e-15


def grid_rows(program: Program) -> Iterator[tuple[int, Floats, float]]:
    """Each knapsack row on the grid: its number, its entries and an upper limit. A row with two limits comes twice.

    Fixed terms move into the limit. A row of whole numbers needs no grid, and an equality cannot have one.
    """
    pattern, (free, knapsack) = program.pattern, _knapsacks(program)
    fractional = pattern.by_row(free & (program.entries != np.round(program.entries))) > 0
    fixed_values = np.where(free | (program.entries == 0), 0.0, program.low[pattern.entry_columns])
    limits = np.array([program.row_high, program.row_low]) - pattern.by_row(program.entries * fixed_values)
    fractional |= (limits != np.round(limits)).any(axis=0)
    for row in np.flatnonzero(knapsack & fractional & (program.row_low != program.row_high)).tolist():
        own = pattern.entries_of(row)
        for side, limit in zip((1, -1), limits[:, row].tolist(), strict=True):
            if math.isfinite(limit):
                weights, most = _on_grid((side * program.entries[own] * free[own]).tolist(), side * limit)
                yield row, _STEP * np.array(weights, dtype=float), _STEP * most


def coarsened(program: Program) -> Program:
    """A relaxation of the program, with its knapsack rows on the grid."""
    pattern, coarse, done, second_sides = program.pattern, program.copy(), set(), []
    for row, entries, limit in grid_rows(program):
        own = pattern.entries_of(row)
        if row in done:
            second_sides.append((pattern.entry_columns[own], entries, limit))
        else:
            coarse.entries[own], coarse.row_low[row], coarse.row_high[row] = entries, -math.inf, limit
            done.add(row)
    return _with_rows(coarse, second_sides) if second_sides else coarse


def with_cover_cuts(node: Program, program: Program, point: Floats, broken: Ints) -> Program | None:
    """Add to `node` a cut for each knapsack row of `program` that `point` has `broken`. None if there is none."""
    pattern, (free, knapsack) = program.pattern, _knapsacks(program)
    cuts = []
    for row in broken[knapsack[broken]].tolist():
        own = pattern.entries_of(row)
        columns, weights = pattern.entry_columns[own], program.entries[own]
        side = 1 if weights @ point[columns] > program.row_high[row] else -1
        if cut := _cover((side * weights * free[own]).tolist(), point[columns].tolist()):
            cuts.append((columns, np.array(cut[0], dtype=float), float(cut[1])))
    return _with_rows(node, cuts) if cuts else None


def _with_rows(program: Program, rows: Sequence[tuple[Ints, Floats, float]]) -> Program:
    """Each row is its columns, their entries and an upper limit."""
    columns, entries, limits = zip(*rows, strict=True)
    parts = np.concatenate(entries), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
    matrix = sparse.csr_array(parts, shape=(len(rows), program.pattern.columns))
    matrix.eliminate_zeros()
    return program.with_rows(matrix, np.full(len(rows), -math.inf), np.array(limits))


def _knapsacks(program: Program) -> tuple[Bools, Bools]:
    """Which entries belong to columns that are not fixed, and in which rows all of those are yes-or-no decisions."""
    pattern, binary = program.pattern, program.integer & (program.low == 0) & (program.high == 1)
    free = (program.low < program.high)[pattern.entry_columns] & (program.entries != 0)
    return free, (pattern.by_row(free & ~binary[pattern.entry_columns]) == 0) & (pattern.by_row(free) > 0)


def _on_grid(weights: Sequence[float], limit: float) -> tuple[list[int], int]:
    """The row in whole steps. No weight is larger than it needs to be, since a big-M would outgrow a solver."""
    step = _STEP * 2.0 ** math.floor(math.log2(statistics.median(abs(weight) for weight in weights if weight)))
    steps = [math.floor(weight / step) for weight in weights]
    room = math.floor((limit + _ROUNDING * abs(limit)) / step + _SLACK_STEPS) - sum(each for each in steps if each < 0)
    sizes = [min(abs(each), max(room, 0) + 1) for each in steps]
    # The items that are left out must make up the excess, so none needs to weigh more than that.
    excess = max(sum(sizes) - room, 0)
    tight = [int(math.copysign(min(size, excess), each)) for size, each in zip(sizes, steps, strict=True)]
    return tight, sum(each for each in tight if each > 0) - excess


def _cover(weights: Sequence[float], values: Sequence[float]) -> tuple[list[int], int] | None:
    """For values that break a row, a row of whole numbers that cuts them off and keeps all feasible values."""
    pushing = [weight != 0 and (value > 0.5) == (weight > 0) for weight, value in zip(weights, values, strict=True)]
    if not any(pushing):
        return None
    heaviest = max(abs(weight) for weight, pushes in zip(weights, pushing, strict=True) if pushes)
    signs = [
        int(math.copysign(pushes or abs(weight) >= heaviest, weight))
        for weight, pushes in zip(weights, pushing, strict=True)
    ]
    return signs, sum(pushing) - 1 - signs.count(-1)
