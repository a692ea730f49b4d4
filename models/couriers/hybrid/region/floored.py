"""A merged region with a least price, solved through its two multipliers.

They are the worth of a committed courier's minute and that of an ad-hoc visitor. At the floor a band's flow jumps, so
each is found by cutting planes, and the flows on its two sides are mixed. Every multiplier tried gives a valid bound.
"""

import math
from typing import NamedTuple

import numpy as np

from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

_MOST_STEPS = 100
_FLEET_GAP, _CROWD_GAP = 1e-9, 1e-10
# A logarithm of odds beyond this outweighs any penalty, and would overflow.
_HIGHEST_ODDS = 200.0


class BandTerms(NamedTuple):
    """`service` and `preference` are by band."""

    service: Floats
    preference: Floats
    sensitivity: float
    penalty: float
    least_price: float


class _Scratch(NamedTuple):
    """Each band has two `turns`: the log of q_0 at which it is all taken, and that at which its price is the floor."""

    ceiling: Floats
    log_odds: Floats
    turns: Floats
    in_turn: Ints
    trials: Floats


@kernel
def _log_declining(terms: BandTerms, demand: Floats, supply: float, visitor: float, work: _Scratch) -> float:
    """Lower q_0 from `supply`, until one more declining courier would save more than a visitor is worth."""
    turns, in_turn, beta, least = work.turns, work.in_turn, terms.sensitivity, terms.least_price
    # The order changes little from one call to the next.
    for place in range(1, len(in_turn)):
        turn = in_turn[place]
        while place and turns[in_turn[place - 1]] < turns[turn]:
            in_turn[place] = in_turn[place - 1]
            place -= 1
        in_turn[place] = turn
    # What it saves is steady + fading / q_0.
    steady, fading, level = 0.0, 0.0, math.log(supply)
    for turn in in_turn:
        band = turn >> 1
        margin = work.ceiling[band] - visitor - least
        if margin <= 0 or demand[band] <= 0:
            continue
        if turns[turn] < level:
            if steady > visitor:
                return level
            if fading > 0 and fading > (visitor - steady) * math.exp(turns[turn]):
                return min(level, math.log(fading) - math.log(visitor - steady)) if visitor > steady else level
            level = turns[turn]
        if margin > 1 / beta:
            fading += demand[band] / beta if turn & 1 else -demand[band] / beta
        if not turn & 1:
            steady += math.exp(min(work.log_odds[band], _HIGHEST_ODDS)) * min(margin, 1 / beta)
    return level if steady > visitor else -np.inf


@kernel
def _offer(
    terms: BandTerms, demand: Floats, log_demand: Floats, supply: float, visitor: float, work: _Scratch, taken: Floats
) -> tuple[float, float]:
    """The best flows if visitors can be had at this worth. Returns their cost, and the visitors that they lack."""
    beta, least = terms.sensitivity, terms.least_price
    for band in range(len(demand)):
        price = max(work.ceiling[band] - visitor - 1 / beta, least)
        work.log_odds[band] = terms.preference[band] + beta * price
        work.turns[2 * band] = log_demand[band] - work.log_odds[band]
        work.turns[2 * band + 1] = log_demand[band] - terms.preference[band] - beta * least
    level = _log_declining(terms, demand, supply, visitor, work)
    cost, lacking = 0.0, math.exp(level) - supply
    for band in range(len(demand)):
        taken[band] = 0.0
        if work.ceiling[band] - visitor - least > 0 and demand[band] > 0 and level > -np.inf:
            log_odds = min(work.log_odds[band], log_demand[band] - level)
            taken[band] = demand[band] if level >= work.turns[2 * band] else math.exp(level + log_odds)
            cost += taken[band] * max((log_odds - terms.preference[band]) / beta, least)
            lacking += taken[band]
        cost += work.ceiling[band] * (demand[band] - taken[band])
    return cost, lacking


