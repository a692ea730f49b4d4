"""An exact reduction of a region: lead times that share a price merge into one band.

An order can wait, so its marginal cost never falls as it grows urgent. Where that rule binds, cells
share a price and split their ad-hoc orders by exp(preference). Which cells do so depends on neither the
rates nor the fleet: they are the pools of an isotonic regression of arrivals over attraction.
"""

from dataclasses import dataclass, replace

import numpy as np

from hedgeway.models.couriers.hybrid.data import Region
from hedgeway.models.couriers.hybrid.recourse import OrderFlows, drain
from hedgeway.saa.arrays import Floats, Ints


@dataclass(frozen=True)
class Bands:
    """`merged` has one lead time and a column for each band. `of_cell` is -1 where no order comes."""

    region: Region
    merged: Region
    of_cell: Ints

    def spread(self, flows: OrderFlows, order_rate: float) -> OrderFlows:
        """The bands' flows by cell. Committed couriers take their orders as soon as they may."""
        band, inside = self.of_cell, self.of_cell >= 0
        split = np.exp(np.where(inside, self.region.preference - self.merged.preference[0, band], -np.inf))
        arrivals, ad_hoc = order_rate * self.region.shares, flows.ad_hoc[0, band] * split
        committed: Floats = np.zeros_like(ad_hoc)
        for number, wanted in enumerate(flows.committed[0]):
            leads, trips = np.nonzero(band == number)
            cells = leads[::-1], trips[::-1]
            passing = np.cumsum(arrivals[cells] - ad_hoc[cells])
            spare = np.minimum.accumulate(passing[::-1])[::-1]
            committed[cells] = np.diff(np.clip(spare, 0, wanted), prepend=0)
        return drain(arrivals, ad_hoc, committed)


def merge(region: Region) -> Bands:
    of_cell = np.full(region.shares.shape, -1)
    found: list[tuple[float, float, float]] = []
    for trip, travel_time in enumerate(region.travel_times):
        pools: list[tuple[int, int, float, float]] = []
        start = 0
        for lead in np.flatnonzero(region.shares[:, trip]).tolist():
            share = region.shares[lead, trip]
            attraction = np.logaddexp.reduce(region.preference[start : lead + 1, trip])
            while pools and np.log(share) - attraction >= np.log(pools[-1][2]) - pools[-1][3]:
                start, _, urgent_share, urgent_attraction = pools.pop()
                share, attraction = share + urgent_share, np.logaddexp(attraction, urgent_attraction)
            pools.append((start, lead + 1, share, attraction))
            start = lead + 1
        for start, stop, share, attraction in pools:
            of_cell[start:stop, trip] = len(found)
            found.append((travel_time, share, attraction))
    travel_times, shares, preference = np.array(found).T.copy()
    merged = replace(region, travel_times=travel_times, shares=shares[None], preference=preference[None])
    return Bands(region, merged, of_cell)
