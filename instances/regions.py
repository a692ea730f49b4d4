"""Orders of one region as the fluid model sees them, for the hybrid and the dispatch workbooks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hedgeway.models.hybrid.data import Region
from hedgeway.saa.arrays import Floats

_TERMS = ("price_sensitivity", "expiry_penalty", "pickup_time", "area", "speed")


def region_of(leads: Floats, trips: Floats, weights: Floats, settings: Mapping[str, Any]) -> Region:
    """Each order has a lead time of one or more minutes, which is rounded down, a travel time and a weight."""
    travel_times, columns = np.unique(trips, return_inverse=True)
    shares = np.zeros((int(leads.max()), len(travel_times)))
    np.add.at(shares, (leads.astype(int) - 1, columns), weights / weights.sum())
    preference = settings["base_preference"] + settings["travel_preference"] * travel_times
    preference = preference + settings["lead_time_preference"] * np.arange(1, len(shares) + 1)[:, None]
    return Region(travel_times, shares, preference, **{name: settings[name] for name in _TERMS})
