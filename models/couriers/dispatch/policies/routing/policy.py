"""The routing policy: plan routes for all couriers at each decision point, and drive only their beginnings."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.dispatch.policies.routing.column_generation import RoutePool, RoutingProblem, plan_routes
from hedgeway.models.couriers.dispatch.policies.routing.master import RouteMaster
from hedgeway.models.couriers.dispatch.policies.routing.routes import END, RouteRules
from hedgeway.models.couriers.dispatch.simulation.market import AdHocMarket
from hedgeway.models.couriers.dispatch.simulation.state import Decision, DispatchState
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

# Minutes before a shift from which orders are held for it.
_NOTICE = 15.0


@dataclass
class RoutingPolicy:
    """An order is held while some route has it, and is on the board otherwise."""

    market: AdHocMarket
    minute_worth: float
    make_master: Callable[[int, Floats], RouteMaster]
    carried_orders: int
    pool: RoutePool | None = None
    """Its couriers have their numbers in the whole fleet."""

    def admit(self, state: DispatchState, order: int) -> Iterable[int]:
        return ()

    def decide(self, state: DispatchState) -> Decision:
        crew = self._crew(state)
        problem = self.problem(state, crew)
        plan = plan_routes(problem, self.pool and _among(self.pool, crew), self.make_master)
        self.pool = plan.pool and plan.pool._replace(couriers=crew[plan.pool.couriers])
        beginnings = self._beginnings(problem, plan.routes, state.now + self.market.platform.epoch_minutes)
        stops = [(crew.item(courier), order) for courier, order in beginnings]
        routed, begun = set((plan.routes >> 1).ravel().tolist()), {order for _, order in stops}
        posted = [order for order in state.held if order not in routed]
        return Decision(stops, posted, [order for order in state.board if order in routed and order not in begun])

    def _crew(self, state: DispatchState) -> Ints:
        """The couriers who have a load, are on duty, or are about to be."""
        working = (state.begins <= state.now + _NOTICE) & (state.now < state.ends)
        return np.flatnonzero(working | np.fromiter(map(bool, state.carried), bool, len(working)))

    def problem(self, state: DispatchState, crew: Ints) -> RoutingProblem:
        platform, opened = self.market.platform, np.array([*state.held, *state.board], dtype=np.int64)
        travel, most = platform.travel, min(self.carried_orders, platform.route_orders)
        carried = [state.carried[courier] for courier in crew.tolist()]
        loads = np.array([(*load, *[END] * (most - len(load))) for load in carried], dtype=np.int64)
        return RoutingProblem(
            state.orders,
            opened,
            ad_hoc_costs(self.market, state, opened),
            loads.reshape(-1, most),
            state.places[crew],
            np.maximum(state.free_at[crew], state.now),
            state.ends[crew],
            float(self.minute_worth),
            RouteRules(travel.pace, float(travel.handling_time), platform.route_orders, most),
        )

    @staticmethod
    def _beginnings(problem: RoutingProblem, routes: Ints, until: float) -> list[tuple[int, int]]:
        """The stops that couriers leave for before the next decision point."""
        stops = []
        for courier in np.flatnonzero((problem.starts < until) & (routes[:, 0] != END)).tolist():
            place, time = problem.places.item(courier), problem.starts.item(courier)
            for stop in routes[courier].tolist():
                if stop == END or time >= until:
                    break
                _, ready, _, _, _, pickup, drop = problem.orders.item(stop >> 1)
                target = drop if stop & 1 else pickup
                time = max(time + abs(target - place) * problem.rules.pace, ready) + problem.rules.handling_time
                place = target
                stops.append((courier, stop >> 1))
        return stops


def _among(pool: RoutePool, crew: Ints) -> RoutePool:
    """Keep the routes of the couriers who are still in the crew, and renumber those by their positions in it."""
    places = crew.searchsorted(pool.couriers)
    kept = np.append(crew, END)[places] == pool.couriers
    return RoutePool(places[kept], pool.routes[kept], pool.chosen[kept])


def ad_hoc_costs(market: AdHocMarket, state: DispatchState, orders: Ints) -> Floats:
    """g: what each order is expected to cost on the board, in price or in penalty, if the board stays as full."""
    hazards = np.full(market.prices.shape, market.hazards(state.orders, state.board, state.now))
    leads = state.orders["latest"][orders] - state.now
    columns = market.trip_columns(state.orders["trip"][orders])
    return _expected_costs(leads, columns, hazards, market.prices, float(market.platform.region.expiry_penalty))


@kernel
def _expected_costs(leads: Floats, columns: Ints, hazards: Floats, prices: Floats, penalty: float) -> Floats:
    """Each order's expected cost on the board, worked backwards from its expiry a minute at a time."""
    costs, last_exposure, survival = np.empty(len(leads)), 0.0, 1.0
    for order in range(len(leads)):
        cost, column = penalty, columns[order]
        for minute in range(math.ceil(leads[order])):
            row = min(max(minute - 1, 0), len(prices) - 1)
            exposure = hazards[row, column] * min(leads[order] - minute, 1.0)
            if exposure != last_exposure:
                last_exposure, survival = exposure, math.exp(-exposure)
            cost = survival * cost + (1 - survival) * prices[row, column]
        costs[order] = cost
    return costs
