"""Warn of rows that can have no effect on the plan."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hedgeway.instances.distribution.checks.reach import Reach
from hedgeway.instances.distribution.phrases import lane_names, named
from hedgeway.models.distribution.formulation.network import Network
from hedgeway.saa.messages import Message, Place, warning

_REASONS = {
    "no-capacity": "the capacity is zero",
    "no-demand": "the site has no demand",
    "too-late": "no shipment would be in time",
    "too-small": "every shipment is too large, and loads are whole",
}


def unusable_options(network: Network, reach: Reach, by_size: bool) -> Iterator[Message]:
    """`by_size` says whether to name the options that are too small for any whole load."""
    shipped = [shipment for shipment, mean in zip(network.shipments, network.demand.mean(), strict=True) if mean > 0]
    active = {("from", each.supplier) for each in shipped} | {("to", each.customer) for each in shipped}
    found = defaultdict(list)
    for number, (option, smallest) in enumerate(zip(network.options, reach.smallest_shipment, strict=True)):
        direction = "from" if number < len(network.inbound) else "to"
        if option.most == 0:
            continue
        if option.capacity == 0:
            reason = "no-capacity"
        elif (direction, option.site) not in active:
            reason = "no-demand"
        elif np.isinf(smallest):
            reason = "too-late"
        elif by_size and not network.split and smallest > option.largest_load:
            reason = "too-small"
        else:
            continue
        found[reason].append(f"{option.name} {direction} {option.site}")
    for reason, names in found.items():
        cause = f"Nothing can use {named('option', names)}: {_REASONS[reason]}."
        yield warning("unusable-option", None, cause, reason=reason, options=names)


def unused_lane_rows(network: Network) -> Iterator[Message]:
    direct = [(leg.supplier, leg.customer) for leg in network.tariffs if leg.supplier and leg.customer]
    with_demand = set(network.lanes)
    for sheet, what, lanes in (("Lanes", "a lead time", network.lead_times), ("Tariffs", "a direct price", direct)):
        if names := lane_names(lane for lane in lanes if lane not in with_demand):
            cause = f"there is {what} for {named('lane', names)}, where there is no demand."
            yield warning("lane-without-demand", Place(sheet), cause, lanes=names)
