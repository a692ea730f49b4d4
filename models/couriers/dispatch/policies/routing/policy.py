"""The routing policy: plan routes for all couriers at each decision point, and drive only their beginnings."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.dispatch.policies.routing.column_generation import Epoch, Pool, plan_routes
from hedgeway.models.couriers.dispatch.policies.routing.master import Master
from hedgeway.models.couriers.dispatch.policies.routing.routes import END, Rules
from hedgeway.models.couriers.dispatch.simulation.floor import Decision, Floor
from hedgeway.models.couriers.dispatch.simulation.market import Market
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

# Minutes before a shift from which orders are held for it.
_NOTICE = 15.0


@dataclass
class Routing:
    """An order is held while some route has it, and is on the board otherwise."""

    market: Market
    minute_worth: float
    make_master: Callable[[int, Floats], Master]
    carried_orders: int
    pool: Pool | None = None
    """Its couriers have their numbers in the whole fleet."""

    def admit(self, floor: Floor, order: int) -> Iterable[int]:
        return ()

    def decide(self, floor: Floor) -> Decision:
        crew = self._crew(floor)
        epoch = self.epoch(floor, crew)
        plan = plan_routes(epoch, self.pool and _among(self.pool, crew), self.make_master)
        self.pool = plan.pool and plan.pool._replace(couriers=crew[plan.pool.couriers])
        beginnings = self._beginnings(epoch, plan.routes, floor.now + self.market.platform.epoch_minutes)
        stops = [(crew.item(courier), order) for courier, order in beginnings]
        routed, begun = set((plan.routes >> 1).ravel().tolist()), {order for _, order in stops}
        posted = [order for order in floor.held if order not in routed]
        return Decision(stops, posted, [order for order in floor.board if order in routed and order not in begun])

    def _crew(self, floor: Floor) -> Ints:
        """The couriers who have a load, are on duty, or are about to be."""
        working = (floor.begins <= floor.now + _NOTICE) & (floor.now < floor.ends)
        return np.flatnonzero(working | np.fromiter(map(bool, floor.carried), bool, len(working)))

    def epoch(self, floor: Floor, crew: Ints) -> Epoch:
        platform, opened = self.market.platform, np.array([*floor.held, *floor.board], dtype=np.int64)
        travel, most = platform.travel, min(self.carried_orders, platform.route_orders)
        carried = [floor.carried[courier] for courier in crew.tolist()]
        loads = np.array([(*load, *[END] * (most - len(load))) for load in carried], dtype=np.int64)
        return Epoch(
            floor.orders,
            opened,
            ad_hoc_costs(self.market, floor, opened),
            loads.reshape(-1, most),
            floor.places[crew],
            np.maximum(floor.free_at[crew], floor.now),
            floor.ends[crew],
            float(self.minute_worth),
            Rules(travel.pace, float(travel.handling_time), platform.route_orders, most),
        )

    @staticmethod
    def _beginnings(epoch: Epoch, routes: Ints, until: float) -> list[tuple[int, int]]:
        """The stops that couriers leave for before the next decision point."""
        stops = []
        for courier in np.flatnonzero((epoch.starts < until) & (routes[:, 0] != END)).tolist():
            place, time = epoch.places.item(courier), epoch.starts.item(courier)
            for stop in routes[courier].tolist():
                if stop == END or time >= until:
                    break
                _, ready, _, _, _, pickup, drop = epoch.orders.item(stop >> 1)
                target = drop if stop & 1 else pickup
                time = max(time + abs(target - place) * epoch.rules.pace, ready) + epoch.rules.handling_time
                place = target
                stops.append((courier, stop >> 1))
        return stops


def _among(pool: Pool, crew: Ints) -> Pool:
    """The routes of those who are still in the crew, by their places in it."""
    places = crew.searchsorted(pool.couriers)
    kept = np.append(crew, END)[places] == pool.couriers
    return Pool(places[kept], pool.routes[kept], pool.chosen[kept])


def ad_hoc_costs(market: Market, floor: Floor, orders: Ints) -> Floats:
    """g: what each order is expected to cost on the board, in price or in penalty, if the board stays as full."""
    hazards = np.full(market.prices.shape, market.hazards(floor.orders, floor.board, floor.now))
    leads = floor.orders["latest"][orders] - floor.now
    columns = market.trip_columns(floor.orders["trip"][orders])
    return _expected_costs(leads, columns, hazards, market.prices, float(market.platform.region.expiry_penalty))


@kernel
def _expected_costs(leads: Floats, columns: Ints, hazards: Floats, prices: Floats, penalty: float) -> Floats:
    """Backwards from the expiry, a minute at a time."""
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
