"""A program as arrays: minimise `offset + cost @ x` with `row_low <= matrix @ x <= row_high` and `low <= x <= high`."""

import functools
import hashlib
import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from hedgeway.saa.arrays import Bools, Floats, Ints

INFINITE = 1e20
"""Solvers take a limit of this size for none."""
WHOLE = 1e-9
"""So near a whole number, the rest is rounding."""


class Stretches(NamedTuple):
    """Where each kind of number lies among a program's `numbers`."""

    offset: slice
    cost: slice
    low: slice
    high: slice
    row_low: slice
    row_high: slice
    entries: slice


@dataclass(frozen=True, eq=False)
class Pattern:
    """A program's shape: where its matrix has entries, row by row, and which columns are whole numbers."""

    starts: Ints
    entry_columns: Ints
    integer: Bools

    @property
    def rows(self) -> int:
        return len(self.starts) - 1

    @property
    def columns(self) -> int:
        return len(self.integer)

    @functools.cached_property
    def entry_rows(self) -> Ints:
        return np.repeat(np.arange(self.rows), np.diff(self.starts))

    @functools.cached_property
    def stretches(self) -> Stretches:
        boundaries = itertools.accumulate([0, 1, *[self.columns] * 3, self.rows, self.rows, len(self.entry_columns)])
        return Stretches(*itertools.starmap(slice, itertools.pairwise(boundaries)))

    @functools.cached_property
    def key(self) -> bytes:
        parts = np.array([self.rows, self.columns]), self.starts, self.entry_columns, self.integer
        return hashlib.blake2b(b"".join(part.tobytes() for part in parts)).digest()

    def entries_of(self, row: int) -> slice:
        return slice(self.starts[row], self.starts[row + 1])

    def by_row(self, by_entry: Floats | Bools) -> Floats:
        return np.bincount(self.entry_rows, by_entry, self.rows).astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Program:
    """A linear or mixed-integer program. `cost`, `low` and its other parts are views of the one vector `numbers`.

    Two programs with the same `pattern` can thus be compared at once.
    """

    pattern: Pattern
    numbers: Floats

    @classmethod
    def of(
        cls,
        cost: Floats,
        bounds: tuple[Floats, Floats],
        matrix: Any,
        row_limits: tuple[Floats, Floats],
        integer: Bools | None = None,
        offset: float = 0.0,
    ) -> Self:
        rows = sparse.csr_array(matrix)
        whole = np.zeros(len(cost), dtype=bool) if integer is None else np.asarray(integer, dtype=bool)
        pattern = Pattern(rows.indptr.astype(np.int64), rows.indices.astype(np.int64), whole)
        return cls(pattern, np.concatenate([[offset], cost, *bounds, *row_limits, rows.data], dtype=float))

    @property
    def offset(self) -> float:
        return float(self.numbers[0])

    @property
    def cost(self) -> Floats:
        return self.numbers[self.pattern.stretches.cost]

    @property
    def low(self) -> Floats:
        return self.numbers[self.pattern.stretches.low]

    @property
    def high(self) -> Floats:
        return self.numbers[self.pattern.stretches.high]

    @property
    def row_low(self) -> Floats:
        return self.numbers[self.pattern.stretches.row_low]

    @property
    def row_high(self) -> Floats:
        return self.numbers[self.pattern.stretches.row_high]

    @property
    def entries(self) -> Floats:
        return self.numbers[self.pattern.stretches.entries]

    @property
    def integer(self) -> Bools:
        return self.pattern.integer

    def matrix(self) -> Any:
        pattern = self.pattern
        parts = self.entries.copy(), pattern.entry_columns.copy(), pattern.starts.copy()
        return sparse.csr_array(parts, shape=(pattern.rows, pattern.columns))

    def value(self, point: Floats) -> float:
        return self.offset + float(self.cost @ point)

    def copy(self) -> "Program":
        return Program(self.pattern, self.numbers.copy())

    def fixed(self, columns: Ints | Bools | slice, values: Floats) -> "Program":
        fixed = self.copy()
        fixed.low[columns] = fixed.high[columns] = values
        return fixed

    def with_whole_bounds(self) -> "Program":
        """Whole columns' bounds rounded inwards, so that a rounded point keeps them."""
        if not (whole := self.integer).any():
            return self
        program = self.copy()
        program.low[whole], program.high[whole] = np.ceil(self.low[whole] - WHOLE), np.floor(self.high[whole] + WHOLE)
        return program

    def with_rows(self, matrix: Any, low: Floats, high: Floats) -> "Program":
        limits = np.append(self.row_low, low), np.append(self.row_high, high)
        rows = sparse.vstack([self.matrix(), sparse.csr_array(matrix)], format="csr")
        return Program.of(self.cost, (self.low, self.high), rows, limits, self.integer, self.offset)

    def nearest_allowed(self, point: Floats) -> Floats:
        """The point, moved into its bounds and with its whole columns rounded."""
        point = np.minimum(np.maximum(point, self.low), self.high)
        return np.where(self.integer, np.round(point), point) + 0.0
