"""A network's operations in one period, for a given fleet."""

import math
from dataclasses import dataclass, replace

import numpy as np
from pyomo.common.gc_manager import PauseGC
from scipy.special import rel_entr

from hedgeway.models.couriers.hybrid.data import MINUTES, ZoneNetwork
from hedgeway.models.couriers.hybrid.network.formulation import Nests, network_instance
from hedgeway.models.couriers.hybrid.network.imbalance import net_outflow
from hedgeway.models.couriers.hybrid.recourse import (
    MOST_TAKE_UP,
    OrderFlows,
    PeriodCosts,
    PeriodRecourse,
    PeriodSolver,
    drain,
    shrink_factor,
    usual_price,
)
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits

_MODELS_KEPT = _SOLUTIONS_KEPT = 4
_GUESSING_GAP = 1e-3
# With fewer of an arc's orders than this in a cell, its price is the solver's noise.
_LEAST_OFFER = 1e-5


@dataclass(frozen=True)
class NetworkOperations:
    """`sources` gives, for each nest, the share of its ad-hoc orders that each zone's couriers take."""

    flows: OrderFlows
    sources: Floats


class NetworkRecourse(PeriodRecourse):
    """`method` is clarabel or cuts on the nested form, or flat for Clarabel on the paper's."""

    def __init__(self, network: ZoneNetwork, method: str = "auto", solver: str = "highs") -> None:
        self.network, self.solver = network, solver
        self.method = "clarabel" if method == "auto" else method
        self.penalty = float(network.late_penalties.max(initial=network.expiry_penalty))
        self.price = usual_price(network.price_sensitivity, self.penalty)
        # The tolerances suit the unit in which the sensitivity has its default.
        self.unit = self.price * ZoneNetwork.price_sensitivity
        self.nests = Nests.of(network, self.method == "flat")
        self._solvers: dict[bytes, PeriodSolver] = {}
        self._solutions: dict[tuple[bytes, float, float], tuple[PeriodCosts, NetworkOperations]] = {}

    def workload(self, rates: Floats) -> Floats:
        network = self.network
        round_trip = network.loaded_time + network.empty_time[network.destinations, network.origins]
        return rates[:, 0, network.origins] @ (network.shares.sum(axis=0) * round_trip) / network.availability

    def solve(self, rates: Floats, capacity: float, limits: Limits) -> PeriodCosts:
        return PeriodCosts.of_each(rates, lambda each: self.operate(each, capacity, limits)[0])

    def first_fleets(self, rates: Floats, wage: float) -> list[int]:
        """The whole numbers either side of the best fractional fleet."""
        if not rates[0].any():
            return [0]
        solver = self._loaded(rates, self.workload(rates[None])[0], wage / MINUTES)
        point = solver.back_end.solve(solver.program.numbers(), Limits(_GUESSING_GAP)).point
        busy = min(max(point[solver.program.columns(solver.model.busy)[0]], 0), solver.model.workload.value)
        return [math.floor(busy), math.floor(busy) + 1]

    def operate(self, rates: Floats, capacity: float, limits: Limits) -> tuple[PeriodCosts, NetworkOperations]:
        """Solve one scenario. The last few are remembered, since prices are asked for a fleet that was just tried."""
        if (key := (rates.tobytes(), capacity, limits.gap)) in self._solutions:
            return self._solutions[key]
        solution = self._operate(rates, capacity, limits)
        if self.network.least_price is not None:
            solution = self._at_the_floor(*solution, rates, capacity, limits)
        if not limits.expired():
            self._solutions = dict([*self._solutions.items(), (key, solution)][-_SOLUTIONS_KEPT:])
        return solution

    def _at_the_floor(
        self, outcomes: PeriodCosts, operations: NetworkOperations, rates: Floats, capacity: float, limits: Limits
    ) -> tuple[PeriodCosts, NetworkOperations]:
        """Raise every price to the least price, or do without the crowd if that is cheaper.

        With a least price the problem is not convex, so the cut stays that of the problem without one.
        """
        taken, prices = self._offers(operations, rates)
        tallies = outcomes.tallies.copy()
        tallies[0, 0] += (taken * np.fmax(self.network.least_price - np.where(taken > 0, prices, np.nan), 0)).sum()
        if tallies[0, 0] > outcomes.tallies[0, 0]:
            alone, without_crowd = self._operate(rates * [[1], [0]], capacity, limits)
            if alone.costs[0] < tallies[0, :2].sum():
                tallies, operations = alone.tallies, without_crowd
        return replace(outcomes, tallies=tallies, beyond_cuts=tallies[:, :2].sum(axis=1) - outcomes.costs), operations

    def _operate(self, rates: Floats, capacity: float, limits: Limits) -> tuple[PeriodCosts, NetworkOperations]:
        network, zones = self.network, len(self.network.zones)
        arrivals, supply = network.shares * rates[0, network.origins], network.ad_hoc_bundle * rates[1]
        if not arrivals.any():
            nothing = np.zeros_like(self.nests.approach_cost)
            return PeriodCosts.idle(), NetworkOperations(drain(arrivals, arrivals, arrivals), nothing)
        solver = self._loaded(rates, capacity, 0.0)
        model = solver.model

        def repair(point: Floats) -> tuple[NetworkOperations, Floats]:
            ad_hoc, committed = (solver.table(each, point, arrivals.shape) for each in (model.ad_hoc, model.committed))
            choosing = solver.table(model.choosing, point, self.nests.approach_cost.shape) + 1e-200 * supply[:, None]
            sources = choosing / np.maximum(choosing.sum(axis=0), 1e-300)
            flows = drain(arrivals, ad_hoc, committed)
            time = self._time_on_the_road(flows.committed, solver.table(model.empty, point, (zones, zones)))
            committed = flows.committed * shrink_factor(time, network.availability * capacity)
            # What the fleet has no time for goes to the crowd, as far as there is one.
            ad_hoc = flows.ad_hoc + flows.committed - committed
            drawn = sources @ self._by_nest(ad_hoc)
            ad_hoc *= min(map(shrink_factor, drawn, MOST_TAKE_UP * supply)) if supply.any() else 0.0
            flows = drain(arrivals, ad_hoc, committed)
            operations = NetworkOperations(flows, sources)
            return operations, self._tally(operations, arrivals.sum(), supply)

        return solver.solve(repair, arrivals.sum() * self.price, limits)

    def prices(self, operations: NetworkOperations, rates: Floats) -> Floats:
        """Equation (5), by courier zone, lead time and arc. NaN where nothing is offered."""
        (taken, prices), waiting, least = (
            self._offers(operations, rates),
            operations.flows.waiting,
            self.network.least_price,
        )
        offered = (taken > 0) & (waiting > _LEAST_OFFER * waiting.max(axis=0))
        return np.where(offered, prices if least is None else np.maximum(prices, least), np.nan)

    def _offers(self, operations: NetworkOperations, rates: Floats) -> tuple[Floats, Floats]:
        """The orders that each zone's couriers take, and the prices that draw just those."""
        network, flows = self.network, operations.flows
        taken = operations.sources[:, self.nests.of_cell] * flows.ad_hoc
        declining = network.ad_hoc_bundle * rates[1] - taken.sum(axis=(1, 2))
        with np.errstate(divide="ignore", invalid="ignore"):
            odds = np.log(taken) - np.log(network.step * flows.waiting) - np.log(declining)[:, None, None]
        return taken, (odds + network.courier_cost()[:, None]) / network.price_sensitivity

    def _loaded(self, rates: Floats, capacity: float, running_wage: float) -> PeriodSolver:
        """The model of the zones that have a rate above zero, since a cone stuck at zero has no interior."""
        network, present = self.network, rates > 0
        if (key := present.tobytes()) not in self._solvers:
            if len(self._solvers) >= _MODELS_KEPT:
                del self._solvers[next(iter(self._solvers))]
            with PauseGC():
                instance = network_instance(network, self.method == "flat", present[0], present[1])
                self._solvers[key] = PeriodSolver(instance, self.solver if self.method == "cuts" else None, self.unit)
        model = self._solvers[key].model
        orders = (network.shares.sum(axis=0) * rates[0, network.origins]).tolist()
        supply = {zone: float(network.ad_hoc_bundle * rates[1, zone]) for zone in model.crowd_zones}
        model.order_rate.store_values({arc: orders[arc] for arc in model.arcs})
        model.supply.store_values(supply)
        model.log_supply.store_values({zone: math.log(rate) for zone, rate in supply.items()})
        model.all_orders.value, model.workload.value = sum(orders), float(self.workload(rates[None])[0])
        model.capacity.value, model.running_wage.value = float(capacity), float(running_wage)
        return self._solvers[key]

    def _by_nest(self, by_cell: Floats) -> Floats:
        return np.bincount(self.nests.of_cell.ravel(), by_cell.ravel(), self.nests.approach_cost.shape[1]).astype(float)

    def _time_on_the_road(self, committed: Floats, empty: Floats) -> float:
        """The couriers that these flows keep busy. Any imbalance that the solver left is driven via the first zone."""
        network, by_arc = self.network, committed.sum(axis=0)
        short = net_outflow(network, by_arc) + empty.sum(axis=1) - empty.sum(axis=0)
        mending = np.maximum(short, 0) @ network.empty_time[0] + np.maximum(-short, 0) @ network.empty_time[:, 0]
        return float(by_arc @ network.loaded_time + (empty * network.empty_time).sum() + mending)

    def _tally(self, operations: NetworkOperations, orders: float, supply: Floats) -> Floats:
        network, flows, sources = self.network, operations.flows, operations.sources
        choosing = sources * self._by_nest(flows.ad_hoc)
        declining = supply - choosing.sum(axis=1)
        utility = (
            rel_entr(flows.ad_hoc, network.step * flows.waiting).sum()
            + flows.ad_hoc.sum(axis=0) @ network.task_cost
            + (choosing * self.nests.approach_cost).sum()
            + (choosing * np.log(np.maximum(sources, 1e-300) / np.maximum(declining, 1e-300)[:, None])).sum()
        )
        late, expired = len(network.late_penalties), flows.expired.sum()
        penalties = network.late_penalties @ flows.waiting[:late].sum(axis=1) + network.expiry_penalty * expired
        counts = orders, flows.committed.sum(), flows.ad_hoc.sum(), (flows.ad_hoc + flows.committed)[:late].sum()
        return np.array([utility / network.price_sensitivity, penalties, *counts, expired])
