"""A region's operations for a given fleet, and its plan for one period with known rates."""

from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.hybrid.data import MINUTES, Region
from hedgeway.models.couriers.hybrid.recourse import (
    MOST_TAKE_UP,
    OrderFlows,
    PeriodCosts,
    PeriodRecourse,
    PeriodSolver,
    drain,
    reachable,
    shrink_factor,
    usual_price,
)
from hedgeway.models.couriers.hybrid.region.bands import merge
from hedgeway.models.couriers.hybrid.region.direct import solve_directly, tally
from hedgeway.models.couriers.hybrid.region.formulation import region_instance
from hedgeway.models.couriers.hybrid.staffing import staff_one_period
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits


class RegionRecourse(PeriodRecourse):
    """`method` is direct, clarabel or cuts on the merged region, or flat for Clarabel on every cell."""

    def __init__(self, region: Region, method: str = "auto", solver: str = "highs", split: bool = False) -> None:
        self.region, self.solver, self.split, self.reserve = region, solver, split, region.idle_reserve
        self.method = ("clarabel" if split else "direct") if method == "auto" else method
        self.penalty = region.expiry_penalty
        self.price = usual_price(region.price_sensitivity, self.penalty)
        # The tolerances suit the unit in which the sensitivity has its default.
        self.unit = self.price * Region.price_sensitivity
        self.bands = merge(region)
        self.solved = region if self.method == "flat" else self.bands.merged
        self._solvers: dict[bool, PeriodSolver] = {}

    def workload(self, rates: Floats) -> Floats:
        return rates[:, 0, 0] * (self.region.shares * (self.region.travel_times + self.region.pickup_time)).sum()

    def solve(self, rates: Floats, capacity: float, limits: Limits) -> PeriodCosts:
        if self.method == "direct":
            return solve_directly(self.solved, rates[:, 0, 0], rates[:, 1, 0], capacity)[0]
        return PeriodCosts.of_each(rates, lambda each: self._solve_one(each[0, 0], each[1, 0], capacity, limits)[0])

    def operate(self, order_rate: float, courier_rate: float, couriers: int, limits: Limits) -> "RegionOperations":
        outcomes, flows = self._solve_one(order_rate, courier_rate, self.capacity(couriers), limits)
        if self.method != "flat":
            flows = self.bands.spread(flows, order_rate)
        offered = flows.ad_hoc > 0
        prices = np.full(offered.shape, np.nan)
        odds = flows.ad_hoc[offered] / (courier_rate - flows.ad_hoc.sum())
        prices[offered] = (np.log(odds) - self.region.preference[offered]) / self.region.price_sensitivity
        if self.region.least_price is not None and courier_rate > 0 and order_rate > 0:
            # As a flow falls to nothing its price falls without limit, so such orders are on offer at the floor.
            prices = np.where(reachable(self.region.shares), np.fmax(prices, self.region.least_price), np.nan)
        return RegionOperations(flows, prices, outcomes)

    def _solve_one(
        self, orders: float, supply: float, capacity: float, limits: Limits
    ) -> tuple[PeriodCosts, OrderFlows]:
        region, rates = self.solved, (np.array([orders], dtype=float), np.array([supply], dtype=float))
        arrivals, service = orders * region.shares, region.travel_times + region.pickup_time
        if self.method == "direct":
            outcomes, ad_hoc, committed = solve_directly(region, *rates, capacity)
            return outcomes, OrderFlows(arrivals, ad_hoc, committed)
        if orders == 0:
            return PeriodCosts.idle(), drain(arrivals, arrivals, arrivals)
        if (with_ad_hoc := bool(supply > 0)) not in self._solvers:
            instance = region_instance(region, with_ad_hoc, self.split)
            self._solvers[with_ad_hoc] = PeriodSolver(
                instance, self.solver if self.method == "cuts" else None, self.unit
            )
        solver = self._solvers[with_ad_hoc]
        model = solver.model
        model.order_rate.value, model.courier_rate.value = float(orders), float(supply)
        model.capacity.value = float(capacity)

        def repair(point: Floats) -> tuple[OrderFlows, Floats]:
            ad_hoc, committed = (solver.table(each, point, arrivals.shape) for each in (model.ad_hoc, model.committed))
            ad_hoc *= shrink_factor(ad_hoc.sum(), MOST_TAKE_UP * supply)
            flows = drain(arrivals, ad_hoc, committed * shrink_factor((committed * service).sum(), capacity))
            return flows, tally(region, *rates, flows.ad_hoc[None], flows.committed[None])[0]

        return solver.solve(repair, orders * self.price, limits)


@dataclass(frozen=True)
class RegionOperations:
    """`prices` is by lead time and trip, and NaN where no order is left for ad-hoc couriers."""

    flows: OrderFlows
    prices: Floats
    outcomes: PeriodCosts


@dataclass(frozen=True)
class RegionPlan:
    """Costs are per hour and rates per minute. Tables are by the region's lead times and travel times."""

    region: Region
    couriers: int
    cost: float
    bound: float
    payout: float
    ad_hoc: Floats
    committed: Floats
    expired: Floats
    """By travel time."""
    prices: Floats
    """NaN where no order is left for ad-hoc couriers."""

    @property
    def mean_price(self) -> float:
        return self.payout / MINUTES / self.ad_hoc.sum() if self.ad_hoc.any() else np.nan

    def filled_prices(self) -> Floats:
        """The prices, with lead times above a trip's longest priced as that one is."""
        rows = np.where(np.isnan(self.prices), 0, np.arange(len(self.prices))[:, None])
        return np.take_along_axis(self.prices, np.maximum.accumulate(rows), axis=0)


def plan_region(
    region: Region,
    order_rate: float,
    courier_rate: float,
    wage: float,
    *,
    couriers: int | None = None,
    formulation: str = "hybrid",
    method: str = "auto",
    solver: str = "highs",
) -> RegionPlan:
    """One period with known rates. The fleet is the best one, unless `couriers` fixes it."""
    recourse, limits = RegionRecourse(region, method, solver, formulation == "split"), Limits()
    courier_rate = 0.0 if formulation == "committed" else courier_rate
    couriers = 0 if formulation == "ad-hoc" else couriers
    bound = None
    if couriers is None:
        couriers, bound = staff_one_period(recourse, np.array([[order_rate], [courier_rate]], float), wage, solver)
    operations = recourse.operate(order_rate, courier_rate, couriers, limits)
    flows, outcomes = operations.flows, operations.outcomes
    if bound is None:
        bound = wage * couriers + MINUTES * (outcomes.intercept[0] + outcomes.slope[0] * recourse.capacity(couriers))
    cost, payout = float(wage * couriers + MINUTES * outcomes.costs[0]), float(MINUTES * outcomes.tallies[0, 0])
    return RegionPlan(
        region, couriers, cost, float(bound), payout, flows.ad_hoc, flows.committed, flows.expired, operations.prices
    )
