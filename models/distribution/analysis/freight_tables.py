"""What a freight buyer asks of a plan: which way the goods go, at what cost, and how long they take."""

from typing import Any

import numpy as np

from hedgeway.models.distribution.formulation.network import Network, Option
from hedgeway.models.distribution.formulation.paths import Paths
from hedgeway.models.distribution.recourse.totals import LEGS_BOOKED
from hedgeway.saa.arrays import Floats

Rows = list[dict[str, Any]]


def option_terms(network: Network, option: Option, inbound: bool) -> dict[str, Any]:
    """`leaves` and `reaches` are the two ends of its time on the road, within the cycle if there is one.

    A date is labelled as it falls, even after the cycle's end.
    """
    ends = (option.time - option.transit, option.time) if inbound else (option.time, option.time + option.transit)
    terms = {
        "centre": network.centres[option.centre].name,
        "vehicles_offered": option.vehicles,
        "rate": option.rate,
        "transit": option.transit,
    }
    for name, time in zip(("leaves", "reaches"), ends, strict=True):
        within = time % network.cycle if network.cycle else time
        terms |= {name: within, f"{name}_label": network.clock.label(time if network.clock.form == "date" else within)}
    return terms


def way_rows(network: Network, plan: Floats, means: dict[str, Floats], correction: float) -> Rows:
    """A row for each centre's booked vehicles, one for its spot traffic, and one for direct shipping.

    Their costs add up to the plan's. `correction` is taken off the spot cost, as it is off the total.
    """
    booking = np.bincount(
        [option.centre for option in network.options],
        plan * [option.cost for option in network.options],
        len(network.centres),
    )
    volume, cost = means["way_volume"], means["way_cost"].copy()
    with_spot = cost[:, :2] if cost[:, :2].any() else cost
    with_spot *= 1 - correction / with_spot.sum() if with_spot.any() else 1
    rows: Rows = []
    for number, centre in enumerate(network.centres):
        rows.append({"way": "booked", "centre": centre.name, "booking_cost": float(booking[number])})
        rows[-1] |= {"volume": volume[number, 1:].sum(), "running_cost": cost[number, 1:].sum()}
        rows[-1]["volume_with_a_spot_leg"] = volume[number, 1]
        rows.append({"way": "spot", "centre": centre.name} | _unbooked(volume[number, 0], cost[number, 0]))
    if any(leg.centre is None for leg in network.tariffs):
        rows.append({"way": "direct", "centre": None} | _unbooked(volume[-1, 0], cost[-1, 0]))
    return rows


def _unbooked(volume: float, cost: float) -> dict[str, Any]:
    return {"booking_cost": 0.0, "volume": volume, "running_cost": cost, "volume_with_a_spot_leg": volume}


def lane_rows(network: Network, means: dict[str, Floats]) -> Rows:
    """Times are means by volume. A spot leg takes no time, so only `time_booked` is from door to door."""
    volume, time = (by_lane(network, means[name]) for name in ("shipment_volume", "shipment_time"))
    ways = by_lane(network, means["shipment_way_volume"])
    none, one, both = (LEGS_BOOKED.index(legs) for legs in ("none", "one", "both"))
    return [
        {
            "supplier": lane[0],
            "customer": lane[1],
            "volume": volume[k].sum(),
            "booked": volume[k, both],
            "one_leg_spot": volume[k, one],
            "spot": max(volume[k, none] - ways[k, -1], 0.0),
            "direct": ways[k, -1],
            "time_booked": time[k, both] / volume[k, both] if volume[k, both] > 0 else None,
            "time_one_leg": time[k, one] / volume[k, one] if volume[k, one] > 0 else None,
            "lead_time": network.lead_times.get(lane),
        }
        for k, lane in enumerate(network.lanes)
    ]


def link_rows(paths: Paths, means: dict[str, Floats]) -> Rows:
    """The volume between each site and each centre, and how much of it rides booked vehicles."""
    network, sites = paths.network, paths.network.suppliers + paths.network.customers
    volume, booked = np.zeros((2, len(sites), len(network.centres)))
    for ends in paths.shipment_sites.T:
        np.add.at(volume, ends, means["shipment_way_volume"][:, :-1])
    np.add.at(booked, (paths.option_site, np.array([option.centre for option in network.options], int)), means["load"])
    return [
        {
            "side": "inbound" if site < len(network.suppliers) else "outbound",
            "site": sites[site].name,
            "centre": network.centres[centre].name,
            "volume": volume[site, centre],
            "booked": min(booked[site, centre], volume[site, centre]),
        }
        for site, centre in np.argwhere(volume > 0).tolist()
    ]


def by_lane(network: Network, by_shipment: Floats) -> Floats:
    number = {lane: index for index, lane in enumerate(network.lanes)}
    summed = np.zeros((len(number), by_shipment.shape[1]))
    np.add.at(summed, [number[each.supplier, each.customer] for each in network.shipments], by_shipment)
    return summed
