"""Column generation at one decision point: Algorithm 1 of Behrendt, Savelsbergh and Wang (2021)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.dispatch.data import Orders, Places
from hedgeway.models.couriers.dispatch.policies.routing.master import RouteMaster
from hedgeway.models.couriers.dispatch.policies.routing.route_search import improving, unloading
from hedgeway.models.couriers.dispatch.policies.routing.routes import (
    END,
    RouteRules,
    as_columns,
    insertion_delays,
    truncate,
)
from hedgeway.saa.arrays import Bools, Floats, Ints

CANDIDATES = 6
"""The open orders among which one courier's routes are searched, in one round."""
ROUNDS = 3
_ROUNDS_IF_SMALL = 100
_MOST_STEPS, _MOST_STEPS_IF_SMALL = 2000, 200_000
_NEW_A_COURIER = 6
_KEPT_A_COURIER = 6
_IMPROVEMENT = 1e-7


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    """The open orders and the couriers at one decision point.

    Courier i can leave `places[i]` at `starts[i]`, carrying the orders in `loads[i]`, and picks up until `ends[i]`.
    """

    orders: Orders
    opened: Ints
    ad_hoc_costs: Floats
    """g: what each open order is expected to cost if it is posted."""
    loads: Ints
    places: Places
    starts: Floats
    ends: Floats
    minute_worth: float
    rules: RouteRules


class RoutePool(NamedTuple):
    """The routes that are kept for the next decision point, and which of them were chosen."""

    couriers: Ints
    routes: Ints
    chosen: Bools


@dataclass(frozen=True)
class RoutePlan:
    routes: Ints
    """One for each courier."""
    gain: float
    """What the routes save against posting every open order."""
    relaxed_gain: float
    pool: RoutePool | None


def plan_routes(
    problem: RoutingProblem, pool: RoutePool | None, make_master: Callable[[int, Floats], RouteMaster]
) -> RoutePlan:
    """Choose a route for each courier. With at most `CANDIDATES` open orders the search misses no better plan."""
    columns = _Columns(problem)
    if not len(problem.opened) or not len(problem.starts):
        return RoutePlan(columns.bases, 0.0, 0.0, None)
    earlier = columns.inherit(pool) if pool else np.zeros(0, dtype=np.int64)
    master = make_master(len(problem.starts), problem.ad_hoc_costs)
    duals = master.relax(columns.rows, columns.gains)
    for _ in range(_ROUNDS_IF_SMALL if columns.small else ROUNDS):
        if not columns.search(duals):
            break
        duals = master.relax(columns.rows, columns.gains)
    relaxed = float(duals.sum())
    chosen = max(earlier, master.choose(columns.rows, columns.gains), key=columns.gain)
    # A route of a better plan has a reduced gain within the gap, so those are all that need adding.
    gap = relaxed - columns.gain(chosen)
    if columns.small and gap > _IMPROVEMENT * max(relaxed, 1) and columns.search(duals, gap):
        chosen = max(chosen, master.choose(columns.rows, columns.gains), key=columns.gain)
    routes = columns.bases.copy()
    routes[columns.couriers[chosen]] = columns.routes[chosen]
    return RoutePlan(routes, columns.gain(chosen), relaxed, columns.most_promising(chosen, duals))


class _Columns:
    def __init__(self, problem: RoutingProblem) -> None:
        self.problem, self.small = problem, len(problem.opened) <= CANDIDATES
        fleet, width = len(problem.starts), 2 * problem.rules.route_orders
        self.bases, self.unloaded = np.full((fleet, width), END), np.empty(fleet)
        self.whereabouts = problem.places, problem.starts, problem.ends
        unloading(
            problem.orders, problem.loads, problem.places, problem.starts, problem.rules, self.bases, self.unloaded
        )
        self.delays = insertion_delays(
            problem.orders, problem.opened, self.bases, self.unloaded, *self.whereabouts, problem.rules
        )
        self.row_of = np.full(len(problem.orders), END)
        self.row_of[problem.opened] = np.arange(fleet, fleet + len(problem.opened))
        self.values = np.concatenate([problem.minute_worth * self.unloaded, problem.ad_hoc_costs])
        self.couriers, self.routes = np.zeros(0, dtype=np.int64), self.bases[:0]
        self.rows, self.gains = np.zeros((0, width // 2 + 1), dtype=np.int64), np.zeros(0)

    def gain(self, chosen: Ints) -> float:
        return float(self.gains[chosen].sum())

    def inherit(self, pool: RoutePool) -> Ints:
        """Start from what is left of the last decision point's routes. Returns the columns of its plan."""
        problem, routes = self.problem, pool.routes.copy()
        finishes = truncate(
            problem.orders, self.row_of, problem.loads, *self.whereabouts, problem.rules, pool.couriers, routes
        )
        valid = finishes < np.inf
        self._add(pool.couriers[valid], routes[valid], finishes[valid])
        return np.flatnonzero(pool.chosen[valid] & (self.gains > 0))

    def search(self, duals: Floats, slack: float = 0.0) -> bool:
        """Add routes whose reduced gain is above minus `slack`. Returns whether there were any."""
        problem, fleet = self.problem, len(self.bases)
        room = fleet * (2**CANDIDATES if slack else _NEW_A_COURIER)
        couriers, routes = np.empty(room, dtype=np.int64), np.empty((room, self.bases.shape[1]), dtype=np.int64)
        finishes = np.empty(room)
        least = duals[:fleet] - problem.minute_worth * (self.unloaded - problem.starts) + _IMPROVEMENT
        found = improving(
            problem.orders,
            problem.opened,
            problem.ad_hoc_costs - duals[fleet:],
            self.delays,
            problem.loads,
            *self.whereabouts,
            least,
            problem.minute_worth,
            slack,
            CANDIDATES,
            _MOST_STEPS_IF_SMALL if self.small else _MOST_STEPS,
            problem.rules,
            couriers,
            routes,
            finishes,
        )
        self._add(couriers[:found], routes[:found], finishes[:found])
        return found > 0

    def most_promising(self, chosen: Ints, duals: Floats) -> RoutePool:
        reduced = self.gains - np.append(duals, 0)[self.rows].sum(axis=1)
        reduced[chosen] = np.inf
        kept = np.argsort(-reduced, kind="stable")[: _KEPT_A_COURIER * len(self.bases)]
        return RoutePool(self.couriers[kept], self.routes[kept], reduced[kept] == np.inf)

    def _add(self, couriers: Ints, routes: Ints, finishes: Floats) -> None:
        rows, gains = as_columns(couriers, routes, finishes, self.row_of, self.values, self.problem.minute_worth)
        self.couriers, self.routes = np.concatenate([self.couriers, couriers]), np.concatenate([self.routes, routes])
        self.rows, self.gains = np.concatenate([self.rows, rows]), np.concatenate([self.gains, gains])
