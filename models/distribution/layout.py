"""The network as flat arrays, for the compiled kernels."""

from typing import NamedTuple

import numpy as np

from hedgeway.models.distribution.data import Network
from hedgeway.saa.arrays import Bools, Floats, Ints

SPOT = -1


class Layout(NamedTuple):
    """Sites are the suppliers, then the customers. A lane has an end at each of its two sites.

    A site's slot 0 is the spot market; its other slots are the distinct times of its options.
    """

    suppliers: int
    spot_rate: Floats
    first_end: Ints
    """Site `g` has the ends from `first_end[g]` up to `first_end[g + 1]`."""
    end_lane: Ints
    lane_ends: Ints
    lane_sites: Ints
    lane_holding: Floats
    first_option: Ints
    site_options: Ints
    """Each site's options that may be booked, cheapest per unit first."""
    slots: Ints
    slot_time: Floats
    option_site: Ints
    option_slot: Ints
    time: Floats
    capacity: Floats
    """The largest load that fits."""
    cost: Floats
    forced: Bools
    better_option: Ints
    """An earlier option of the same slot that is no smaller and no dearer, or -1."""


def lay_out(network: Network) -> Layout:
    sites, options = network.suppliers + network.customers, network.options
    supplier = {site.name: index for index, site in enumerate(network.suppliers)}
    customer = {site.name: len(supplier) + index for index, site in enumerate(network.customers)}
    lane_sites = np.array([(supplier[i], customer[j]) for i, j in network.lanes], dtype=np.int64).reshape(-1, 2)
    by_site = np.argsort(lane_sites.ravel(), kind="stable")
    option_site = np.array(
        [supplier[option.site] for option in network.inbound] + [customer[option.site] for option in network.outbound],
        dtype=np.int64,
    )
    time, capacity, cost = (
        np.array([getattr(option, name) for option in options], dtype=float) for name in ("time", "capacity", "cost")
    )
    allowed = np.array([option.book is not False for option in options], dtype=bool)
    order = np.lexsort((-capacity, cost / np.maximum(capacity, 1e-300), option_site))
    site_options = order[allowed[order]]
    first_option = np.searchsorted(option_site[site_options], np.arange(len(sites) + 1))

    times = [np.unique(time[option_site == site]) for site in range(len(sites))]
    slot_time = np.zeros((len(sites), 1 + max(map(len, times), default=0)))
    option_slot, better_option = np.zeros(len(options), np.int64), np.full(len(options), -1)
    for site, distinct in enumerate(times):
        slot_time[site, 1 : 1 + len(distinct)] = distinct
        option_slot[option_site == site] = 1 + np.searchsorted(distinct, time[option_site == site])
        own = site_options[first_option[site] : first_option[site + 1]]
        for position, option in enumerate(own):
            for other in own[:position]:
                if time[other] == time[option] and capacity[other] >= capacity[option] and cost[other] <= cost[option]:
                    better_option[option] = other
    return Layout(
        suppliers=len(supplier),
        spot_rate=np.array([site.spot_rate for site in sites], dtype=float),
        first_end=np.searchsorted(lane_sites.ravel()[by_site], np.arange(len(sites) + 1)),
        end_lane=by_site // 2,
        lane_ends=np.argsort(by_site).reshape(-1, 2),
        lane_sites=lane_sites,
        lane_holding=np.array([sites[site].holding_cost for site in lane_sites[:, 0]], dtype=float),
        first_option=first_option,
        site_options=site_options,
        slots=np.array([1 + len(distinct) for distinct in times], dtype=np.int64),
        slot_time=slot_time,
        option_site=option_site,
        option_slot=option_slot,
        time=time,
        capacity=np.array([option.largest_load for option in options], dtype=float),
        cost=cost,
        forced=np.array([option.book is True for option in options], dtype=bool),
        better_option=better_option,
    )
