"""The simulated orders as the fluid model sees them: shares by lead time and trip."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hedgeway.instances.regions import region_of
from hedgeway.models.dispatch.data import Disc, Orders, Travel
from hedgeway.models.hybrid.data import Region
from hedgeway.saa.arrays import Floats

_MOST_TRIPS = 60


def disc_region(disc: Disc, travel: Travel, settings: Mapping[str, Any]) -> Region:
    shortest = 2 * travel.handling_time
    longest = shortest + disc.longest_trip * travel.pace
    trips = np.arange(math.floor(shortest) + 1.0, math.ceil(longest - 1e-9) + 1)
    weights = np.minimum(trips, longest) - np.maximum(trips - 1, shortest)
    return _region(disc.service_window - trips, trips, weights, math.pi * disc.radius**2, settings)


def log_region(orders: Orders, settings: Mapping[str, Any]) -> Region:
    """The area is that of a disc whose points are as spread out as the pickups."""
    area = 2 * math.pi * float(orders["pickup"].var())
    return _region(orders["latest"] - orders["opens"], orders["trip"], np.ones(len(orders)), area, settings)


def _region(leads: Floats, trips: Floats, weights: Floats, area: float, settings: Mapping[str, Any]) -> Region:
    """Lead times are rounded down to whole minutes. Trips are rounded up, to coarser steps if they are long."""
    step = max(math.ceil(trips.max() / _MOST_TRIPS), 1)
    rounded = step * np.maximum(np.ceil(trips / step - 1e-9), 1)
    terms = {**settings, "area": area} if settings["area"] is None else settings
    return region_of(np.maximum(leads + 1e-9, 1), rounded, weights, terms)
