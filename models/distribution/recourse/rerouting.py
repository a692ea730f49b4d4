"""What changing one site's bookings would do, if only that site's shipments are routed afresh.

The new routes are feasible, so the true change in cost is no higher.
"""

from abc import ABC, abstractmethod

import numpy as np

from hedgeway.models.distribution.formulation.arrays import Ends, Fleet, NetworkArrays, fleet_of
from hedgeway.models.distribution.recourse.routing import RatedSample, split_routing, whole_routing
from hedgeway.models.distribution.recourse.split_routes import open_paths, split_scenario
from hedgeway.models.distribution.recourse.whole_routes import repack_site
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits

_LOOK_EVERY, _STANDARD_ERRORS = 32, 5


class Rerouting(ABC):
    """A plan, with its routes in every scenario of a sample."""

    cost: float

    def __init__(self, layout: NetworkArrays, plan: Ints, sample: RatedSample) -> None:
        self.layout, self.plan, self.sample = layout, plan, sample

    def change(self, trial: Ints, site: int, only_savings: bool = False) -> float:
        """With `only_savings`, a change that is plainly for the worse is estimated on the first scenarios."""
        return self._reroute(trial, site, False, only_savings)

    def adopt(self, trial: Ints, site: int) -> None:
        self.cost += self._reroute(trial, site, True, False)
        self.plan = trial

    def _arguments(self, trial: Ints, site: int) -> tuple[Ends, Fleet, int, float, Floats, Floats, Floats]:
        layout, sample = self.layout, self.sample
        extra = float(layout.cost @ (trial - self.plan))
        return layout.ends, fleet_of(layout, trial), site, extra, sample.values, sample.weights, sample.rates.pairs

    @abstractmethod
    def _reroute(self, trial: Ints, site: int, keep: bool, only_savings: bool) -> float: ...


class WholeRerouting(Rerouting):
    def __init__(self, layout: NetworkArrays, plan: Ints, sample: RatedSample, limits: Limits) -> None:
        super().__init__(layout, plan, sample)
        self.routing = whole_routing(layout, plan, sample, limits)
        self.cost = float(layout.cost @ plan) + sample.average(self.routing.costs)
        # A vehicle that is not booked yet has all its room.
        idle = np.flatnonzero(self.routing.fleet.capacity == 0)
        self.routing.room[:, idle] = np.repeat(layout.capacity, layout.holds)[idle]

    def _reroute(self, trial: Ints, site: int, keep: bool, only_savings: bool) -> float:
        state = (self.routing.route, self.routing.rates, self.routing.room)
        return repack_scenarios(*self._arguments(trial, site), *state, keep, only_savings)


class SplitRerouting(Rerouting):
    """By scenario: `carried` is by shipment, end and slot, `spent` by shipment, and `load` and `duals` by hold."""

    def __init__(self, layout: NetworkArrays, plan: Ints, sample: RatedSample) -> None:
        super().__init__(layout, plan, sample)
        routing = split_routing(layout, plan, sample)
        self.cost, self.duals = float(layout.cost @ plan) + sample.average(routing.costs), routing.duals
        scenario, shipment, route, volume = routing.parts()
        slots, pairs = layout.hold_slot[route], sample.rates.pairs
        self.carried = np.zeros((*sample.values.shape, 2, layout.slots.max()))
        self.spent, self.load = np.zeros(sample.values.shape), np.zeros_like(self.duals)
        np.add.at(self.spent, (scenario, shipment), volume * pairs[scenario % len(pairs), shipment, *slots.T])
        for side in range(2):
            np.add.at(self.carried, (scenario, shipment, np.full_like(shipment, side), slots[:, side]), volume)
            np.add.at(self.load, (scenario, route[:, side]), volume)

    def _reroute(self, trial: Ints, site: int, keep: bool, only_savings: bool) -> float:
        state = (self.layout.slots, self.carried, self.spent, self.load, self.duals)
        return _resplit(*self._arguments(trial, site), *state, keep, only_savings)


def rerouting(layout: NetworkArrays, plan: Ints, sample: RatedSample, limits: Limits) -> Rerouting:
    return SplitRerouting(layout, plan, sample) if layout.split else WholeRerouting(layout, plan, sample, limits)


