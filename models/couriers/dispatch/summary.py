"""What a result says beside the comparison: the fluid plan, the queue's threshold, and a day's events."""

from typing import Any

from hedgeway.models.couriers.dispatch.data import Setup
from hedgeway.models.couriers.dispatch.policies.threshold import TwoSidedQueue
from hedgeway.models.couriers.dispatch.simulation.market import AdHocMarket
from hedgeway.models.couriers.dispatch.simulation.measures import fluid_cost
from hedgeway.models.couriers.dispatch.simulator import DispatchSimulator
from hedgeway.saa.execution.limits import Limits


def fluid_findings(market: AdHocMarket) -> dict[str, Any]:
    plan, orders = market.plan, market.platform.order_rate
    return {
        "couriers": plan.couriers,
        "total_cost": fluid_cost(market),
        "mean_price": plan.mean_price,
        "committed_share": plan.committed.sum() / orders,
        "ad_hoc_share": plan.ad_hoc.sum() / orders,
        "expired_share": plan.expired.sum() / orders,
    }


def queue_findings(market: AdHocMarket) -> dict[str, Any]:
    """The queue with the fluid plan's fleet, mean price and take-up. Costs are a day's, without wages."""
    platform = market.platform
    queue = TwoSidedQueue(
        market.plan.couriers,
        platform.queue_limit,
        platform.order_rate,
        platform.service_rate,
        platform.courier_rate * market.take_up,
        market.mean_price,
        platform.region.expiry_penalty,
    )
    threshold = queue.threshold() if queue.ad_hoc_rate else None
    return {
        "threshold": threshold,
        "cost": queue.cost(threshold) * platform.minutes,
        "pooled_cost": queue.cost(1) * platform.minutes,
        "couriers": queue.couriers,
        "price": queue.price,
        "limit": queue.most_waiting,
    }


def event_rows(simulator: DispatchSimulator, policy: str, setup: Setup, _: Limits) -> list[dict[str, Any]]:
    """The first of the fresh days. Orders and couriers are numbered from one."""
    day, _market, log = simulator.play(policy, setup, 0)
    placed, deadlines = day.orders["opens"].tolist(), day.orders["deadline"].tolist()
    return [
        event._asdict()
        | {"order": event.order + 1, "courier": None if event.courier is None else event.courier + 1}
        | {"placed": placed[event.order], "deadline": deadlines[event.order]}
        for event in log
    ]
