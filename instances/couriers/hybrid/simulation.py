"""What the setting simulate adds to a region's day."""

import math

import numpy as np

from hedgeway.instances.couriers.hybrid.log_days import LoggedDays
from hedgeway.instances.couriers.hybrid.time_spans import Span, in_sequence
from hedgeway.instances.couriers.simulator import MOST_COURIERS, MOST_EVENTS, MOST_ROUTING_ROWS
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.couriers.dispatch.data import ROUTED, Disc, Platform, Travel
from hedgeway.models.couriers.hybrid.data import HybridDay, Region
from hedgeway.models.couriers.rota.data import SimulatedDay, Simulation

_SEARCHED = ("holdout_size", "trip_limit", "minute_worth", "price_premium")
_PASSED_ON = ("wage", "epoch_minutes", "crowd_choice", "route_orders", "carried_orders", "search_replications")


def with_simulation(workbook: Workbook, day: HybridDay, spans: dict[str, Span], logged: LoggedDays | None) -> HybridDay:
    settings, region = workbook.settings, day.periods[0].market
    if not settings["simulate"]:
        if settings["most_expired_share"] is not None:
            workbook.warn(["The setting most_expired_share holds only in simulated days. Set simulate to yes."])
        return day
    assert isinstance(region, Region)
    bounds = in_sequence(list(spans.values())) / 60
    orders, couriers = np.array([period.rates(day.rates.mean())[:, 0] for period in day.periods]).T
    platform = Platform(
        source=logged.log if logged else Disc(math.sqrt(region.area / math.pi)),
        region=region,
        travel=Travel(settings["speed"], settings["handling_time"]),
        order_rate=float(orders.max()),
        courier_rate=float(couriers.max()),
        minutes=float(np.ptp(bounds)),
        warm_up=0.0,
        least_price=region.least_price or 0.0,
        policies=(settings["policy"],),
        given={name: settings[name] for name in _SEARCHED if settings[name] is not None},
        **{name: settings[name] for name in _PASSED_ON},
    )
    simulation = Simulation(
        platform,
        bounds - bounds.min(),
        settings["demand_scale"],
        settings["most_expired_share"],
        settings["confirmation_replications"],
    )
    _check(workbook, simulation)
    return SimulatedDay(**vars(day), simulation=simulation)


def _check(workbook: Workbook, simulation: Simulation) -> None:
    """Refuse what cannot be simulated or met, and what would never finish."""
    platform, limit = simulation.platform, simulation.most_expired_share
    if not platform.order_rate:
        workbook.setting_fault("simulate", "there are no orders to simulate. Give some, or set simulate to no.")
    shortest = platform.region.travel_times[0]
    if not simulation.log and 2 * platform.travel.handling_time > shortest:
        message = f"the shortest travel_time, {shortest:g} minutes, must include two handlings. Lower handling_time."
        workbook.setting_fault("handling_time", message)
    if limit is not None and limit <= simulation.hopeless_share:
        workbook.setting_fault(
            "most_expired_share",
            f"{simulation.hopeless_share:.2%} of the logged orders cannot be on time under any plan. Raise the limit "
            "above that, or widen the service_window.",
        )
    events = platform.minutes * max(platform.order_rate, platform.courier_rate, 1 / platform.epoch_minutes)
    rows = platform.workload + platform.order_rate * len(platform.region.shares)
    if events > MOST_EVENTS or platform.workload > MOST_COURIERS:
        workbook.setting_fault(
            "simulate",
            f"at its peak rates the day has {events:,.0f} events and work for {platform.workload:,.0f} couriers. The "
            f"most are {MOST_EVENTS:,} and {MOST_COURIERS:,}. Split the region or the day, or set simulate to no.",
        )
    elif simulation.policy in ROUTED and rows > MOST_ROUTING_ROWS:
        workbook.setting_fault(
            "policy",
            f"routing could meet {rows:,.0f} couriers and open orders at once, and takes {MOST_ROUTING_ROWS:,}. Choose "
            "another policy, or split the region.",
        )


def describe_simulation(day: HybridDay) -> dict[str, str]:
    if not isinstance(day, SimulatedDay):
        return {}
    searched, held_out = day.simulation.searched_days, day.simulation.held_out_days
    days = f"; {len(searched):,} days to search on, and {len(held_out):,} held out" if held_out else ""
    return {"Simulation": f"under {day.simulation.policy}{days}"}
