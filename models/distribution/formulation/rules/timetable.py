"""Goods must be ready before they are picked up, arrive before they leave, and be delivered within the lead time.

If the timetable repeats in a cycle, goods that miss a vehicle wait for the next cycle's.
"""

from typing import NamedTuple

import numpy as np

from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.rules.rule import Rule
from hedgeway.saa.arrays import Bools, Floats

# Relative. Decimals, and hours typed as fractions of a day, do not add up exactly.
_ROUNDING = 1e-12


class LegTimes(NamedTuple):
    """One leg's departures, shaped as `Paths.at_legs` gives them. `delay` is also by scenario."""

    at_centre: Floats
    transit: Floats
    delay: Floats


def journey_times(network: Network, inbound: LegTimes, outbound: LegTimes) -> tuple[Floats, Floats, Bools]:
    """By scenario and path: the wait at the centre, the time from door to door, and whether the path is in time."""
    times = (max(abs(each.time) + each.late_by * each.may_be_late, each.transit) for each in network.options)
    tolerance = _ROUNDING * max([network.cycle or 0.0, *times])
    ready = np.array([np.nan if each.ready is None else each.ready for each in network.shipments])[:, None, None]
    lead_time = np.array([network.lead_times.get(each[:2], np.inf) for each in network.shipments])[:, None, None]

    def span(start: Floats, end: Floats) -> Floats:
        """Zero for goods without a ready time, and infinite if `end` is missed."""
        wait = (end - start + tolerance) % network.cycle - tolerance if network.cycle else end - start
        return np.where(wait < -tolerance, np.inf, np.where(wait > tolerance, wait, 0.0))

    dispatch = outbound.at_centre + outbound.delay
    wait = span(inbound.at_centre + inbound.delay, dispatch)
    wait[..., 0, :] = wait[..., 0] = 0.0
    until_arrival = span(ready, inbound.at_centre - inbound.transit) + inbound.transit + inbound.delay
    until_arrival[:, :, 0] = 0.0
    duration = until_arrival + wait + outbound.transit
    duration[:, :, :1, 1:] += span(ready, dispatch)[..., 1:]
    return wait, duration, np.isfinite(duration) & (duration <= lead_time + 4 * tolerance)


RULE = Rule("timetable")
