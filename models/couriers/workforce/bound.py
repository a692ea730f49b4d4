"""A lower bound on any policy's expected cost: that of a planner who is told the crowd's whole future.

Three things keep it valid.

- The planner is not told which fixed drivers resign, since that depends on who is hired. Along each path of the
  crowd, those resignations are averaged out exactly, by dynamic programming over every fleet size.
- Operating costs come from planes that never exceed the LP.
- Where resignation depends on being matched, the crowd's path depends on the policy and cannot be drawn in
  advance. The planner gets a crowd that resigns at the least rate which any dispatch allows. Give each driver one
  uniform number a period for leaving and one for bringing another: the real crowd is then always part of that
  one, and a larger crowd never raises the cost. The bound is valid, though it can be loose.
"""

import numpy as np

from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.models.couriers.workforce.operations.surface import CostSurface
from hedgeway.models.couriers.workforce.policies.decisions import least_cost, with_wages
from hedgeway.models.couriers.workforce.turnover import after_resignations, next_crowd, retention_matrix
from hedgeway.saa.arrays import Floats

_STATES_AT_ONCE = 1_000_000


def least_resignation(data: Workforce, kind: int) -> float:
    """The least chance of resigning under any policy. Drivers on routes without requests are always unmatched."""
    return float(data.crowds[kind].leaving(np.array(data.active_share(kind, without_requests=True))))


def crowd_paths(data: Workforce, kind: int, levels: Floats) -> Floats:
    """The crowd's size by period and path. `levels` has uniform draws by period, leaving or joining, and path."""
    crowd, leaving = data.crowds[kind], least_resignation(data, kind)
    sizes = [np.full(levels.shape[-1], float(crowd.drivers))]
    for period in range(data.periods - 1):
        sizes.append(next_crowd(crowd, sizes[-1], leaving, levels[period, :, :, None])[:, 0])
    return np.array(sizes)


def perfect_information_costs(data: Workforce, surface: CostSurface, gig: Floats, occasional: Floats) -> Floats:
    """The least expected cost along each path. The crowds are by period and path."""
    most = data.most_fixed_drivers()
    retention, step, costs = retention_matrix(most, data.fixed_resignation), max(_STATES_AT_ONCE // (most + 1), 1), []
    for start in range(0, gig.shape[1], step):
        paths, values = slice(start, start + step), np.zeros((1, most + 1))
        for period in reversed(range(data.periods)):
            curves = surface.curves(data.demand[period], gig[period, paths], occasional[period, paths], most)
            values = least_cost(data, with_wages(data, curves) + data.discount * after_resignations(retention, values))
        costs.append(values[:, data.fixed_drivers])
    return np.concatenate(costs)
