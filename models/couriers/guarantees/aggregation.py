"""Drivers' values, smoothed at several levels of place and blended by their errors: (5.22) to (5.27)."""

from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.guarantees.values import (
    ACTIVE,
    BIAS,
    MOST_VISITS,
    VALUE,
    VARIATION,
    VISITS,
    Cells,
    Layout,
    Trained,
    unpack,
)
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

ERROR_STEP = 0.1
"""eta of (5.24)."""
_HARMONIC = 10
_LEAST_ERROR = 1e-9

STEPS = _HARMONIC / (_HARMONIC + np.arange(MOST_VISITS + 1.0))
"""alpha of (5.22), by the number of earlier observations. It falls slowly, since early duals rest on poor values."""


def _variance_factors() -> Floats:
    """lambda / (1 + lambda) of (5.25) and (5.26), by the number of observations."""
    lambdas = np.zeros(MOST_VISITS + 1)
    for seen in range(MOST_VISITS):
        lambdas[seen + 1] = (1 - STEPS[seen]) ** 2 * lambdas[seen] + STEPS[seen] ** 2
    return lambdas / (1 + lambdas)


_VARIANCE_FACTORS = _variance_factors()


class ValueTable(NamedTuple):
    layout: Layout
    areas: Ints
    cells: Cells


def table_of(layout: Layout, trained: Trained | None = None) -> ValueTable:
    cells = unpack(trained.cells, layout.cells) if trained else np.zeros((layout.cells, 4), np.float32)
    return ValueTable(layout, layout.areas(), cells)


@kernel
def zone_at(layout: Layout, x: float, y: float) -> int:
    column, row = min(int(x / layout.zone_km), layout.columns - 1), min(int(y / layout.zone_km), layout.rows - 1)
    return row * layout.columns + column


@kernel
def active_state(layout: Layout, age: int, progress: float) -> int:
    """`age` is in epochs. `progress` is the share of the whole window's promise that is already fulfilled."""
    reached = int(min(progress, 1.0) * layout.progress_levels + 1e-9)
    return ACTIVE + age * layout.ages // layout.window * (layout.progress_levels + 1) + reached


@kernel
def first_cell(layout: Layout, areas: Ints, epoch: int, state: int) -> int:
    """Where the areas of this time and state begin. The last period also stands for all later time."""
    period = min(epoch // layout.period_epochs, layout.periods - 1)
    return (period * (ACTIVE + layout.ages * (layout.progress_levels + 1)) + state) * (areas[-1, -1] + 1)


@kernel
def estimate(cells: Cells, areas: Ints, first: int, zone: int) -> float:
    """A driver's value, blended over the levels visited so far: (5.23). Bias is measured from the finest of them."""
    total = weights = finest = 0.0
    for level in range(areas.shape[1]):
        cell = first + areas[zone, level]
        visits = int(cells[cell, VISITS])
        if visits:
            value, bias = np.float64(cells[cell, VALUE]), np.float64(cells[cell, BIAS])
            if weights == 0:
                finest = value
            variance = _VARIANCE_FACTORS[visits] * max(cells[cell, VARIATION] - bias * bias, 0.0)
            weight = 1 / (variance + (value - finest) ** 2 + _LEAST_ERROR)
            total, weights = total + weight * value, weights + weight
    return total / weights if weights else 0.0


@kernel
def observe(cells: Cells, areas: Ints, first: int, zone: int, dual: float) -> None:
    """Update the value and its errors with one dual, at every level: (5.22) and (5.24)."""
    for level in range(areas.shape[1]):
        cell = first + areas[zone, level]
        visits, error = int(cells[cell, VISITS]), dual - cells[cell, VALUE]
        cells[cell, BIAS] += ERROR_STEP * (error - cells[cell, BIAS])
        cells[cell, VARIATION] += ERROR_STEP * (error * error - cells[cell, VARIATION])
        cells[cell, VALUE] += STEPS[visits] * error
        cells[cell, VISITS] = min(visits + 1, MOST_VISITS)
