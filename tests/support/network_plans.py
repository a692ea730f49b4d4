"""A network's plan for one period with known rates, without a workbook. The benchmarks use it too."""

import math
from dataclasses import dataclass

from hedgeway.models.couriers.hybrid.data import MINUTES, ZoneNetwork
from hedgeway.models.couriers.hybrid.network.imbalance import empty_moves
from hedgeway.models.couriers.hybrid.network.operations import NetworkRecourse
from hedgeway.models.couriers.hybrid.recourse import OrderFlows
from hedgeway.models.couriers.hybrid.staffing import staff_one_period
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits


@dataclass(frozen=True)
class NetworkPlan:
    """Costs are per hour and rates per minute. `empty` is from zone to zone."""

    couriers: int
    cost: float
    bound: float
    payout: float
    flows: OrderFlows
    empty: Floats
    prices: Floats
    """By courier zone, lead time and arc. NaN where nothing is offered."""


def plan_network(
    network: ZoneNetwork,
    rates: Floats,
    wage: float,
    *,
    formulation: str = "hybrid",
    method: str = "auto",
    solver: str = "highs",
) -> NetworkPlan:
    """One period with known `rates`: a row of orders by origin, and one of ad-hoc couriers by zone."""
    recourse = NetworkRecourse(network, method, solver)
    rates = rates * [[1], [formulation != "committed"]]
    most = 0 if formulation == "ad-hoc" else math.inf
    couriers, bound = staff_one_period(recourse, rates, wage, solver, most)
    outcomes, operations = recourse.operate(rates, couriers, Limits(1e-7))
    cost, payout = float(wage * couriers + MINUTES * outcomes.costs[0]), float(MINUTES * outcomes.tallies[0, 0])
    empty = empty_moves(network, operations.flows.committed.sum(axis=0))
    return NetworkPlan(couriers, cost, bound, payout, operations.flows, empty, recourse.prices(operations, rates))
