"""What a period looks like at its mean rates: the prices to post, and the empty moves."""

import numpy as np

from hedgeway.models.couriers.hybrid.data import MINUTES
from hedgeway.models.couriers.hybrid.findings import AdjustmentRow, PriceFigures, PriceTables
from hedgeway.models.couriers.hybrid.network.imbalance import (
    demand_imbalance,
    empty_moves,
    net_outflow,
    supply_imbalance,
)
from hedgeway.models.couriers.hybrid.network.operations import NetworkOperations, NetworkRecourse
from hedgeway.models.couriers.hybrid.problem import HybridProblem
from hedgeway.models.couriers.hybrid.recourse import OrderFlows, reachable
from hedgeway.models.couriers.hybrid.region.operations import RegionRecourse
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits

# Of all orders. Less than this is the solver's noise.
_LEAST_FLOW = 1e-5


def price_tables(problem: HybridProblem, period: int, couriers: int, limits: Limits) -> PriceTables:
    # Prices from a solve that was cut short would be worthless, and it is only one solve.
    limits = Limits(limits.gap)
    recourse, rates = problem.roster.recourses[period], problem.rates(problem.uncertainty.mean())[period]
    name = problem.day.periods[period].name
    if isinstance(recourse, NetworkRecourse):
        return _network_tables(name, recourse, rates, couriers, limits)
    assert isinstance(recourse, RegionRecourse)
    region, operations = recourse.region, recourse.operate(rates[0, 0], rates[1, 0], couriers, limits)
    return {
        "prices": [
            {
                "period": name,
                "travel_time": float(region.travel_times[trip]),
                "lead_time": lead + 1,
                **_cell(operations.prices, operations.flows, lead, trip),
            }
            for trip, lead in np.argwhere(reachable(region.shares).T).tolist()
        ]
    }


def _cell(prices: Floats, flows: OrderFlows, lead: int, kind: int) -> PriceFigures:
    return {
        "price": None if np.isnan(prices[lead, kind]) else float(prices[lead, kind]),
        "ad_hoc_orders": float(MINUTES * flows.ad_hoc[lead, kind]),
        "committed_orders": float(MINUTES * flows.committed[lead, kind]),
    }


def _network_tables(
    period: str, recourse: NetworkRecourse, rates: Floats, couriers: int, limits: Limits
) -> PriceTables:
    network, (_, operations) = recourse.network, recourse.operate(rates, couriers, limits)
    zones, flows, lead_times = network.zones, operations.flows, network.lead_times.tolist()
    prices, sources = recourse.prices(operations, rates), operations.sources[:, recourse.nests.of_cell]
    paid = np.where(np.isnan(prices).all(axis=0), np.nan, np.nansum(sources * prices, axis=0))
    if network.least_price is not None:
        # A mean of prices at the floor can round to just below it.
        paid = np.maximum(paid, network.least_price)
    empty = empty_moves(network, flows.committed.sum(axis=0))
    empty[empty < _LEAST_FLOW * rates[0].sum()] = 0
    outflow = net_outflow(network, network.shares.sum(axis=0) * rates[0, network.origins])
    positions = network.coordinates if network.coordinates is not None else _sketch(network.empty_time)
    return {
        "prices": [
            {
                "period": period,
                "origin": zones[network.origins[arc]],
                "destination": zones[network.destinations[arc]],
                "lead_time": lead_times[lead],
                **_cell(paid, flows, lead, arc),
            }
            for arc, lead in np.argwhere(reachable(network.shares).T).tolist()
        ],
        "price_adjustments": _adjustments(period, recourse, operations, prices - paid),
        "repositioning": [
            {
                "period": period,
                "origin": zones[start],
                "destination": zones[end],
                "trips": float(MINUTES * empty[start, end]),
            }
            for start, end in np.argwhere(empty).tolist()
        ],
        "zones": [
            {
                "period": period,
                "zone": zone,
                "x": float(positions[place, 0]),
                "y": float(positions[place, 1]),
                "orders": float(MINUTES * rates[0, place]),
                "net_outflow": float(MINUTES * outflow[place]),
                "ad_hoc_couriers": float(MINUTES * rates[1, place]),
            }
            for place, zone in enumerate(zones)
        ],
        "imbalance": [
            {"period": period, "demand": demand_imbalance(network, rates), "supply": supply_imbalance(network, rates)}
        ],
    }


def _adjustments(
    period: str, recourse: NetworkRecourse, operations: NetworkOperations, extra: Floats
) -> list[AdjustmentRow]:
    """What a courier's zone adds to a price. It is the same for all of an origin's tasks if the costs nest."""
    network, by_arc = recourse.network, recourse.network.extra_cost is not None
    groups = np.arange(len(network.origins)) if by_arc else network.origins
    weights = ~np.isnan(extra) * operations.flows.ad_hoc
    rows: list[AdjustmentRow] = []
    for place, zone in enumerate(network.zones):
        total = np.bincount(groups, np.nansum(weights[place] * extra[place], axis=0))
        weight = np.bincount(groups, weights[place].sum(axis=0))
        rows += [
            {
                "period": period,
                "zone": zone,
                "origin": network.zones[network.origins[group] if by_arc else group],
                "destination": network.zones[network.destinations[group]] if by_arc else None,
                "adjustment": float(total[group] / weight[group]),
            }
            for group in np.flatnonzero(weight)
        ]
    return rows


def _sketch(time: Floats) -> Floats:
    """Positions whose distances resemble the travel times, by classical scaling."""
    count = len(time)
    centring = np.eye(count) - 1 / count
    sizes, directions = np.linalg.eigh(-centring @ ((time + time.T) / 2) ** 2 @ centring / 2)
    return np.pad(directions * np.sqrt(np.maximum(sizes, 0)), ((0, 0), (1, 0)))[:, :-3:-1]
