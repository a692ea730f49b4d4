"""Routes summed into the means that a report needs."""

import numpy as np

from hedgeway.models.distribution.formulation.arrays import SPOT, NetworkArrays
from hedgeway.models.distribution.formulation.paths import Paths
from hedgeway.models.distribution.recourse.routing import RatedSample, Routing
from hedgeway.saa.arrays import Floats, Ints

LEGS_BOOKED = ("none", "one", "both")


def totals(paths: Paths, arrays: NetworkArrays, plan: Ints, sample: RatedSample, routing: Routing) -> dict[str, Floats]:
    """The tables by way and by shipment are left out under the thesis's rules.

    A way is a centre, or direct shipping after them. `way_volume` and `way_cost` are by way and `LEGS_BOOKED`.
    """
    scenario, shipment, route, size = routing.parts()
    volume, sites, on_spot = size * sample.weights[scenario], arrays.shipment_sites[shipment], route == SPOT
    path = (shipment, *arrays.vehicle_departure[route].T)
    centres, unbooked = len(paths.handling_costs), on_spot[:, 0] & on_spot[:, 1]
    row = scenario % len(sample.rates.by_path)
    centre = np.where(unbooked, sample.rates.unbooked_centre[row, shipment], paths.centre[path])
    cost = volume * sample.rates.by_path[row, *path]
    timing, timed = sample.rates.timing, (scenario % len(sample.rates.timing.wait), *path)
    holding, carrying = volume @ timing.holding[timed], volume @ paths.carrying[path]
    handling = volume @ np.append(paths.handling_costs, 0.0)[centre]

    def by_leg(places: Ints, volumes: Floats, count: int) -> Floats:
        return np.asarray(np.bincount(places.ravel(), np.broadcast_to(volumes, places.shape).ravel(), count))

    by_vehicle = by_leg(route % len(arrays.vehicle_departure), volume[:, None], len(arrays.vehicle_departure))
    means = {
        "load": _by_option(arrays, plan, by_vehicle, routing.fleet.capacity),
        "spot_volume": by_leg(sites, volume[:, None] * on_spot, len(arrays.departures)),
        "site_volume": by_leg(sites, volume[:, None], len(arrays.departures)),
        "outsourced_volume": volume @ (on_spot[:, 0] | on_spot[:, 1]),
        "spot_cost": max(cost.sum() - holding - carrying - handling, 0.0) if (on_spot.T * volume).any() else 0.0,
        "holding_cost": holding,
    }
    if paths.network.loads:
        legs, shipments = 2 - on_spot.sum(axis=1), len(arrays.shipment_sites)
        kinds = len(LEGS_BOOKED)
        means |= {
            "carrying_cost": carrying,
            "handling_cost": handling,
            "way_volume": np.bincount(centre * kinds + legs, volume, (centres + 1) * kinds).reshape(-1, kinds),
            "way_cost": np.bincount(centre * kinds + legs, cost, (centres + 1) * kinds).reshape(-1, kinds),
            "shipment_volume": np.bincount(shipment * kinds + legs, volume, shipments * kinds).reshape(-1, kinds),
            "shipment_way_volume": np.bincount(
                shipment * (centres + 1) + centre, volume, shipments * (centres + 1)
            ).reshape(shipments, -1),
            "shipment_time": np.bincount(
                shipment * kinds + legs, volume * timing.duration[timed], shipments * kinds
            ).reshape(-1, kinds),
        }
    return {name: np.asarray(value, dtype=float) for name, value in means.items()}


def _by_option(arrays: NetworkArrays, plan: Ints, by_vehicle: Floats, capacity: Floats) -> Floats:
    """Split loads fill the vehicles of a departure evenly."""
    if arrays.split:
        full = np.divide(by_vehicle, capacity, out=np.zeros_like(capacity), where=capacity > 0)
        return np.asarray(full[arrays.first_vehicle] * plan * arrays.capacity)
    return np.asarray(np.bincount(np.repeat(np.arange(len(plan)), arrays.vehicle_count), by_vehicle[:-1], len(plan)))
