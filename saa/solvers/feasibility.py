"""Whether a point keeps a program's rows, by the rules of `answers` and `knapsacks`."""

import math

import numpy as np

from hedgeway.saa.arrays import Bools, Floats, Ints
from hedgeway.saa.solvers import grid
from hedgeway.saa.solvers.program import Program
from hedgeway.saa.solvers.settings import CLOSE, LENIENT, LENIENT_NOISE, NOISE, ROUNDING


def broken_rows(program: Program, point: Floats, lenient: bool = False) -> Ints:
    """Whole numbers are exact, so even a big-M earns a row only the arithmetic's rounding."""
    pattern = program.pattern
    terms = program.entries * point[pattern.entry_columns]
    body = pattern.by_row(terms)
    limit = np.minimum(np.maximum(body, program.row_low), program.row_high)
    excess = np.abs(body - limit)
    excess[program.row_low > program.row_high + CLOSE * np.abs(limit)] = math.inf
    if not excess.any():
        return np.zeros(0, dtype=np.int64)
    whole, sizes = pattern.integer[pattern.entry_columns], np.abs(terms)
    equality = program.row_low == program.row_high
    share = np.where(equality | lenient, LENIENT, CLOSE)
    size = np.abs(pattern.by_row(terms * whole) - limit) + pattern.by_row(sizes * ~whole)
    allowed = np.maximum(share * size, LENIENT_NOISE if lenient else NOISE)
    if len(pure := np.flatnonzero((pattern.by_row(~whole) == 0) & (excess > 0) & (np.diff(pattern.starts) > 0))):
        least = np.full(pattern.rows, math.inf)
        np.minimum.at(least, pattern.entry_rows[sizes > 0], sizes[sizes > 0])
        allowed[pure] = (equality * share * np.where(np.isfinite(least), least, 0.0))[pure]
    return np.flatnonzero(excess > allowed + ROUNDING * (pattern.by_row(sizes) + np.abs(limit)))


def coarsened(program: Program) -> Program:
    """With the knapsack rows on a grid, rounded outwards. Fixed terms move into the limit."""
    pattern, (free, knapsack) = program.pattern, _knapsacks(program)
    fractional = pattern.by_row(free & (program.entries != np.round(program.entries))) > 0
    one_sided = np.isfinite(program.row_low) != np.isfinite(program.row_high)
    settled = pattern.by_row(
        program.entries * np.where(free | (program.entries == 0), 0.0, program.low[pattern.entry_columns])
    )
    limits = np.where(np.isfinite(program.row_high), program.row_high, program.row_low) - settled
    coarse = program.copy()
    for row in np.flatnonzero(knapsack & one_sided & (fractional | (limits != np.round(limits)))).tolist():
        own, side = slice(*pattern.starts[row : row + 2]), 1 if math.isfinite(program.row_high[row]) else -1
        weights, limit = grid.on_grid((side * program.entries[own] * free[own]).tolist(), side * limits[row])
        coarse.entries[own] = grid.STEP * np.array(weights, dtype=float)
        coarse.row_low[row], coarse.row_high[row] = -math.inf, grid.STEP * limit
    return coarse


def with_cover_cuts(node: Program, program: Program, point: Floats, broken: Ints) -> Program | None:
    """`node` with a cut for each of these rows of `program` that is a knapsack. None if none is."""
    pattern, (free, knapsack) = program.pattern, _knapsacks(program)
    cuts, limits = [], []
    for row in broken[knapsack[broken]].tolist():
        own = slice(*pattern.starts[row : row + 2])
        columns, weights = pattern.entry_columns[own], program.entries[own]
        side = 1 if weights @ point[columns] > program.row_high[row] else -1
        if cut := grid.cover((side * weights * free[own]).tolist(), point[columns].tolist()):
            cuts.append(np.bincount(columns, cut[0], pattern.columns))
            limits.append(cut[1])
    return node.with_rows(np.array(cuts), np.full(len(cuts), -math.inf), np.array(limits)) if cuts else None


def _knapsacks(program: Program) -> tuple[Bools, Bools]:
    """The entries of free columns, and the rows in which all those are yes-or-no decisions."""
    pattern, binary = program.pattern, program.integer & (program.low == 0) & (program.high == 1)
    free = (program.low < program.high)[pattern.entry_columns] & (program.entries != 0)
    return free, (pattern.by_row(free & ~binary[pattern.entry_columns]) == 0) & (pattern.by_row(free) > 0)
