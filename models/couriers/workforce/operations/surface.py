"""The operating cost as the highest of a set of planes: never above the LP's optimum, and quick to evaluate."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import HalfspaceIntersection, QhullError

from hedgeway.models.couriers.workforce.operations.dispatch import Operations
from hedgeway.models.couriers.workforce.operations.parametric import (
    ParametricSolver,
)
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits

_CHUNK, _NOISE = 512, 1e-10
# Two planes give a valid bound and a useless policy, so a few quick solves are made whatever the clock says.
_FIRST_SOLVES, _FIRST_COLUMNS = 100, 100_000


@dataclass(frozen=True)
class CostSurface:
    """Each plane has a constant and a slope for each fleet, for one unit of demand. The first slope sorts them."""

    planes: Floats
    saturation: Floats
    error: float
    """For one unit of demand, the most by which the LP's cost exceeds the planes in the box that was fitted."""
    cut_short: bool = False

    def curves(self, demand: float, gig: Floats, occasional: Floats, most_fixed: int) -> Floats:
        """For each crowd, the operating cost with 0 to `most_fixed` fixed drivers."""
        fixed, gig, occasional = (
            np.minimum(drivers, enough * demand)
            for drivers, enough in zip((np.arange(most_fixed + 1.0), gig, occasional), self.saturation, strict=True)
        )
        costs = np.empty((gig.size, len(fixed)))
        envelopes(self.planes, float(demand), fixed, gig.ravel(), occasional.ravel(), costs)
        return costs.reshape(*gig.shape, len(fixed))


@kernel
def envelopes(planes: Floats, demand: float, fixed: Floats, gig: Floats, occasional: Floats, costs: Floats) -> None:
    """For a given crowd the planes are lines in order of slope, so one pass finds their upper envelope."""
    heights, slopes = np.empty(len(planes)), np.empty(len(planes))
    for crowd in range(len(gig)):
        top = -1
        for p in range(len(planes)):
            slope = planes[p, 1]
            height = planes[p, 0] * demand + planes[p, 2] * gig[crowd] + planes[p, 3] * occasional[crowd]
            while top >= 0 and (
                height >= heights[top]
                or (
                    top >= 1
                    and (heights[top - 1] - height) * (slopes[top] - slopes[top - 1])
                    <= (heights[top - 1] - heights[top]) * (slope - slopes[top - 1])
                )
            ):
                top -= 1
            if top < 0 or slope > slopes[top]:
                top += 1
                heights[top], slopes[top] = height, slope
        line = 0
        for n in range(len(fixed)):
            drivers = fixed[n]
            while (
                line < top and heights[line + 1] + slopes[line + 1] * drivers >= heights[line] + slopes[line] * drivers
            ):
                line += 1
            costs[crowd, n] = max(heights[line] + slopes[line] * drivers, 0.0)


def fit_surface(
    operations: Operations, crowds: Floats, tolerance: float, most_solves: int, limits: Limits
) -> CostSurface:
    """Add planes until the surface meets the LP at each of its own corners, to the relative `tolerance`.

    The LP's cost is convex, so between corners it is no farther off. `crowds` holds the most gig and occasional
    drivers for a unit of demand. Stopping early leaves fewer planes, all of them valid.
    """
    box = np.minimum([np.inf, *crowds], operations.saturation)
    free, cost = box > 0, operations.cost / operations.money
    solver, unit = ParametricSolver(operations.lp, cost, operations.solver), operations.money / operations.demand

    def plane_at(point: Floats) -> Floats:
        solver.solve(point * operations.demand)
        return operations.lp.plane(cost, solver.backend.row_duals()) * [unit, *[operations.money] * 3]

    planes = np.array([plane_at(0 * box), plane_at(box)])
    dearest, cheapest = planes[0, 0], planes[1] @ [1, *box]
    error = max(dearest - cheapest, 0.0)
    finished = error <= tolerance * cheapest or dearest <= 0
    known: dict[bytes, Floats] = {}
    first_solves = min(_FIRST_SOLVES, _FIRST_COLUMNS // len(cost))

    def stop() -> bool:
        return len(known) >= most_solves or (len(known) >= first_solves and limits.expired())

    while not finished and not stop():
        corners = _corners(planes[:, [True, *free]] * [1, *box[free]] / dearest)
        points = np.zeros((len(corners), 4))
        points[:, 0], points[:, [False, *free]] = 1, corners * box[free]
        heights = np.concatenate([(part @ planes.T).max(axis=1) for part in np.split(points, _splits(points))])
        added, count, worst = np.zeros((len(points), 4)), 0, 0.0
        for corner, point, height in zip(corners, points, heights, strict=True):
            key, allowed = corner.round(9).tobytes(), max(tolerance * height, _NOISE * dearest)
            if count and (added[:count] @ point).max() > height + allowed:
                worst = np.inf
            elif key in known:
                worst = max(worst, point @ known[key] - height)
            elif stop():
                worst = np.inf
                break
            else:
                known[key] = plane = plane_at(point[1:])
                worst = max(worst, point @ plane - height)
                if point @ plane > height + allowed:
                    added[count], count = plane, count + 1
        planes, error = np.concatenate([planes, added[:count]]), min(error, worst)
        finished = not count and worst < np.inf
    planes = planes[np.argsort(planes[:, 1], kind="stable")]
    return CostSurface(planes, operations.saturation, float(error), not finished and limits.expired())


def _splits(points: Floats) -> range:
    return range(_CHUNK, len(points), _CHUNK)


def _corners(planes: Floats) -> Floats:
    """Where the highest of these planes has its vertices over the unit box. No height there exceeds 1."""
    size = planes.shape[1] - 1
    axes, zeros, ones = np.eye(size), np.zeros((size, 1)), np.ones((size, 1))
    halfspaces = np.block(
        [
            [planes[:, 1:], -np.ones((len(planes), 1)), planes[:, :1]],
            [-axes, zeros, zeros],
            [axes, zeros, -ones],
            [zeros.T, np.array([[1.0, -2.0]])],
        ]
    )
    inside = np.array([*[0.5] * size, 1.5])
    try:
        vertices = HalfspaceIntersection(halfspaces, inside).intersections
    except QhullError:
        # Nearly parallel planes can defeat the exact hull, but not one of slightly joggled input.
        vertices = HalfspaceIntersection(halfspaces, inside, qhull_options="QJ").intersections
    corners = np.clip(vertices[np.isfinite(vertices).all(axis=1), :size], 0, 1)
    return corners[np.unique(corners.round(9), axis=0, return_index=True)[1]]
