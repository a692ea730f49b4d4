"""The network as flat arrays, for the compiled kernels."""

from typing import NamedTuple

import numpy as np

from hedgeway.models.distribution.formulation.paths import Paths
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

SPOT = -1


class Ends(NamedTuple):
    """What routing needs of a `NetworkArrays`. Each array that a kernel is given costs time to compile, used or not."""

    split: bool
    suppliers: int
    first_end: Ints
    end_shipment: Ints
    shipment_sites: Ints
    hold_slot: Ints


class NetworkArrays(NamedTuple):
    """Sites and slots are those of `Paths`. A shipment has an end at each of its two sites.

    A hold is what a load must fit into: one vehicle if loads are whole, and all vehicles of a slot if they split.
    """

    split: bool
    suppliers: int
    first_end: Ints
    """Site `g` has the ends from `first_end[g]` up to `first_end[g + 1]`."""
    end_shipment: Ints
    shipment_ends: Ints
    shipment_sites: Ints
    first_option: Ints
    site_options: Ints
    """Each site's options that may be booked, cheapest per unit first."""
    slots: Ints
    option_site: Ints
    option_slot: Ints
    capacity: Floats
    """The largest load that fits one vehicle."""
    cost: Floats
    fewest: Ints
    most: Ints
    """With whole loads, no more than the site has shipments."""
    better_option: Ints
    """An earlier option of the same slot that is no smaller and no dearer, or -1."""
    first_hold: Ints
    holds: Ints
    """How many an option has, from its `first_hold` on."""
    hold_site: Ints
    hold_slot: Ints
    """Its last entry, like that of every array by hold, stands for `SPOT`."""

    @property
    def ends(self) -> Ends:
        return Ends(self.split, self.suppliers, self.first_end, self.end_shipment, self.shipment_sites, self.hold_slot)


class Fleet(NamedTuple):
    """What a plan books: each site's ways to ship, spot first, how many it has, and each hold's capacity."""

    ways: Ints
    way_count: Ints
    capacity: Floats


def lay_out(paths: Paths) -> NetworkArrays:
    network, option_site, option_slot = paths.network, paths.option_site, paths.option_slot
    options, sites = network.options, np.arange(len(paths.slots) + 1)
    by_site = np.argsort(paths.shipment_sites.ravel(), kind="stable")
    first_end = np.searchsorted(paths.shipment_sites.ravel()[by_site], sites)
    capacity, cost = (np.array([getattr(each, name) for each in options], float) for name in ("largest_load", "cost"))
    fewest, most, vehicles = (
        np.array([getattr(each, name) for each in options], np.int64) for name in ("fewest", "most", "vehicles")
    )
    if network.split:
        holds, first_slot = np.ones_like(vehicles), np.cumsum(paths.slots - 1) - (paths.slots - 1)
        first_hold, hold_site = first_slot[option_site] + option_slot - 1, np.repeat(sites[:-1], paths.slots - 1)
        hold_slot = np.arange(len(hold_site)) - first_slot[hold_site] + 1
    else:
        holds = np.maximum(np.minimum(vehicles, np.diff(first_end)[option_site]), 1)
        first_hold, most = np.cumsum(holds) - holds, np.minimum(most, holds)
        hold_site, hold_slot = np.repeat(option_site, holds), np.repeat(option_slot, holds)
    order = np.lexsort((-capacity, cost / np.maximum(capacity, 1e-300), option_site))
    site_options = order[most[order] > 0]
    first_option = np.searchsorted(option_site[site_options], sites)
    better_option = np.full(len(options), -1)
    for own in np.split(site_options, first_option[1:-1]):
        for position, option in enumerate(own):
            for other in own[:position]:
                no_worse = capacity[other] >= capacity[option] and cost[other] <= cost[option]
                if no_worse and option_slot[other] == option_slot[option]:
                    better_option[option] = other
    return NetworkArrays(
        split=network.split,
        suppliers=len(network.suppliers),
        first_end=first_end,
        end_shipment=by_site // 2,
        shipment_ends=np.argsort(by_site).reshape(-1, 2),
        shipment_sites=paths.shipment_sites,
        first_option=first_option,
        site_options=site_options,
        slots=paths.slots,
        option_site=option_site,
        option_slot=option_slot,
        capacity=capacity,
        cost=cost,
        fewest=fewest,
        most=most,
        better_option=better_option,
        first_hold=first_hold,
        holds=holds,
        hold_site=hold_site,
        hold_slot=np.append(hold_slot, 0),
    )


def vehicles_of(plan: Floats | Ints) -> Ints:
    """The engine keeps a plan as floats."""
    return np.asarray(np.rint(plan), dtype=np.int64)


def largest_vehicles(layout: NetworkArrays, plan: Ints) -> Floats:
    """By site, the capacity of the largest that is booked, or zero."""
    capacities = np.zeros(len(layout.slots))
    np.maximum.at(capacities, layout.option_site[plan > 0], layout.capacity[plan > 0])
    return capacities


def own_options(layout: NetworkArrays, site: int) -> Ints:
    return layout.site_options[layout.first_option[site] : layout.first_option[site + 1]]


def own_shipments(layout: NetworkArrays, site: int) -> Ints:
    return layout.end_shipment[layout.first_end[site] : layout.first_end[site + 1]]


@kernel
def fleet_of(layout: NetworkArrays, plan: Ints) -> Fleet:
    capacity, count, widest = np.zeros(len(layout.hold_slot)), np.ones(len(layout.slots), np.int64), 1
    booked = np.zeros(len(layout.hold_site), np.bool_)
    for option in range(len(plan)):
        for hold in range(
            layout.first_hold[option], layout.first_hold[option] + min(plan[option], layout.holds[option])
        ):
            capacity[hold] += layout.capacity[option] * (plan[option] if layout.split else 1)
            count[layout.hold_site[hold]] += not booked[hold]
            booked[hold], widest = True, max(widest, count[layout.hold_site[hold]])
    ways, count = np.full((len(count), widest), SPOT), np.ones(len(count), np.int64)
    for hold in range(len(booked)):
        if booked[hold]:
            site = layout.hold_site[hold]
            ways[site, count[site]] = hold
            count[site] += 1
    capacity[SPOT] = np.inf
    return Fleet(ways, count, capacity)