@kernel
def _mix(short: Floats, lacking: float, ample: Floats, spare: float, mixed: Floats) -> None:
    """The flows between two others that neither lack anything nor leave anything over."""
    share = spare / (lacking + spare)
    for band in range(len(mixed)):
        mixed[band] = share * short[band] + (1 - share) * ample[band]


@kernel
def _crowd(
    terms: BandTerms, demand: Floats, log_demand: Floats, supply: float, worth: float, work: _Scratch, taken: Floats
) -> tuple[float, float, float]:
    """Fills `taken` for this worth of a minute. Returns a cost, the couriers that the rest needs, and a dual bound."""
    short, ample, ample_cost = work.trials[0], work.trials[1], 0.0
    for band in range(len(demand)):
        work.ceiling[band] = min(terms.penalty, worth * terms.service[band])
        ample[band], taken[band] = 0.0, 0.0
        ample_cost += work.ceiling[band] * demand[band]
    cost, lacking = _offer(terms, demand, log_demand, supply, 0.0, work, taken) if supply > 0 else (ample_cost, 0.0)
    bound = cost
    if lacking > 0:
        short_cost, spare = cost, supply
        for band in range(len(demand)):
            short[band] = taken[band]
        for _ in range(_MOST_STEPS):
            visitor = max((ample_cost - short_cost) / (lacking + spare), 0.0)
            cost = short_cost + visitor * lacking
            if cost - bound <= _CROWD_GAP * abs(cost):
                break
            found, excess = _offer(terms, demand, log_demand, supply, visitor, work, taken)
            bound, side = max(bound, found + visitor * excess), short if excess > 0 else ample
            if excess > 0:
                short_cost, lacking = found, excess
            else:
                ample_cost, spare = found, -excess
            for band in range(len(demand)):
                side[band] = taken[band]
        _mix(short, lacking, ample, spare, taken)
    busy = 0.0
    for band in range(len(demand)):
        if worth * terms.service[band] < terms.penalty:
            busy += terms.service[band] * (demand[band] - taken[band])
    return cost - worth * busy, busy, bound


@kernel
def search_floored(
    terms: BandTerms,
    demand: Floats,
    log_demand: Floats,
    supply: Floats,
    capacity: float,
    ad_hoc: Floats,
    worth: Floats,
    intercept: Floats,
) -> None:
    """Fills the last three, by scenario. No operations with a capacity c cost less than `intercept - worth * c`."""
    bands = len(terms.service)
    work = _Scratch(np.empty(bands), np.empty(bands), np.empty(2 * bands), np.arange(2 * bands), np.empty((2, bands)))
    short, ample = np.empty(bands), np.empty(bands)
    for row in range(len(supply)):
        own, logs, taken = demand[row], log_demand[row], ad_hoc[row]
        short_cost, busy, intercept[row] = _crowd(terms, own, logs, supply[row], 0.0, work, taken)
        if busy <= capacity:
            continue
        for band in range(bands):
            short[band] = taken[band]
        highest = terms.penalty / terms.service[0] * (1 + 1e-12)
        ample_cost, _, _ = _crowd(terms, own, logs, supply[row], highest, work, ample)
        lacking, spare = busy - capacity, capacity
        for _ in range(_MOST_STEPS):
            trial = max((ample_cost - short_cost) / (lacking + spare), 0.0)
            cost, best = short_cost + trial * lacking, intercept[row] - worth[row] * capacity
            if cost - best <= _FLEET_GAP * abs(cost):
                break
            found, busy, bound = _crowd(terms, own, logs, supply[row], trial, work, taken)
            if bound - trial * capacity > best:
                worth[row], intercept[row] = trial, bound
            side = short if busy > capacity else ample
            if busy > capacity:
                short_cost, lacking = found, busy - capacity
            else:
                ample_cost, spare = found, capacity - busy
            for band in range(bands):
                side[band] = taken[band]
        _mix(short, lacking, ample, spare, taken)
