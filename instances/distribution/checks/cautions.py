"""Why a workbook without faults may get an answer that the user is not after, such as "book nothing"."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hedgeway.instances.distribution.path_blocks import path_blocks
from hedgeway.instances.workbook.names import listed
from hedgeway.models.distribution.network.data import Network
from hedgeway.saa.arrays import Bools, Floats

# Of all volume. Less than this is the tail that spot is there for.
_MUCH = 0.2
# Sizes as rare as this do not make an option useful.
_RARE = 1e-4


@dataclass(frozen=True)
class _Reach:
    """What the options that may be booked can do. All but `smallest` are by shipment."""

    largest: Floats
    """By end, too: the largest vehicle there, or zero if there is none."""
    some_end: Bools
    """Whether a path that is booked at one end or both is in time."""
    both_ends: Bools
    smallest: Floats
    """By option: the least size of any shipment that it can carry in time. Infinite if there is none."""


def cautions(network: Network) -> Iterator[str]:
    mean = network.demand.mean()
    yield from _idle_rows(network)
    yield from _idle_risks(network)
    if not mean.any():
        return
    reach = _reach(network, np.where(mean > 0, mean, np.inf))
    loads = np.array([option.largest_load for option in network.options])
    # Quantiles need SciPy, which takes longer to load than a usual `check` takes.
    if not network.split and (np.isfinite(reach.smallest) & (reach.smallest > loads)).any():
        reach = _reach(network, np.where(mean > 0, _least_sizes(network), np.inf))
    oversized = [] if network.split else list(_oversized(network, reach, mean))
    yield from oversized
    yield from _late(network, reach, mean)
    yield from _useless(network, reach, sizes_matter=not network.split and not oversized)


def _least_sizes(network: Network) -> Floats:
    whole = network.demand.whole()
    if whole is None:
        return np.asarray(network.demand.extremes(_RARE)[0])
    return np.asarray(np.where(whole.values > 0, whole.values, np.inf).min(axis=0))


def _reach(network: Network, least: Floats) -> _Reach:
    count = len(network.shipments)
    reach = _Reach(
        np.zeros((count, 2)), np.zeros(count, bool), np.zeros(count, bool), np.full(len(network.options), np.inf)
    )
    loads = np.array([option.largest_load * (option.most > 0) for option in network.options])
    for block, paths in path_blocks(network, network.shipments):
        largest = np.zeros(paths.slot_time.shape)
        np.maximum.at(largest, (paths.option_site, paths.option_slot), loads)
        reach.largest[block] = largest.max(axis=1)[paths.shipment_sites]
        bookable = largest > 0
        bookable[:, 0] = True
        inbound, outbound = paths.at_ends(bookable)
        usable = paths.allowed & (inbound > 0) & (outbound > 0)
        usable[:, 0, 0] = False
        reach.some_end[block], reach.both_ends[block] = usable.any(axis=(1, 2)), usable[:, 1:, 1:].any(axis=(1, 2))
        smallest = np.full(largest.shape, np.inf)
        for sites, by_slot in zip(paths.shipment_sites.T, (usable.any(axis=2), usable.any(axis=1)), strict=True):
            np.minimum.at(smallest[:, : by_slot.shape[1]], sites, np.where(by_slot, least[block, None], np.inf))
        np.minimum(reach.smallest, smallest[paths.option_site, paths.option_slot], out=reach.smallest)
    return reach


def _oversized(network: Network, reach: _Reach, mean: Floats) -> Iterator[str]:
    limit = np.where(reach.largest > 0, reach.largest, np.inf).min(axis=1)
    bounded = np.isfinite(limit)
    above = network.demand.means_above(np.where(bounded, limit, 0.0)) * bounded
    if above.sum() >= _MUCH * mean.sum():
        worst = [network.shipments[at][:2] for at in np.argsort(-above, kind="stable") if above[at] > 0]
        what = "a shipment"
        if network.history and network.shipments[0].ready is None:
            what = f"each {network.history.period}'s orders on a lane are one shipment, which"
        yield (
            f"{above.sum() / mean.sum():.0%} of the volume fits no vehicle and must go spot at one end or both "
            f"({_lanes(worst)}). The setting loads is whole, so {what} "
            "cannot be divided. If it can, set loads to split. If not, check that demand and capacity share a unit."
        )


def _late(network: Network, reach: _Reach, mean: Floats) -> Iterator[str]:
    places = {lane: place for place, lane in enumerate(network.lanes)}
    lane_of = np.array([places[shipment[:2]] for shipment in network.shipments])

    def lanes_with(chosen: Bools) -> Bools:
        return np.bincount(lane_of, chosen & (mean > 0), len(places)) > 0

    def names(chosen: Bools) -> str:
        return _lanes([network.lanes[place] for place in np.flatnonzero(chosen)])

    inbound, outbound = reach.largest.T > 0
    stranded = lanes_with(inbound | outbound) & ~lanes_with(reach.some_end)
    one_ended = lanes_with(inbound & outbound) & ~lanes_with(reach.both_ends) & ~stranded
    missed = (inbound | outbound) & ~reach.some_end & ~stranded[lane_of] & (mean > 0)
    check = "Check the timetable" + (", lead_time" if network.lead_times else "") + " and whether it needs a cycle."
    if network.cycle:
        check = "Check the timetable and lead_time." if network.lead_times else "Check the options' centres."
    if stranded.any():
        yield f"No booked path is in time on {names(stranded)}, so all goes spot there. {check}"
    if one_ended.any():
        yield (
            f"No inbound option connects with an outbound one in time on {names(one_ended)}, so one end always goes "
            f"spot there. {check}"
        )
    if mean[missed].sum() >= _MUCH * mean.sum():
        yield (
            f"{mean[missed].sum() / mean.sum():.0%} of the volume is ready when no booked path is in time, and goes "
            f"spot ({names(lanes_with(missed))}). {check}"
        )


def _useless(network: Network, reach: _Reach, sizes_matter: bool) -> Iterator[str]:
    shipped = [shipment for shipment, mean in zip(network.shipments, network.demand.mean(), strict=True) if mean > 0]
    active = {("from", each.supplier) for each in shipped} | {("to", each.customer) for each in shipped}
    found: dict[str, list[str]] = {}
    for place, (option, smallest) in enumerate(zip(network.options, reach.smallest, strict=True)):
        way = "from" if place < len(network.inbound) else "to"
        if option.most == 0:
            continue
        if option.capacity == 0:
            cause = "the capacity is zero"
        elif (way, option.site) not in active:
            cause = "the site has no demand"
        elif np.isinf(smallest):
            cause = "no shipment would be in time"
        elif sizes_matter and smallest > option.largest_load:
            cause = "every shipment is too large, and loads are whole"
        else:
            continue
        found.setdefault(cause, []).append(f"{option.name} {way} {option.site}")
    for cause, names in found.items():
        yield f"Nothing can use {_counted(names, 'option')}: {cause}."


def _idle_rows(network: Network) -> Iterator[str]:
    direct = [(leg.supplier, leg.customer) for leg in network.tariffs if leg.supplier and leg.customer]
    known = set(network.lanes)
    for what, lanes in (
        ("Lanes gives a lead time for", network.lead_times),
        ("Tariffs has a direct price for", direct),
    ):
        if idle := [lane for lane in lanes if lane not in known]:
            yield f"{what} {_lanes(idle)}, where there is no demand."


def _idle_risks(network: Network) -> Iterator[str]:
    for given, blank in (("late_chance", "late_by"), ("late_by", "late_chance")):
        halves = [each for each in network.options if getattr(each, given) and not getattr(each, blank)]
        # A delay may well be filled down a whole column, and then given a chance on some rows.
        if halves and (given == "late_chance" or not any(each.may_be_late for each in network.options)):
            names = _counted([f"{each.name} of {each.site}" for each in halves], "option")
            yield f"There is a {given} and no {blank} for {names}, so nothing is late there. Give both."
    if network.spot_correlation and not network.spot_volatility:
        yield "The setting spot_correlation has no effect, since spot prices do not move. Give spot_volatility too."


def _lanes(lanes: Sequence[tuple[str, str]]) -> str:
    return _counted([f"{supplier} to {customer}" for supplier, customer in dict.fromkeys(lanes)], "lane")


def _counted(names: Sequence[str], noun: str) -> str:
    return f"the {noun}{'s' * (len(names) > 1)} {listed(names)}"
