"""Algorithm 2 with the aggregation (3.12), as a policy: slopes that are learnt forward, an episode at a time."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hedgeway.models.couriers.workforce.data import Forward, Workforce
from hedgeway.models.couriers.workforce.operations.match_table import MatchTable
from hedgeway.models.couriers.workforce.operations.surface import CostSurface
from hedgeway.models.couriers.workforce.policies.aggregation import CrowdCells, cells_of
from hedgeway.models.couriers.workforce.policies.decisions import thresholds, with_wages
from hedgeway.models.couriers.workforce.policies.episodes import DRAWS, Crowds, EpisodeTerms, walk
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.scenarios.sampling import random_stream

ALGORITHM_2 = "algorithm-2"
_EPISODES_AT_ONCE = 200


@dataclass(frozen=True)
class Slopes:
    """`rows[k, n]` is what driver n adds to the later cost in the cell `visited[k]`. In other cells that is zero."""

    visited: Floats
    rows: Floats
    episodes: int


@dataclass(frozen=True)
class ForwardPolicy:
    """Decides by this period's cost plus the slopes learnt for later ones: (3.10)."""

    data: Workforce
    surface: CostSurface
    cells: CrowdCells
    slopes: Slopes

    def rule(self, period: int, gig: Floats, occasional: Floats) -> Floats:
        data, visited = self.data, self.slopes.visited
        cost_to_go = with_wages(
            data, self.surface.curves(data.demand[period], gig, occasional, data.most_fixed_drivers())
        )
        cell = self.cells.of(period, gig, occasional)
        known = np.isin(cell, visited)
        if known.any():
            cost_to_go[known] += data.discount * self.slopes.rows[np.searchsorted(visited, cell[known])].cumsum(axis=-1)
        return thresholds(data, cost_to_go)


def train_forward(
    runner: Runner,
    data: Workforce,
    forward: Forward,
    surface: CostSurface,
    matching: MatchTable | None,
    time_share: float,
) -> ForwardPolicy:
    work = partial(learn_slopes, data, forward, surface, matching, runner.options.seed)
    task = Task(f"train {ALGORITHM_2}", work, Slopes)
    (slopes,) = runner.gather(f"Training {ALGORITHM_2}", [task], time_share)
    return ForwardPolicy(data, surface, cells_of(data, forward.aggregation), slopes)


def learn_slopes(
    data: Workforce, forward: Forward, surface: CostSurface, matching: MatchTable | None, seed: int, limits: Limits
) -> Slopes:
    cells, rng = cells_of(data, forward.aggregation), random_stream(seed, "workforce episodes")
    slopes, done = np.zeros((cells.firsts[-1], data.most_fixed_drivers() + 1)), 0
    terms, crowds = EpisodeTerms.of(data, surface, forward.learning_rate), Crowds.of(data, matching)
    while done < forward.episodes and not (done and limits.expired()):
        levels = rng.random((min(_EPISODES_AT_ONCE, forward.episodes - done), data.periods - 1, DRAWS))
        walk(terms, crowds, cells, levels, slopes)
        done += len(levels)
    visited = np.flatnonzero(slopes.any(axis=1))
    return Slopes(visited.astype(float), slopes[visited], done)
