"""One region as the fluid model sees it, for the hybrid-region and dispatch workbooks: its settings, and its orders."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hedgeway.instances.workbook.field import Field
from hedgeway.models.couriers.dispatch.data import Disc, Orders, Travel
from hedgeway.models.couriers.hybrid.data import Region
from hedgeway.saa.arrays import Floats

_MOST_TRAVEL_TIMES = 60
_REGION_SETTINGS = ("price_sensitivity", "expiry_penalty", "pickup_time", "area", "speed")


def utility(name: str, description: str, default: float) -> Field:
    return Field(name, "number", description, "utility", default=default, low=-1e4, high=1e4)


WAGE = Field("wage", "number", "A committed courier's pay.", "money an hour")
PRICE_SENSITIVITY = Field(
    "price_sensitivity",
    "number",
    "What one unit of money adds to an ad-hoc courier's utility (beta).",
    default=2.0,
    above_low=True,
)
EXPIRY_PENALTY = Field("expiry_penalty", "number", "The cost of an order that is never served.", "money", default=100.0)
SERVICE_WINDOW = Field(
    "service_window", "whole", "From placement to the deadline (B).", "minutes", default=60, low=2, high=1440
)
SPEED = Field("speed", "number", "Couriers' speed (V).", "km an hour", default=45.0, low=1, high=1e3)
PICKUP_TIME = Field(
    "pickup_time", "number", "The mean way to a pickup (T).", "minutes", default=15.0, low=0.1, high=1440
)
PREFERENCES = (
    utility("base_preference", "An ad-hoc courier's utility of an unpaid order (alpha).", -30.0),
    utility("travel_preference", "What a minute of travel adds to that.", -0.1),
    utility("lead_time_preference", "What a minute of lead time adds to that.", 0.05),
)


def mix_region(lead_times: Floats, trips: Floats, weights: Floats, settings: Mapping[str, Any]) -> Region:
    """The region with this mix of orders. Lead times are one minute or more, and are rounded down."""
    travel_times, columns = np.unique(trips, return_inverse=True)
    shares = np.zeros((int(lead_times.max()), len(travel_times)))
    np.add.at(shares, (lead_times.astype(int) - 1, columns), weights / weights.sum())
    preference = settings["base_preference"] + settings["travel_preference"] * travel_times
    preference = preference + settings["lead_time_preference"] * np.arange(1, len(shares) + 1)[:, None]
    return Region(travel_times, shares, preference, **{name: settings[name] for name in _REGION_SETTINGS})


def log_region(orders: Orders, settings: Mapping[str, Any]) -> Region:
    """The region with the mix of these logged orders."""
    lead_times = orders["latest"] - orders["opens"]
    return _rounded_region(lead_times, orders["trip"], np.ones(len(orders)), log_area(orders), settings)


def log_area(orders: Orders) -> float:
    """The area of a disc whose points are as spread out as the pickups."""
    return 2 * math.pi * float(orders["pickup"].var())


def disc_region(disc: Disc, travel: Travel, settings: Mapping[str, Any]) -> Region:
    """The region of Poisson orders on a disc, whose trips are uniform in length."""
    shortest = 2 * travel.handling_time
    longest = shortest + disc.longest_trip * travel.pace
    trips = np.arange(math.floor(shortest) + 1.0, math.ceil(longest - 1e-9) + 1)
    weights = np.minimum(trips, longest) - np.maximum(trips - 1, shortest)
    return _rounded_region(disc.service_window - trips, trips, weights, math.pi * disc.radius**2, settings)


def _rounded_region(
    lead_times: Floats, trips: Floats, weights: Floats, default_area: float, settings: Mapping[str, Any]
) -> Region:
    """Trips are rounded up to whole minutes, or to coarser steps if they are long."""
    step = max(math.ceil(trips.max() / _MOST_TRAVEL_TIMES), 1)
    rounded = step * np.maximum(np.ceil(trips / step - 1e-9), 1)
    area = default_area if settings["area"] is None else settings["area"]
    return mix_region(np.maximum(lead_times + 1e-9, 1), rounded, weights, {**settings, "area": area})
