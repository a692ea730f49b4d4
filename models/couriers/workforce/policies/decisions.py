"""One period's decision. The last axis of every array is the number of fixed drivers.

`cost_to_go` is the cost from now on of employing each number in this period, apart from hiring and severance.
"""

import numpy as np

from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.saa.arrays import Floats

_TIE = 1e-11


def with_wages(data: Workforce, operating_cost: Floats) -> Floats:
    return operating_cost + data.period_wage * np.arange(operating_cost.shape[-1])


def _within_range(price: float, cost_to_go: Floats) -> float:
    """Cap a price at the most that a change could save. It still forbids the change, and rounds no cost away."""
    return price if price <= abs(cost_to_go.flat[0]) else min(price, float(np.ptp(cost_to_go)))


def least_cost(data: Workforce, cost_to_go: Floats) -> Floats:
    """The best decision's cost for each fleet with which the period starts: (3.5). It assumes no convexity."""
    drivers = np.arange(cost_to_go.shape[-1])
    hiring = _within_range(data.hiring_cost, cost_to_go) * drivers
    best = np.minimum.accumulate((cost_to_go + hiring)[..., ::-1], axis=-1)[..., ::-1] - hiring
    if np.isfinite(data.severance):
        severance = _within_range(data.severance, cost_to_go) * drivers
        best = np.minimum(best, np.minimum.accumulate(cost_to_go - severance, axis=-1) + severance)
    return best


def thresholds(data: Workforce, cost_to_go: Floats) -> Floats:
    """The number to hire up to, and the number to release down to. Ties go to doing nothing.

    They are the best decision wherever `cost_to_go` is convex.
    """
    drivers = np.arange(cost_to_go.shape[-1])
    tie = _TIE * np.abs(cost_to_go).max(axis=-1, keepdims=True)

    def first_least(costs: Floats) -> Floats:
        return (costs <= costs.min(axis=-1, keepdims=True) + tie).argmax(axis=-1)

    hire = first_least(cost_to_go + data.hiring_cost * drivers)
    release = np.full_like(hire, drivers[-1])
    if np.isfinite(data.severance):
        release -= first_least((cost_to_go - data.severance * drivers)[..., ::-1])
    return np.array([hire, np.maximum(hire, release)], dtype=float)


def change_cost(data: Workforce, change: Floats) -> Floats:
    severance = data.severance if np.isfinite(data.severance) else 0.0
    return np.where(change >= 0, data.hiring_cost * change, -severance * change)


def cost_of_rule(data: Workforce, cost_to_go: Floats, rule: Floats) -> Floats:
    """Like `least_cost`, but deciding by the two thresholds of `rule`."""
    drivers = np.arange(cost_to_go.shape[-1], dtype=float)
    employed = np.clip(drivers, rule[0][..., None], rule[1][..., None])
    return np.take_along_axis(cost_to_go, employed.astype(int), axis=-1) + change_cost(data, employed - drivers)
