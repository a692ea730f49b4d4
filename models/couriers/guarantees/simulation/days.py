"""One day's random events. They are drawn before any decision, so every strategy meets the same day."""

from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.guarantees.data import Fees, GuaranteesPlatform, Market
from hedgeway.saa.arrays import Floats, Ints


class GuaranteesDay(NamedTuple):
    """Orders, drivers and departures are in order of time: those of epoch t run from `first_…[t]` to `[t + 1]`.

    A row of `trips` is pickup x and y, and delivery x and y. Each of `leavers` picks one of the inactive drivers.
    """

    first_order: Ints
    placed: Ints
    trips: Floats
    km: Floats
    revenue: Floats
    first_driver: Ints
    homes: Floats
    first_leaver: Ints
    leavers: Floats


def draw_day(platform: GuaranteesPlatform, epochs: int, rng: np.random.Generator) -> GuaranteesDay:
    """Draw `epochs` epochs. Those beyond the platform's day have the rates of its last one."""
    market, fees, held = platform.market, platform.fees, np.minimum(np.arange(epochs), platform.epochs - 1)
    # Separate streams, so that a sweep of the drivers' rates keeps the same orders.
    ordering, joining, leaving = rng.spawn(3)
    orders, drivers = ordering.poisson(market.orders[held]), joining.poisson(market.joining[held])
    leavers = leaving.poisson(market.leaving[held])
    drivers[0] += market.drivers
    trips = _trips(market, int(orders.sum()), ordering)
    drawn = ordering.uniform(fees.order_value_low, fees.order_value_high, len(trips))
    km = platform.terms.detour * np.hypot(*(trips[:, :2] - trips[:, 2:4]).T)
    return GuaranteesDay(
        first_order=_firsts(orders),
        placed=np.repeat(np.arange(epochs), orders),
        trips=trips[:, :4].copy(),
        km=km,
        revenue=revenue(fees, km, np.where(np.isnan(trips[:, 4]), drawn, trips[:, 4])),
        first_driver=_firsts(drivers),
        homes=_trips(market, int(drivers.sum()), joining)[:, 2:4].copy(),
        first_leaver=_firsts(leavers),
        leavers=leaving.random(leavers.sum()),
    )


def revenue(fees: Fees, km: Floats, values: Floats) -> Floats:
    """R(b) of section 5.6.4: the delivery fee, the service fee and the commission."""
    service = np.clip(fees.service_fee * values, fees.service_fee_low, fees.service_fee_high)
    return fees.delivery_fees[np.searchsorted(fees.steps_km, km)] + service + fees.commission * values


def _trips(market: Market, count: int, rng: np.random.Generator) -> Floats:
    if market.log is not None:
        return market.log[rng.integers(len(market.log), size=count)]
    return rng.random((count, 5)) * (*(market.width_km, market.height_km) * 2, np.nan)


def _firsts(counts: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts)])
