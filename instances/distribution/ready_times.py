"""Group dated orders into shipments, by lane and ready time."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hedgeway.instances.distribution.path_blocks import path_blocks
from hedgeway.instances.distribution.sheets.times import is_weekly
from hedgeway.models.distribution.formulation.clock import SECONDS, week_seconds
from hedgeway.models.distribution.formulation.network import Network, Shipment
from hedgeway.saa.arrays import Floats, Ints


class DatedOrder(NamedTuple):
    supplier: str
    customer: str
    date: datetime.datetime


def shipments_of(network: Network, orders: Sequence[DatedOrder]) -> list[Shipment]:
    """The shipment that each order belongs to."""
    places: dict[tuple[str, str], int] = {}
    lane_of = np.array([places.setdefault(order[:2], len(places)) for order in orders], np.int64)
    seconds = np.array([week_seconds(order.date) for order in orders], np.int64)
    shipments, of_order = group_orders(network, list(places), lane_of, seconds)
    return [shipments[at] for at in of_order]


def group_orders(
    network: Network, lanes: Sequence[tuple[str, str]], lane_of: Ints, seconds: Ints
) -> tuple[list[Shipment], Ints]:
    """Return the shipments, and the number of each order's shipment.

    `lane_of` has each order's place in `lanes`, and `seconds` its time since Monday 00:00. The network's own demand is
    not used, so a lane may be new.

    With a weekly cycle, a lane's orders of one weekday are one shipment if the same pickup is next for them and the
    same paths are in time. It is ready with the earliest of them, so no order gains or loses a path. Rounding up
    would not be safe: it shortens the wait that counts against a lead time.
    Without a weekly cycle, all of a lane's orders are one shipment, with no ready time.
    """
    unit = network.clock.unit
    if unit is None or not is_weekly(network.cycle, unit) or not lanes:
        return [Shipment(*lane) for lane in lanes], lane_of
    keys, of_order = np.unique(lane_of * SECONDS["week"] + seconds, return_inverse=True)
    lane_at, second_at = np.divmod(keys, SECONDS["week"])
    starts, is_first = np.searchsorted(lane_at, np.arange(len(lanes) + 1)), np.ones(len(keys), bool)
    for lane, (opening, closing) in enumerate(_ready_windows(network, lanes, SECONDS[unit])):
        own = second_at[starts[lane] : starts[lane + 1]]
        group = own // SECONDS["day"] + np.searchsorted(opening, own, "right") + np.searchsorted(closing, own)
        is_first[starts[lane] + 1 : starts[lane + 1]] = np.diff(group) > 0
    firsts = zip(lane_at[is_first].tolist(), second_at[is_first].tolist(), strict=True)
    shipments = [Shipment(lanes[lane][0], lanes[lane][1], second / SECONDS[unit]) for lane, second in firsts]
    return shipments, (is_first.cumsum() - 1)[of_order]


def _ready_windows(
    network: Network, lanes: Sequence[tuple[str, str]], unit: int
) -> Iterator[tuple[list[float], list[float]]]:
    """For each lane, the first and the last seconds of the week at which goods may be ready for some path.

    A forbidden option makes no path.
    """

    def seconds(times: Floats) -> list[float]:
        # Rounded, so that a time of whole seconds is met exactly.
        return sorted(set((np.round(times * unit, 3) % SECONDS["week"]).tolist()))

    inbound, outbound = (tuple(each for each in side if each.most) for side in (network.inbound, network.outbound))
    network = replace(network, inbound=inbound, outbound=outbound)
    for block, paths in path_blocks(network, [Shipment(*lane) for lane in lanes]):
        # Any inbound and any outbound option may be on time or late.
        sides = np.arange(len(network.options)) < len(network.inbound)
        late = np.array([0 * sides, sides, ~sides, sides | ~sides] if paths.columns.times_vary else [0 * sides], float)
        timing, pickups = paths.timing(late), paths.at_legs(paths.departure_time - paths.departure_transit)[0]
        dispatches = paths.at_legs(paths.departure_time + paths.departure_delays(late))[1]
        for at, lane in enumerate(lanes[block]):
            start = np.broadcast_to(pickups[at], timing.duration[:, at].shape).copy()
            start[:, 0] = dispatches[:, at, 0]
            # With no ready time, a path's duration runs from its start.
            slack = network.lead_times.get(lane, np.inf) - timing.duration[:, at]
            tight = timing.allowed[:, at] & (slack * unit < SECONDS["week"])
            tight[:, 0, 0] = False
            own_pickups = pickups[at, 1 : paths.departures[paths.shipment_sites[at, 0]], 0]
            yield seconds((start - slack)[tight]), seconds(np.concatenate([start[tight], own_pickups]))
