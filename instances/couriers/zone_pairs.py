"""Sheets with a row for each origin and destination, as square matrices. NaN stands for a pair that is not given."""

from collections.abc import Mapping

import numpy as np

from hedgeway.instances.workbook.table import SheetTable
from hedgeway.saa.arrays import Floats


def pair_matrix(table: SheetTable, column: str, zones: Mapping[str, int]) -> Floats:
    matrix = np.full((len(zones), len(zones)), np.nan)
    for row in table:
        if row.has("origin", "destination", column):
            matrix[zones[row["origin"]], zones[row["destination"]]] = row[column]
    return matrix


def filled_from(matrix: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(matrix), fallback, matrix)


def both_ways(matrix: Floats) -> Floats:
    """A pair that is not given takes the value of the way back."""
    return filled_from(matrix, matrix.T)


def straight_lines(points: Floats) -> Floats:
    return np.linalg.norm(points[:, None] - points, axis=-1)
