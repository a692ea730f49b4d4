"""A period in a region, per minute: formulations (3), (4), (7) and (8), for a given fleet.

Without ad-hoc couriers it is (3), and with no capacity (4). The fleet and its wages are in staffing.py.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.couriers.hybrid.data import Region
from hedgeway.models.couriers.hybrid.recourse import reachable
from hedgeway.saa.solvers.entropy import relative_entropy


def region_model(split: bool, floored: bool = False) -> pyo.AbstractModel:
    """Under `split` each channel has a queue of its own, and orders are shared out as they arrive."""
    m = pyo.AbstractModel("hybrid-region")
    m.cells = pyo.Set(dimen=2, doc="(l, d): the lead times and trips that an order can pass through")
    m.posted = pyo.Set(within=m.cells, doc="the cells on offer to ad-hoc couriers: all or none")
    m.queues = pyo.Set(initialize=["ad-hoc", "committed"] if split else ["pooled"])

    m.share = pyo.Param(m.cells, doc="lambda_ld / lambda")
    m.service_time = pyo.Param(m.cells, doc="d / V + T")
    m.preference = pyo.Param(m.cells, doc="alpha")
    m.price_sensitivity = pyo.Param(doc="beta")
    m.expiry_penalty = pyo.Param(doc="theta")
    m.order_rate = pyo.Param(mutable=True, initialize=0.0, doc="lambda")
    m.courier_rate = pyo.Param(mutable=True, initialize=0.0, doc="mu")
    m.capacity = pyo.Param(mutable=True, initialize=0.0, doc="M - psi I")

    def within_demand(m: Any, *index: Any) -> Any:
        return 0, m.order_rate

    m.joining = pyo.Var(m.queues, m.cells, bounds=within_demand, doc="lambda^a, lambda^c")
    m.passed_on = pyo.Var(m.queues, m.cells, bounds=within_demand, doc="y")
    m.ad_hoc = pyo.Var(m.posted, bounds=within_demand, doc="q")
    m.committed = pyo.Var(m.cells, bounds=within_demand, doc="r")
    m.declining = pyo.Var(bounds=lambda m: (0, m.courier_rate), doc="q_0")

    @m.Constraint(m.cells, doc="(8g)")
    def orders_join_a_queue(m: Any, lead: int, trip: int) -> Any:
        return sum(m.joining[queue, lead, trip] for queue in m.queues) == m.share[lead, trip] * m.order_rate

    @m.Constraint(m.queues, m.cells, doc="(7b), (8b), (8c)")
    def order_balance(m: Any, queue: str, lead: int, trip: int) -> Any:
        earlier = m.passed_on[queue, lead + 1, trip] if (lead + 1, trip) in m.cells else 0
        taken = m.committed[lead, trip] if queue != "ad-hoc" else 0
        if queue != "committed" and (lead, trip) in m.posted:
            taken += m.ad_hoc[lead, trip]
        return earlier + m.joining[queue, lead, trip] == taken + m.passed_on[queue, lead, trip]

    @m.Constraint(doc="(7c)")
    def couriers_choose(m: Any) -> Any:
        return sum(m.ad_hoc.values()) + m.declining == m.courier_rate

    @m.Constraint(doc="(7d), Little's law")
    def fleet_limit(m: Any) -> Any:
        return sum(m.service_time[cell] * m.committed[cell] for cell in m.cells) <= m.capacity

    if floored:
        _add_floor(m)

    @m.Expression(doc="q p, with p = (ln(q / q_0) - alpha) / beta, or the least price if that is more")
    def payout(m: Any) -> Any:
        entropy = sum(relative_entropy(m.ad_hoc[c], m.outweighed[c] if floored else m.declining) for c in m.posted)
        liking = sum((m.preference[c] - (m.scale[c] if floored else 0)) * m.ad_hoc[c] for c in m.posted)
        return (entropy - liking) / m.price_sensitivity

    @m.Expression()
    def penalties(m: Any) -> Any:
        return m.expiry_penalty * sum(flow for (_, lead, _), flow in m.passed_on.items() if lead == 0)

    m.cost = pyo.Objective(rule=lambda m: m.payout + m.penalties, doc="(7a) without wages")
    return m


def _add_floor(m: pyo.AbstractModel) -> None:
    """The larger of two payouts, as one entropy: q_0 gives way to z, at most q_0 and at most q / k.

    k is the odds at the least price. Where it is above one, z is in multiples of 1 / k, so that no coefficient is.
    """
    m.least_price = pyo.Param()
    m.log_odds = pyo.Param(m.posted, initialize=lambda m, *c: m.preference[c] + m.price_sensitivity * m.least_price)
    m.scale = pyo.Param(m.posted, initialize=lambda m, *cell: max(m.log_odds[cell], 0), doc="ln of z's multiple")
    m.outweighed = pyo.Var(m.posted, bounds=lambda m, *cell: (0, m.courier_rate), doc="z")

    @m.Constraint(m.posted)
    def price_draws_the_flow(m: Any, *cell: int) -> Any:
        return math.exp(-m.scale[cell]) * m.outweighed[cell] <= m.declining

    @m.Constraint(m.posted)
    def price_is_at_least_the_floor(m: Any, *cell: int) -> Any:
        return math.exp(m.log_odds[cell] - m.scale[cell]) * m.outweighed[cell] <= m.ad_hoc[cell]


def region_instance(region: Region, with_ad_hoc: bool = True, split: bool = False) -> pyo.ConcreteModel:
    """Cells are numbered as the rows and columns of the region's tables."""
    cells = [(lead, trip) for lead, trip in np.argwhere(reachable(region.shares)).tolist()]
    data: dict[str, Any] = {
        "cells": {None: cells},
        "posted": {None: cells if with_ad_hoc else []},
        "share": {cell: float(region.shares[cell]) for cell in cells},
        "service_time": {cell: float(region.travel_times[cell[1]] + region.pickup_time) for cell in cells},
        "preference": {cell: float(region.preference[cell]) for cell in cells},
        "price_sensitivity": {None: region.price_sensitivity},
        "expiry_penalty": {None: region.expiry_penalty},
    }
    if floored := region.least_price is not None:
        data["least_price"] = {None: region.least_price}
    return region_model(split, floored).create_instance({None: data})
