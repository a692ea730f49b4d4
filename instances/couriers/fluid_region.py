"""Orders of one region as the fluid model sees them, for the hybrid and the dispatch workbooks."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hedgeway.models.couriers.dispatch.data import Disc, Orders, Travel
from hedgeway.models.couriers.hybrid.data import Region
from hedgeway.saa.arrays import Floats

_MOST_TRIPS = 60
_TERMS = ("price_sensitivity", "expiry_penalty", "pickup_time", "area", "speed")


def region_of(leads: Floats, trips: Floats, weights: Floats, settings: Mapping[str, Any]) -> Region:
    """Each order has a lead time of one or more minutes, which is rounded down, a travel time and a weight."""
    travel_times, columns = np.unique(trips, return_inverse=True)
    shares = np.zeros((int(leads.max()), len(travel_times)))
    np.add.at(shares, (leads.astype(int) - 1, columns), weights / weights.sum())
    preference = settings["base_preference"] + settings["travel_preference"] * travel_times
    preference = preference + settings["lead_time_preference"] * np.arange(1, len(shares) + 1)[:, None]
    return Region(travel_times, shares, preference, **{name: settings[name] for name in _TERMS})


def log_area(orders: Orders) -> float:
    """That of a disc whose points are as spread out as the pickups."""
    return 2 * math.pi * float(orders["pickup"].var())


def log_region(orders: Orders, settings: Mapping[str, Any]) -> Region:
    return rounded_region(
        orders["latest"] - orders["opens"], orders["trip"], np.ones(len(orders)), log_area(orders), settings
    )


def rounded_region(leads: Floats, trips: Floats, weights: Floats, area: float, settings: Mapping[str, Any]) -> Region:
    """Lead times are rounded down to whole minutes. Trips are rounded up, to coarser steps if they are long."""
    step = max(math.ceil(trips.max() / _MOST_TRIPS), 1)
    rounded = step * np.maximum(np.ceil(trips / step - 1e-9), 1)
    terms = {**settings, "area": area} if settings["area"] is None else settings
    return region_of(np.maximum(leads + 1e-9, 1), rounded, weights, terms)


def disc_region(disc: Disc, travel: Travel, settings: Mapping[str, Any]) -> Region:
    shortest = 2 * travel.handling_time
    longest = shortest + disc.longest_trip * travel.pace
    trips = np.arange(math.floor(shortest) + 1.0, math.ceil(longest - 1e-9) + 1)
    weights = np.minimum(trips, longest) - np.maximum(trips - 1, shortest)
    return rounded_region(disc.service_window - trips, trips, weights, math.pi * disc.radius**2, settings)
