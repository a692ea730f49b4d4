"""Better plans by changing one site's bookings at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from hedgeway.models.distribution.direct_recourse import route_sample
from hedgeway.models.distribution.layout import Layout
from hedgeway.models.distribution.routing import booked_by_site, repack_site
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Bools, Floats, Ints
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.scenarios.uncertainty import Sample

_PASSES = 6


def improve(layout: Layout, plan: Bools, sample: Sample, limits: Limits, rivals: Sequence[Bools] = ()) -> Bools:
    """Drop, add or swap an option, or copy a site from one of `rivals`, while that saves money."""
    plan = plan.copy()
    routing = route_sample(layout, plan, sample.values, limits)
    state = (sample.values, sample.weights, routing.route, routing.rates, routing.room)
    unsettled = np.ones(len(layout.spot_rate), dtype=bool)
    least_saving = 1e-9 * (layout.cost[plan].sum() + sample.average(routing.costs))
    for _ in range(_PASSES):
        for site in np.flatnonzero(unsettled).tolist():
            unsettled[site] = False
            own = layout.site_options[layout.first_option[site] : layout.first_option[site + 1]]
            best, best_change = None, -least_saving
            for trial in _neighbours(layout, plan, own, rivals):
                if limits.expired():
                    break
                extra = float(layout.cost[own[trial[own]]].sum() - layout.cost[own[plan[own]]].sum())
                change = _try_booking(layout, trial, site, extra, *state, False)
                if change < best_change:
                    best, best_change = trial, change
            if best is not None:
                plan = best
                _try_booking(layout, plan, site, 0.0, *state, True)
                lanes = layout.end_lane[layout.first_end[site] : layout.first_end[site + 1]]
                unsettled[layout.lane_sites[lanes]] = True
    return plan


def _neighbours(layout: Layout, plan: Bools, own: Ints, rivals: Sequence[Bools]) -> Iterator[Bools]:
    booked, idle = own[plan[own] & ~layout.forced[own]].tolist(), own[~plan[own]].tolist()
    flips = [(option,) for option in booked + idle] + [(out, into) for out in booked for into in idle]
    flips += [tuple(own[rival[own] != plan[own]].tolist()) for rival in rivals]
    for flip in sorted({tuple(sorted(flip)) for flip in flips if flip}):
        trial = plan.copy()
        trial[list(flip)] ^= True
        yield trial


@kernel
def _try_booking(
    layout: Layout,
    booked: Bools,
    site: int,
    extra_cost: float,
    demand: Floats,
    weight: Floats,
    route: Ints,
    rates: Floats,
    room: Floats,
    keep: bool,
) -> float:
    """The expected change in cost if one site changes to `booked` and only its own lanes move.

    Unless `keep` is set, the routes are put back, and a change that is plainly worse is cut short.
    """
    ways, count = booked_by_site(layout, booked)
    lanes = layout.end_lane[layout.first_end[site] : layout.first_end[site + 1]]
    old_route, old_rates = np.empty((len(lanes), 2), np.int64), np.empty(len(lanes))
    total, mass, squares = 0.0, 0.0, 0.0
    for s in range(len(weight)):
        for k in range(len(lanes)):
            old_route[k, 0], old_route[k, 1], old_rates[k] = (
                route[s, lanes[k], 0],
                route[s, lanes[k], 1],
                rates[s, lanes[k]],
            )
        change = extra_cost + repack_site(layout, ways, count, site, demand[s], route[s], rates[s], room[s], False)
        total, mass, squares = total + weight[s] * change, mass + weight[s], squares + weight[s] * change**2
        if keep:
            continue
        for k in range(len(lanes)):
            for side in range(2):
                room[s, route[s, lanes[k], side]] += demand[s, lanes[k]]
                room[s, old_route[k, side]] -= demand[s, lanes[k]]
                route[s, lanes[k], side] = old_route[k, side]
            rates[s, lanes[k]] = old_rates[k]
        mean = total / mass
        if s % 32 == 31 and mean > 0 and mean**2 * (s + 1) > 25 * (squares / mass - mean**2):
            return mean
    return total
