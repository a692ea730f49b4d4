"""Warn of volume that must go spot whatever is booked, because it is too large or too late."""

from collections.abc import Iterator

import numpy as np

from hedgeway.instances.distribution.checks.reach import Reach
from hedgeway.instances.distribution.phrases import lane_names, named
from hedgeway.models.distribution.formulation.network import Network
from hedgeway.saa.arrays import Bools
from hedgeway.saa.messages import Message, Remedy, warning

# Of all volume. Less than this is the tail that spot is there for.
_LEAST_SHARE = 0.2


def forced_spot(network: Network, reach: Reach) -> Iterator[Message]:
    if not network.split:
        yield from _too_large(network, reach)
    yield from _too_late(network, reach)


def _too_large(network: Network, reach: Reach) -> Iterator[Message]:
    limit = np.where(reach.largest_vehicle > 0, reach.largest_vehicle, np.inf).min(axis=1)
    bounded = np.isfinite(limit)
    above = network.demand.means_above(np.where(bounded, limit, 0.0)) * bounded
    if (share := float(above.sum() / network.demand.mean().sum())) >= _LEAST_SHARE:
        lanes = lane_names(network.shipments[at][:2] for at in np.argsort(-above, kind="stable") if above[at] > 0)
        what = "a shipment"
        if network.history and network.shipments[0].ready is None:
            what = f"each {network.history.period}'s orders on a lane are one shipment, which"
        cause = (
            f"{share:.0%} of the volume fits no vehicle and must go spot on one leg or both ({named('lane', lanes)}). "
            f"The setting loads is whole, so {what} cannot be divided."
        )
        advice = "If it can, set loads to split. If not, check that demand and capacity share a unit."
        yield warning("fits-no-vehicle", None, cause, Remedy(advice, ("loads",), ("split",)), share=share, lanes=lanes)


def _too_late(network: Network, reach: Reach) -> Iterator[Message]:
    mean, remedy = network.demand.mean(), _timetable_remedy(network)
    numbers = {lane: number for number, lane in enumerate(network.lanes)}
    lane_of = np.array([numbers[shipment[:2]] for shipment in network.shipments])

    def lanes_with(shipments: Bools) -> Bools:
        return np.bincount(lane_of, shipments & (mean > 0), len(numbers)) > 0

    def names(lanes: Bools) -> list[str]:
        return lane_names(network.lanes[number] for number in np.flatnonzero(lanes))

    has_inbound, has_outbound = reach.largest_vehicle.T > 0
    stranded = lanes_with(has_inbound | has_outbound) & ~lanes_with(reach.some_leg)
    if lanes := names(stranded):
        cause = f"No booked path is in time on {named('lane', lanes)}, so all goes spot there."
        yield warning("never-in-time", None, cause, remedy, lanes=lanes)
    if lanes := names(lanes_with(has_inbound & has_outbound) & ~lanes_with(reach.both_legs) & ~stranded):
        cause = (
            f"No inbound option connects with an outbound one in time on {named('lane', lanes)}, so one leg always "
            "goes spot there."
        )
        yield warning("no-connection", None, cause, remedy, lanes=lanes)
    missed = (has_inbound | has_outbound) & ~reach.some_leg & ~stranded[lane_of]
    if (share := float(mean[missed].sum() / mean.sum())) >= _LEAST_SHARE:
        lanes = names(lanes_with(missed))
        cause = (
            f"{share:.0%} of the volume is ready when no booked path is in time, and goes spot "
            f"({named('lane', lanes)})."
        )
        yield warning("ready-too-late", None, cause, remedy, share=share, lanes=lanes)


def _timetable_remedy(network: Network) -> Remedy:
    if network.cycle:
        return Remedy("Check the timetable and lead_time." if network.lead_times else "Check the options' centres.")
    lead_time = ", lead_time" if network.lead_times else ""
    return Remedy(f"Check the timetable{lead_time} and whether it needs a cycle.", ("cycle",))