@kernel
def _plainly_worse(seen: int, total: float, mass: float, squares: float) -> bool:
    mean = total / mass
    return seen % _LOOK_EVERY == 0 and mean > 0 and mean**2 * seen > _STANDARD_ERRORS**2 * (squares / mass - mean**2)


@kernel
def repack_scenarios(
    ends: Ends,
    fleet: Fleet,
    site: int,
    extra_cost: float,
    demand: Floats,
    weight: Floats,
    pairs: Floats,
    route: Ints,
    rates: Floats,
    room: Floats,
    keep: bool,
    only_savings: bool,
) -> float:
    shipments = ends.end_shipment[ends.first_end[site] : ends.first_end[site + 1]]
    old_route, old_rates = np.empty((len(shipments), 2), np.int64), np.empty(len(shipments))
    total, mass, squares = 0.0, 0.0, 0.0
    for s in range(len(weight)):
        for k in range(len(shipments)):
            old_route[k, 0], old_route[k, 1] = route[s, shipments[k], 0], route[s, shipments[k], 1]
            old_rates[k] = rates[s, shipments[k]]
        table = pairs[s % len(pairs)]
        change = extra_cost + repack_site(ends, fleet, site, demand[s], table, route[s], rates[s], room[s], False)
        total, mass, squares = total + weight[s] * change, mass + weight[s], squares + weight[s] * change**2
        if keep:
            continue
        for k in range(len(shipments)):
            for side in range(2):
                room[s, route[s, shipments[k], side]] += demand[s, shipments[k]]
                room[s, old_route[k, side]] -= demand[s, shipments[k]]
                route[s, shipments[k], side] = old_route[k, side]
            rates[s, shipments[k]] = old_rates[k]
        if only_savings and _plainly_worse(s + 1, total, mass, squares):
            return total / mass
    return total


@kernel
def _resplit(
    ends: Ends,
    fleet: Fleet,
    site: int,
    extra_cost: float,
    demand: Floats,
    weight: Floats,
    pairs: Floats,
    slots: Ints,
    carried: Floats,
    spent: Floats,
    load: Floats,
    duals: Floats,
    keep: bool,
    only_savings: bool,
) -> float:
    shipments = ends.end_shipment[ends.first_end[site] : ends.first_end[site + 1]]
    paths = open_paths(ends, fleet, shipments, pairs)
    holds, first_hold = paths.holds, np.zeros(len(slots), np.int64)
    for other in range(1, len(first_hold)):
        first_hold[other] = first_hold[other - 1] + slots[other - 1] - 1
    rate, flow, dual = np.empty(len(paths.shipment)), np.empty(len(paths.shipment)), np.empty(len(holds))
    volume, room, others = np.empty(len(shipments)), np.empty(load.shape[1]), np.empty(load.shape[1])
    total, mass, squares = 0.0, 0.0, 0.0
    for s in range(len(weight)):
        change = extra_cost
        for hold in range(len(others)):
            others[hold] = load[s, hold]
        for k in range(len(shipments)):
            shipment = shipments[k]
            volume[k], change = demand[s, shipment], change - spent[s, shipment]
            for side in range(2):
                end = ends.shipment_sites[shipment, side]
                for slot in range(1, slots[end]):
                    others[first_hold[end] + slot - 1] -= carried[s, shipment, side, slot]
        for row in range(len(holds)):
            room[holds[row]], dual[row] = fleet.capacity[holds[row]] - others[holds[row]], duals[s, holds[row]]
        change += split_scenario(paths, volume, pairs[s % len(pairs)], room, rate, flow, dual)[0]
        total, mass, squares = total + weight[s] * change, mass + weight[s], squares + weight[s] * change**2
        if only_savings and _plainly_worse(s + 1, total, mass, squares):
            return total / mass
        if not keep:
            continue
        for hold in range(len(others)):
            load[s, hold] = others[hold]
        for shipment in shipments:
            spent[s, shipment] = 0.0
            for slot in range(carried.shape[3]):
                carried[s, shipment, 0, slot] = carried[s, shipment, 1, slot] = 0.0
        for p in range(len(flow)):
            spent[s, paths.shipment[p]] += flow[p] * rate[p] if flow[p] > 0 else 0.0
            for side in range(2):
                carried[s, paths.shipment[p], side, paths.slots[p, side]] += flow[p]
                load[s, holds[paths.listed.rows[p, side]]] += flow[p]
    return total
