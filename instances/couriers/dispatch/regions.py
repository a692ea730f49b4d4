"""Poisson orders as the fluid model sees them: shares by lead time and trip."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hedgeway.instances.couriers.fluid_region import rounded_region
from hedgeway.models.couriers.dispatch.data import Disc, Travel
from hedgeway.models.couriers.hybrid.data import Region


def disc_region(disc: Disc, travel: Travel, settings: Mapping[str, Any]) -> Region:
    shortest = 2 * travel.handling_time
    longest = shortest + disc.longest_trip * travel.pace
    trips = np.arange(math.floor(shortest) + 1.0, math.ceil(longest - 1e-9) + 1)
    weights = np.minimum(trips, longest) - np.maximum(trips - 1, shortest)
    return rounded_region(disc.service_window - trips, trips, weights, math.pi * disc.radius**2, settings)
