"""Check a solver's solution. Solvers allow themselves about a millionth, which is enough to overload a capacity."""

import math

import numpy as np

from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.solvers.program import Program
from hedgeway.saa.solvers.settings import scaling_error

# How far a row may be broken: as a share of its terms, and at the least. A second, strict solve is judged leniently.
_CLOSE, LENIENT = 1e-9, 1e-6
_NOISE, _LENIENT_NOISE = 1e-11, 1e-8
_ROUNDING = 1e-14
# As a share of the objective's terms, how far a solver's tolerances can put its bound above a checked cost.
_BOUND_TOLERANCE = 1e-6


def broken_rows(program: Program, point: Floats, lenient: bool = False) -> Ints:
    """The rows that `point` breaks by more than is allowed."""
    terms, body, limit = _rows_at(program, point)
    excess = np.abs(body - limit)
    excess[program.row_low > program.row_high + _CLOSE * np.abs(limit)] = math.inf
    if not excess.any():
        return np.zeros(0, dtype=np.int64)
    return np.flatnonzero(excess > _allowed(program, terms, limit, lenient))


def allowed_excess(program: Program, point: Floats, lenient: bool = False) -> Floats:
    """How far `point` may break each row."""
    terms, _, limit = _rows_at(program, point)
    return _allowed(program, terms, limit, lenient)


def bound_within_cost(bound: float, cost: float, size: float) -> float:
    """A solver's bound, rid of rounding. Above its own solution's `cost` by more than that, it is an error.

    `size` is the sum of the objective's terms without their signs. All three are in the unit that the solver saw.
    """
    if bound - cost > _BOUND_TOLERANCE * max(size, abs(bound), 1.0):
        raise scaling_error("The solver proved a bound above the cost of its own solution, so neither is used.")
    return min(bound, cost)


def _rows_at(program: Program, point: Floats) -> tuple[Floats, Floats, Floats]:
    """The term of each entry, the sum of each row, and the value nearest to that sum within the row's limits."""
    terms = program.entries * point[program.pattern.entry_columns]
    body = program.pattern.by_row(terms)
    return terms, body, np.minimum(np.maximum(body, program.row_low), program.row_high)


def _allowed(program: Program, terms: Floats, limit: Floats, lenient: bool) -> Floats:
    """Only continuous terms earn a row any tolerance. Whole numbers are exact, so a big-M earns it none."""
    pattern = program.pattern
    whole, sizes = pattern.integer[pattern.entry_columns], np.abs(terms)
    # An equality has no safe side, so data that is typed to seven digits may miss it.
    equality = program.row_low == program.row_high
    share = np.where(equality | lenient, LENIENT, _CLOSE)
    size = np.abs(pattern.by_row(terms * whole) - limit) + pattern.by_row(sizes * ~whole)
    allowed = np.maximum(share * size, _LENIENT_NOISE if lenient else _NOISE)
    if len(only_whole := np.flatnonzero((pattern.by_row(~whole) == 0) & (np.diff(pattern.starts) > 0))):
        least = np.full(pattern.rows, math.inf)
        np.minimum.at(least, pattern.entry_rows[sizes > 0], sizes[sizes > 0])
        allowed[only_whole] = (equality * share * np.where(np.isfinite(least), least, 0.0))[only_whole]
    return np.asarray(allowed + _ROUNDING * (pattern.by_row(sizes) + np.abs(limit)))
