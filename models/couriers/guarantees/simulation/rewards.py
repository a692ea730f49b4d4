"""What one decision for one driver takes, pays and scores: (5.1), (5.2) and (5.14) to (5.16)."""

import math

from hedgeway.models.couriers.guarantees.data import StrategyFlags, Terms
from hedgeway.models.kernels import kernel

ROUNDING = 1e-9


@kernel
def trip_minutes(terms: Terms, empty_km: float, km: float) -> float:
    """The minutes from a match to the delivery: iota of (5.2)."""
    return (empty_km + km) * (60 / terms.speed) + terms.service_minutes


@kernel
def trip_epochs(terms: Terms, minutes: float) -> int:
    """A driver is matched again at the first epoch after the delivery."""
    return max(math.ceil(minutes / terms.epoch_minutes - ROUNDING), 1)


@kernel
def trip_pay(terms: Terms, empty_km: float, km: float, minutes: float) -> float:
    by_distance = terms.pay_per_km * km + terms.pay_per_empty_km * empty_km
    return terms.pay_per_order + by_distance + terms.pay_per_minute * minutes


@kernel
def trip_top_up(terms: Terms, flags: StrategyFlags, pay: float, minutes: float) -> float:
    """What the platform adds to a trip's pay, to meet a wage for each delivery: F of (5.15)."""
    return max(terms.guaranteed_wage * minutes / 60 - pay, 0.0) if flags.delivery_wage else 0.0


@kernel
def trip_score(terms: Terms, flags: StrategyFlags, empty_km: float, km: float, margin: float) -> float:
    """R(b) - C(a, b). `margin` is the order's revenue less all that its driver gets for it."""
    score = margin if flags.for_profit else terms.score_per_km * km - terms.score_per_empty_km * empty_km
    return score + terms.lost_order_penalty


@kernel
def trip_credit(terms: Terms, flags: StrategyFlags, age: int, minutes: float, pay: float) -> float:
    """What a trip adds towards the promise: pay or busy minutes, for the part of it that lies in the window."""
    left = terms.window_minutes - age * terms.epoch_minutes
    inside = 1.0 if minutes <= left else left / minutes
    return inside * (pay if flags.window_wage else minutes)


@kernel
def promised(terms: Terms, flags: StrategyFlags, minutes: float) -> float:
    """The pay, or else the busy minutes, that is due for this much of a window."""
    return minutes * (terms.guaranteed_wage / 60 if flags.window_wage else terms.utilisation_target)


@kernel
def lag(terms: Terms, flags: StrategyFlags, credit: float, age: int) -> float:
    """rho_a: 0 for a driver who is on course after `age` epochs, and up to 1 for one who is behind."""
    due = promised(terms, flags, age * terms.epoch_minutes)
    if credit >= due - ROUNDING or not (flags.utilisation or flags.window_wage):
        return 0.0
    depth = min((1 - credit / due) / (1 - terms.penalty_full_at), 1.0)
    return terms.penalty_floor + (1 - terms.penalty_floor) * depth


@kernel
def shortfall_cost(terms: Terms, flags: StrategyFlags, credit: float, age: int) -> float:
    """F(a), were the window to end at this pace: the top-up, or the penalty."""
    if flags.window_wage:
        minutes = age * terms.epoch_minutes
        return max(promised(terms, flags, minutes) - credit, 0.0) * terms.window_minutes / minutes
    return terms.penalty * lag(terms, flags, credit, age)


@kernel
def urgency(terms: Terms, spare_minutes: float) -> float:
    """rho'_b, from the time that an order could still wait if a driver stood at its pickup."""
    share = spare_minutes / terms.delivery_minutes
    if share <= terms.urgent_below:
        return 1.0
    return (
        0.0
        if share >= terms.relaxed_above
        else (terms.relaxed_above - share) / (terms.relaxed_above - terms.urgent_below)
    )
