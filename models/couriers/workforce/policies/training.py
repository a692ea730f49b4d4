"""The policy pl-vfa: backward fitted value iteration, on the paper's piecewise linear values.

It is not Algorithm 2, which is in forward.py. Periods are learnt from last to first, so the value aimed at is final
and there is no step size. Each is a plain mean over draws, for every fleet size at once, and a mean of convex
functions needs no projection.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.models.couriers.workforce.operations.match_table import MatchTable
from hedgeway.models.couriers.workforce.operations.surface import CostSurface
from hedgeway.models.couriers.workforce.policies.aggregation import likely_range, mean_weights, spaced_levels
from hedgeway.models.couriers.workforce.policies.decisions import least_cost, thresholds, with_wages
from hedgeway.models.couriers.workforce.policies.rules import HiringTable, PeriodTable
from hedgeway.models.couriers.workforce.turnover import after_resignations, next_crowd, retention_matrix
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.scenarios.sampling import random_stream, uniform_levels

_DRAWS = 128
_FLEET_KNOTS = 33
_COARSE_LEVELS = (6, 2)
STATES_A_TASK = 4_000_000


@dataclass(frozen=True)
class TrainedPeriods:
    """Consecutive periods, with the value of starting the first: by gig level, occasional level and fixed drivers."""

    tables: list[PeriodTable]
    values: Floats
    coarse: bool = False


def train(
    runner: Runner, name: str, data: Workforce, surface: CostSurface, matching: MatchTable | None, time_share: float
) -> tuple[HiringTable, bool]:
    """Return the policy, and whether the time limit made some periods coarser."""
    states = (data.most_fixed_drivers() + 1) * data.levels[0] * data.levels[1]
    length, options = max(STATES_A_TASK // states, 1), runner.options
    tables: list[PeriodTable] = []
    later, coarse = None, False
    for stop in range(data.periods, 0, -length):
        periods = range(max(stop - length, 0), stop)
        work = partial(learn, data, surface, matching, options.seed, periods, later)
        task = Task(f"train {name} {periods}", work, TrainedPeriods)
        (later,) = runner.gather(f"Training {name}", [task], time_share * len(periods) / stop)
        tables, coarse = later.tables + tables, coarse or later.coarse
    return HiringTable(tables), coarse


def learn(
    data: Workforce,
    surface: CostSurface,
    matching: MatchTable | None,
    seed: int,
    periods: range,
    later: TrainedPeriods | None,
    limits: Limits,
) -> TrainedPeriods:
    most, ranges = data.most_fixed_drivers(), [likely_range(data, kind) for kind in (0, 1)]
    retention, coarse = retention_matrix(most, data.fixed_resignation), False
    tables: list[PeriodTable] = []
    for period in reversed(periods):
        coarse = limits.expired()
        counts = np.minimum(data.levels, _COARSE_LEVELS) if coarse else data.levels
        levels = [spaced_levels(own[period], count) for own, count in zip(ranges, counts, strict=True)]
        gig, occasional = np.meshgrid(*levels, indexing="ij")
        cost_to_go = with_wages(data, surface.curves(data.demand[period], gig, occasional, most))
        if later is not None:
            draws = uniform_levels("sobol", _DRAWS, 4, random_stream(seed, "workforce training", period))
            values = after_resignations(retention, later.values)
            crowds = np.column_stack([gig.ravel(), occasional.ravel()])
            future = _post_decision(
                data, matching, period, crowds, draws.T.reshape(2, 2, 1, -1), later.tables[0], values
            )
            cost_to_go += data.discount * future.reshape(cost_to_go.shape)
        tables.insert(0, PeriodTable(levels[0], levels[1], thresholds(data, cost_to_go)))
        later = TrainedPeriods(tables, least_cost(data, cost_to_go), coarse)
    assert later is not None
    return later


def _post_decision(
    data: Workforce,
    matching: MatchTable | None,
    period: int,
    crowds: Floats,
    draws: Floats,
    following: PeriodTable,
    values: Floats,
) -> Floats:
    """(3.8): for each crowd and number of fixed drivers, the mean over the draws of the next period's value."""

    def mean(leaving: list[Floats], columns: Floats) -> Floats:
        gig, occasional = (
            mean_weights(levels, next_crowd(data.crowds[kind], crowds[:, kind], leaving[kind], draws[kind]))
            for kind, levels in enumerate((following.gig, following.occasional))
        )
        # The crowds move independently, so every draw of one is paired with every draw of the other.
        weights = (gig[:, :, None] * occasional[:, None, :]).reshape(len(crowds), -1)
        return weights @ columns.reshape(weights.shape[1], -1)

    if matching is None or not data.matching_matters:
        return mean([np.full(len(crowds), crowd.resignation) for crowd in data.crowds], values)
    drivers, demand = np.arange(values.shape[-1]), data.demand[period]
    useful = min(np.ceil(matching.axes[0][-1] * demand), drivers[-1])
    knots, result = np.unique(np.linspace(0, useful, _FLEET_KNOTS).round()), np.zeros((len(crowds), len(drivers)))
    for knot in knots:
        share = np.interp(drivers, knots, knots == knot)
        leaving = matching.leaving(data, demand, np.column_stack([np.full(len(crowds), knot), crowds]))
        result[:, share > 0] += share[share > 0] * mean(leaving, values[..., share > 0])
    return result
