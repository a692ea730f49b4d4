"""A merged region solved from its optimality conditions, which have two unknowns.

They are the value of a committed courier's minute and the pressure on the crowd, mu / q_0. An order
costs at most its `ceiling`, by expiring or going to the fleet, and the crowd takes what it will below that.
"""

import math

import numpy as np
from scipy.special import rel_entr, wrightomega

from hedgeway.models.couriers.hybrid.data import Region
from hedgeway.models.couriers.hybrid.recourse import MOST_TAKE_UP, PeriodCosts
from hedgeway.models.couriers.hybrid.region.floored import BandTerms, search_floored
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats

# The steps of the search that use false position. The others halve the bracket.
_FIRST_GUESS, _LAST_GUESS, _MOST_STEPS = 4, 16, 100
_SPARE_CAPACITY = 1e-12
_TINY = 1e-300


@kernel
def _settle_crowd(
    pull: Floats, log_demand: Floats, demand: Floats, supply: float, pressure: float, taken: Floats
) -> float:
    """Newton's method within a bracket. Fills `taken`, and returns the pressure."""
    low, high = 1.0, 4.0 + math.log(len(pull))
    for each in pull:
        high = max(high, each + 4.0 + math.log(len(pull)))
    pressure = min(pressure, high)
    for _ in range(200):
        level = math.log(supply / pressure) - pressure
        excess, slope = supply / pressure - supply, supply / pressure**2
        for band in range(len(pull)):
            taken[band] = demand[band]
            if level + pull[band] < log_demand[band]:
                taken[band] = min(math.exp(level + pull[band]), demand[band])
                slope += taken[band] * (1 + 1 / pressure)
            excess += taken[band]
        if abs(excess) <= 1e-13 * supply or high - low <= 1e-15 * high:
            break
        if excess > 0:
            low = pressure
        else:
            high = pressure
        pressure += excess / slope
        if not low < pressure < high:
            pressure = (low + high) / 2
    return pressure


@kernel
def _search(
    demand: Floats,
    log_demand: Floats,
    supply: Floats,
    service: Floats,
    preference: Floats,
    sensitivity: float,
    penalty: float,
    capacity: float,
    ad_hoc: Floats,
    worth: Floats,
    pressure: Floats,
) -> None:
    """Find the least worth at which the fleet can do the work that is left to it.

    That work mostly falls smoothly, which suits false position. It jumps where orders start to expire, so bisection
    takes over.
    """
    pull, tolerance = np.empty(len(service)), _SPARE_CAPACITY * capacity
    for row in range(len(supply)):
        low, high, trial = 0.0, penalty / service[0] * (1 + 1e-12), 0.0
        excess_at_low, excess_at_high, moved_low = 0.0, -capacity, True
        for step in range(_MOST_STEPS + 1):
            if supply[row] > 0:
                for band in range(len(service)):
                    pull[band] = preference[band] + sensitivity * min(penalty, trial * service[band])
                pressure[row] = _settle_crowd(
                    pull, log_demand[row], demand[row], supply[row], pressure[row], ad_hoc[row]
                )
            excess = tolerance - capacity
            for band in range(len(service)):
                if trial * service[band] < penalty:
                    excess += service[band] * (demand[row, band] - ad_hoc[row, band])
            if trial == high or abs(excess) < tolerance or (step == 0 and excess <= 0):
                break
            # The Illinois rule: an end that stays put counts for half, so that it moves next.
            if excess > 0:
                low, excess_at_low, excess_at_high = trial, excess, excess_at_high / (1 + moved_low)
            else:
                high, excess_at_high, excess_at_low = trial, excess, excess_at_low / (2 - moved_low)
            moved_low = excess > 0
            trial = low + (high - low) * excess_at_low / (excess_at_low - excess_at_high)
            if not (_FIRST_GUESS <= step <= _LAST_GUESS and low < trial < high):
                trial = (low + high) / 2
            if high - low <= 1e-14 * high or step == _MOST_STEPS - 1:
                trial = high
        worth[row] = trial


def tally(region: Region, orders: Floats, supply: Floats, ad_hoc: Floats, committed: Floats) -> Floats:
    """The exact objective and the counts, for feasible flows by scenario, lead time and trip."""
    crowd, fleet = ad_hoc.sum(axis=(1, 2)), committed.sum(axis=(1, 2))
    utility = rel_entr(ad_hoc, (supply - crowd)[:, None, None]) - region.preference * ad_hoc
    if region.least_price is not None:
        utility = np.maximum(utility, region.price_sensitivity * region.least_price * ad_hoc)
    payout, expired = utility.sum(axis=(1, 2)) / region.price_sensitivity, np.maximum(orders - crowd - fleet, 0)
    return np.column_stack([payout, region.expiry_penalty * expired, orders, fleet, crowd, 0 * orders, expired])


def solve_directly(
    merged: Region, orders: Floats, supply: Floats, capacity: float
) -> tuple[PeriodCosts, Floats, Floats]:
    """Solve all scenarios at once. Returns their costs, and the ad-hoc and committed rates by scenario and band."""
    beta, penalty, preference = float(merged.price_sensitivity), float(merged.expiry_penalty), merged.preference[0]
    demand, service = orders[:, None] * merged.shares, merged.travel_times + merged.pickup_time
    log_demand, supply = np.log(np.maximum(demand, _TINY)), np.array(supply, dtype=float)
    ad_hoc, worth, capacity = np.zeros_like(demand), np.zeros(len(orders)), float(capacity)
    if merged.least_price is None:
        pressure = np.ones(len(orders))
        _search(demand, log_demand, supply, service, preference, beta, penalty, capacity, ad_hoc, worth, pressure)
        intercept = _intercepts(merged, demand, log_demand, supply, worth, pressure)
    else:
        intercept, terms = (
            np.zeros(len(orders)),
            BandTerms(service, preference, beta, penalty, float(merged.least_price)),
        )
        search_floored(terms, demand, log_demand, supply, capacity, ad_hoc, worth, intercept)

    ad_hoc *= np.minimum(MOST_TAKE_UP * supply / np.maximum(ad_hoc.sum(axis=1), _TINY), 1)[:, None]
    # Every order left would expire at the same penalty, so the fleet takes the shortest.
    work = (demand - ad_hoc) * service
    committed = np.clip(capacity - (np.cumsum(work, axis=1) - work), 0, work) / service
    tallies = tally(merged, orders, supply, ad_hoc[:, None], committed[:, None])
    return PeriodCosts(tallies, np.where(orders > 0, intercept, 0), -worth), ad_hoc, committed


def _intercepts(
    merged: Region, demand: Floats, log_demand: Floats, supply: Floats, worth: Floats, pressure: Floats
) -> Floats:
    """Each scenario's cut at zero capacity: a Lagrangian bound, valid for any order values up to the ceilings.

    Its last term is the most that a logit market yields on orders of those values.
    """
    beta, preference = merged.price_sensitivity, merged.preference[0]
    level = np.log(np.maximum(supply, _TINY) / pressure) - pressure
    ceiling = np.minimum(merged.expiry_penalty, worth[:, None] * (merged.travel_times + merged.pickup_time))
    values = np.where(
        supply[:, None] > 0, np.minimum(ceiling, (log_demand - preference - level[:, None]) / beta), ceiling
    )
    pull = preference + beta * values
    strongest = pull.max(axis=1)
    surplus = supply / beta * wrightomega(strongest + np.log(np.exp(pull - strongest[:, None]).sum(axis=1)) - 1)
    return np.asarray((values * demand).sum(axis=1) - surplus)
