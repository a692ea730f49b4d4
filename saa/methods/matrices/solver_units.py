"""Scale a model to units that suit a solver's absolute tolerances. Powers of two lose no digits."""

import math
from dataclasses import dataclass

import numpy as np

from hedgeway.saa.arrays import Bools, Floats
from hedgeway.saa.solvers.program import Program
from hedgeway.saa.solvers.scaling import widened_cost_factor

_LEAST_ENTRY, _MOST_ENTRY = 2.0**-7, 2.0**10
_LEAST_VOLUME, _USUAL_VOLUME, _MOST_VOLUME, _LARGEST = 2.0**-7, 1e3, 1e6, 1e12


@dataclass(frozen=True)
class SolverUnits:
    """The solver sees costs times `money`, and continuous variables times `volume`."""

    money: float
    volume: float

    @classmethod
    def suiting(cls, program: Program) -> "SolverUnits":
        volume = _volume_factor(program)
        return cls(widened_cost_factor(program.cost / cls(1.0, volume).columns(program)), volume)

    def columns(self, program: Program) -> Floats:
        return np.where(program.integer, 1.0, self.volume)

    def factors(self, program: Program) -> Floats:
        """A factor for each of the numbers of this program, or of another with its pattern."""
        pattern, columns = program.pattern, self.columns(program)
        rows = _row_factors(program) * np.where(_mixed_rows(program), self.volume, 1.0)
        entries = rows[pattern.entry_rows] / columns[pattern.entry_columns]
        return np.concatenate([[self.money], self.money / columns, columns, columns, rows, rows, entries])


def _mixed_rows(program: Program) -> Bools:
    return program.pattern.by_row(~program.integer[program.pattern.entry_columns]) > 0


def _row_factors(program: Program) -> Floats:
    """For rows whose entries are all small or all large. In a mixed row, a whole column's entry is a volume."""
    pattern, sizes = program.pattern, np.abs(program.entries)
    counted = (sizes > 0) & ~(program.integer[pattern.entry_columns] & _mixed_rows(program)[pattern.entry_rows])
    least, most = np.full(pattern.rows, math.inf), np.zeros(pattern.rows)
    np.minimum.at(least, pattern.entry_rows[counted], sizes[counted])
    np.maximum.at(most, pattern.entry_rows[counted], sizes[counted])
    usual = np.select([most == 0, most < _LEAST_ENTRY, least > _MOST_ENTRY], [1.0, most, least], 1.0)
    return np.asarray(2.0 ** -np.round(np.log2(usual)))


def _volume_factor(program: Program) -> float:
    pattern, rows = program.pattern, _row_factors(program) * _mixed_rows(program)
    mixed = rows > 0
    kinds = (
        np.concatenate([program.row_low[mixed] * rows[mixed], program.row_high[mixed] * rows[mixed]]),
        np.concatenate([program.low[~program.integer], program.high[~program.integer]]),
        (program.entries * rows[pattern.entry_rows])[program.integer[pattern.entry_columns]],
    )
    sizes = [own for kind in kinds if len(own := np.abs(kind[np.isfinite(kind) & (kind != 0)]))]
    if not sizes:
        return 1.0
    usual, largest = float(np.median(sizes[0])), max(float(own.max()) for own in sizes)
    if usual < _LEAST_VOLUME:
        return float(2.0 ** round(math.log2(max(min(1 / usual, _LARGEST / largest), 1))))
    # Small volumes beside large ones, such as shares, must stay above the tolerances.
    least = min(float(own.min()) for own in sizes)
    return (
        float(2.0 ** round(math.log2(min(max(_USUAL_VOLUME / usual, 1 / least), 1)))) if usual > _MOST_VOLUME else 1.0
    )
