"""A day's random events. They depend on the seed and the day alone, so that every policy meets the same ones."""

from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.dispatch.data import Disc, Duties, Log, Orders, Places, Platform, Stress
from hedgeway.saa.arrays import Floats
from hedgeway.saa.scenarios.sampling import random_stream


@dataclass(frozen=True, eq=False)
class DayEvents:
    """A day's orders and visits. In a visit an ad-hoc courier looks at the board, and a uniform draw decides."""

    orders: Orders
    starts: Places
    """Where each committed courier begins."""
    visit_times: Floats
    visit_places: Places
    visit_draws: Floats
    duties: Duties | None = None
    """Without them the whole fleet works until the last order has ended."""


def draw_day(platform: Platform, couriers: int, stress: Stress, seed: int, purpose: str, number: int) -> DayEvents:
    def stream(part: str) -> np.random.Generator:
        return random_stream(seed, f"dispatch {purpose} {part}", number)

    source = platform.source
    if isinstance(source, Disc):
        orders = _poisson_orders(platform, source, stress.demand, stream("orders"))
    else:
        orders = _replayed_orders(platform, source, stress.demand, stream("orders"))
    times = arrivals(platform.courier_rate * stress.supply, orders["latest"].max(initial=0), stream("visits"))
    draws = stream("choices").random((len(times), 3))
    starts = spread_places(source, stream("fleet").random((couriers, 2)))
    return DayEvents(orders, starts, times, spread_places(source, draws[:, :2]), draws[:, 2])


def arrivals(rate: float, minutes: float, rng: np.random.Generator) -> Floats:
    return np.sort(rng.random(rng.poisson(rate * minutes))) * minutes


def spread_places(source: Disc | Log, draws: Floats) -> Places:
    """Turn pairs of uniform draws into places that are distributed like the pickups."""
    if isinstance(source, Disc):
        return source.radius * np.sqrt(draws[:, 0]) * np.exp(2j * np.pi * draws[:, 1])
    pickups = np.concatenate([day["pickup"] for day in source.days])
    return pickups[(draws[:, 0] * len(pickups)).astype(int)]


def _poisson_orders(platform: Platform, disc: Disc, scale: float, rng: np.random.Generator) -> Orders:
    # Orders go on past the close, or the last ones to be counted would have the couriers to themselves.
    opens = arrivals(platform.order_rate * scale, platform.warm_up + platform.minutes + disc.service_window, rng)
    draws = rng.random((len(opens), 4))
    pickups = spread_places(disc, draws[:, :2])
    drops = pickups + disc.longest_trip * (1 - draws[:, 2]) * np.exp(2j * np.pi * draws[:, 3])
    return platform.travel.orders(opens, opens, opens + disc.service_window, pickups, drops)


def _replayed_orders(platform: Platform, log: Log, scale: float, rng: np.random.Generator) -> Orders:
    orders = scaled_orders(log.days[rng.integers(len(log.days))], scale, rng)
    return orders[orders["opens"] < platform.warm_up + platform.minutes]


def scaled_orders(orders: Orders, scale: float, rng: np.random.Generator) -> Orders:
    """Scale a logged day's demand: drop orders at random, or add copies of some at the times of others."""
    if scale < 1:
        orders = orders[rng.random(len(orders)) < scale]
    elif scale > 1 and len(orders):
        which, when = rng.integers(len(orders), size=(2, rng.poisson((scale - 1) * len(orders))))
        copies, shift = orders[which], orders["opens"][when] - orders["opens"][which]
        for name in ("opens", "ready", "latest", "deadline"):
            copies[name] += shift
        orders = np.concatenate([orders, copies])
        orders = orders[np.argsort(orders["opens"], kind="stable")]
    return orders
