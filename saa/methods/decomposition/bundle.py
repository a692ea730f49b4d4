"""A proximal bundle method for the multipliers on each scenario's own copy of the plan."""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse

from hedgeway.saa.arrays import Floats

_IN_USE, _IDLE_STEPS = 1e-4, 10


@dataclass(frozen=True)
class Step:
    """The next multipliers to try, and the plan on which the scenarios nearly agree."""

    multipliers: Floats
    """A row for each scenario. Their weighted mean is zero, so they leave the optimum as it is."""
    promise: float
    """The bound that they would give, if no scenario had a better solution than those in the bundle."""
    consensus: Floats


class Bundle:
    """The solutions that the scenarios have given. Each is a cut above its scenario's dual function."""

    def __init__(self, weights: Floats, first: int) -> None:
        self._weights, self._first = weights, first
        self._solutions: dict[tuple[int, bytes], tuple[float, Floats]] = {}
        self._idle: dict[tuple[int, bytes], int] = {}

    def add(self, scenario: int, cost: float, point: Floats) -> None:
        key = scenario, point[: self._first].tobytes()
        if key not in self._solutions or cost < self._solutions[key][0]:
            self._solutions[key] = cost, point
        self._idle[key] = 0

    def in_use(self, steps: int) -> list[list[Floats]]:
        """Each scenario's solutions that mattered within so many steps."""
        points: list[list[Floats]] = [[] for _ in self._weights]
        for key, (_, point) in self._solutions.items():
            points[key[0]] += [point] * (self._idle[key] <= steps)
        return points

    def step(self, centre: Floats, reach: Floats) -> Step | None:
        """The multipliers that promise most, less their squared distance from `centre` over twice the `reach`.

        None if the solver fails. The variables are each scenario's move, in units of the reach's root, and its value.
        """
        keys, (count, first) = list(self._solutions), centre.shape
        owners = np.array([scenario for scenario, _ in keys])
        plans = np.array([point[:first] for _, point in self._solutions.values()])
        values = np.array([cost for cost, _ in self._solutions.values()]) + (plans * centre[owners]).sum(axis=1)
        least = np.full(count, np.inf)
        np.minimum.at(least, owners, values)
        # The moves have a mean of zero, so plans may be measured from anywhere. Small numbers suit the solver.
        middle, root = plans.mean(axis=0), np.sqrt(reach)
        slopes = (plans - middle) * root
        unit = float(np.abs(slopes).max()) or 1.0
        places = (owners[:, None] * first + np.arange(first)).ravel()
        moves = sparse.csc_array(
            (-slopes.ravel() / unit, (np.repeat(np.arange(len(keys)), first), places)), (len(keys), count * first)
        )
        own = sparse.csc_array((np.ones(len(keys)), (np.arange(len(keys)), owners)), (len(keys), count))
        weights = self._weights * count
        rows = sparse.block_array(
            [[sparse.kron(weights[None, :], sparse.eye_array(first)), None], [moves, own]], format="csc"
        )
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        solution = clarabel.DefaultSolver(
            sparse.diags_array(np.append(np.repeat(weights, first), np.zeros(count)), format="csc"),
            np.append(np.zeros(count * first), -weights),
            rows,
            np.append(np.zeros(first), (values - least[owners]) / unit**2),
            [clarabel.ZeroConeT(first), clarabel.NonnegativeConeT(len(keys))],
            settings,
        ).solve()
        if solution.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            return None
        multipliers = centre + np.reshape(solution.x[: count * first], centre.shape) * unit * root
        multipliers -= self._weights @ multipliers
        promised = np.full(count, np.inf)
        np.minimum.at(promised, owners, values + (plans * (multipliers - centre)[owners]).sum(axis=1))
        shares = np.array(solution.z[first:]) / weights[owners]
        for key, share in zip(keys, shares.tolist(), strict=True):
            self._idle[key] = 0 if share > _IN_USE else self._idle[key] + 1
            if self._idle[key] > _IDLE_STEPS:
                del self._idle[key], self._solutions[key]
        return Step(multipliers, float(self._weights @ promised), (shares * self._weights[owners]) @ plans)
