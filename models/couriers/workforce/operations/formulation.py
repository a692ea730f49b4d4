"""One period's operations as a fluid LP. Equation numbers are those of Luy, Hiermann and Schiffer.

It is written in drivers and in requests an hour, not in fractions of the fleet, so that no fleet is too small.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.couriers.workforce.data import Workforce

GIG, OCCASIONAL = "gig", "occasional"
FLEETS = ("fixed", GIG, OCCASIONAL)


def operations_model() -> pyo.AbstractModel:
    """(3.4), with the windows of (A.1) and (A.2)."""
    model = pyo.AbstractModel("workforce operations")
    model.REGIONS = pyo.Set(doc="M")
    model.WINDOWS = pyo.Set(doc="k")
    model.FLEETS = pyo.Set(initialize=FLEETS, doc="FD, GW, OD")
    model.CROWDS = pyo.Set(initialize=FLEETS[1:])
    model.ROUTES = pyo.Set(dimen=3, doc="window, origin and destination with requests")
    model.ORIGINS = pyo.Set(dimen=2, initialize=lambda m: sorted({(k, i) for k, i, _ in m.ROUTES}))
    model.ENDS = pyo.Set(dimen=2, initialize=lambda m: sorted({(k, j) for k, _, j in m.ROUTES}))
    model.STOPS = pyo.Set(dimen=2, initialize=lambda m: sorted({*m.ORIGINS, *m.ENDS}))
    model.RETURNS = pyo.Set(
        dimen=3, initialize=lambda m: [(k, i, j) for k, i in m.ENDS for own, j in m.ORIGINS if own == k and i != j]
    )

    def number(*index: Any, doc: str) -> pyo.Param:
        return pyo.Param(*index, within=pyo.NonNegativeReals, doc=doc)

    model.headcount = number(model.FLEETS, doc="n")
    model.hours = number(model.WINDOWS, doc="the window's hours in a period")
    model.fixed_hours = number(doc="zeta^FD, as hours in a period")
    model.requests = number(model.ROUTES, doc="lambda^R_i P^R_ij")
    model.offers = number(model.CROWDS, model.ROUTES, doc="zeta I_i P_ij: requests an hour, for each driver")
    model.distance = number(model.REGIONS, model.REGIONS, doc="r")
    model.speed = number(doc="v, so that mu = v / r")
    model.service_hours = number(doc="added to each loaded trip")
    model.fixed_cost_per_km = number(doc="c^FD / r")
    model.waived_km = pyo.Param(model.REGIONS, model.REGIONS, default=0.0, doc="of an empty trip")
    model.crowd_price = number(model.CROWDS, model.ROUTES, doc="c^GW, c^OD")
    model.penalty = number(doc="c^empty")

    def at_most_requests(m: Any, *index: Any) -> tuple[float, float]:
        return 0, m.requests[index[-3:]]

    # Held by their bounds, so that their reduced costs are the slopes of the optimal cost.
    model.drivers = pyo.Var(model.FLEETS, bounds=lambda m, fleet: (m.headcount[fleet],) * 2, doc="n")
    model.fixed_share = pyo.Var(model.ORIGINS, bounds=(0, 1), doc="a^FD")
    model.crowd_trips = pyo.Var(model.CROWDS, model.ROUTES, bounds=at_most_requests, doc="lambda a^GW, lambda a^OD")
    model.unserved = pyo.Var(model.ROUTES, bounds=at_most_requests, doc="lambda a^empty")
    model.requests_from = pyo.Param(
        model.ORIGINS,
        initialize=lambda m, k, i: sum(m.requests[k, i, j] for j in m.REGIONS if (k, i, j) in m.ROUTES),
        doc="lambda^R_i",
    )
    model.empty_trips = pyo.Var(model.RETURNS, bounds=lambda m, k, _, j: (0, m.requests_from[k, j]), doc="n mu e")
    model.fixed_trips = pyo.Expression(
        model.ROUTES, rule=lambda m, k, i, j: m.requests[k, i, j] * m.fixed_share[k, i], doc="n mu f, (3.4b)"
    )
    model.fixed_km = pyo.Expression(
        model.WINDOWS,
        rule=lambda m, window: sum(
            m.distance[i, j] * trips[k, i, j]
            for trips in (m.fixed_trips, m.empty_trips)
            for k, i, j in trips
            if k == window
        ),
    )
    model.busy_drivers = pyo.Expression(
        model.WINDOWS,
        rule=lambda m, k: (
            m.fixed_km[k] / m.speed + m.service_hours * sum(m.fixed_trips[r] for r in m.ROUTES if r[0] == k)
        ),
        doc="n (sum of f and of e off the diagonal)",
    )

    model.charged_km = pyo.Expression(
        model.WINDOWS,
        rule=lambda m, k: m.fixed_km[k] - sum(m.waived_km[r[1:]] * m.empty_trips[r] for r in m.RETURNS if r[0] == k),
    )
    model.driving_cost = pyo.Expression(
        rule=lambda m: m.fixed_cost_per_km * sum(m.hours[k] * m.charged_km[k] for k in m.WINDOWS)
    )
    model.crowd_cost = pyo.Expression(
        model.CROWDS,
        rule=lambda m, c: sum(m.hours[r[0]] * m.crowd_price[c, r] * m.crowd_trips[c, r] for r in m.ROUTES),
    )
    model.crowd_served = pyo.Expression(
        model.CROWDS, rule=lambda m, c: sum(m.hours[r[0]] * m.crowd_trips[c, r] for r in m.ROUTES)
    )
    model.lost = pyo.Expression(rule=lambda m: sum(m.hours[r[0]] * m.unserved[r] for r in m.ROUTES))
    model.operating_cost = pyo.Objective(
        rule=lambda m: m.driving_cost + sum(m.crowd_cost[c] for c in m.CROWDS) + m.penalty * m.lost, doc="(3.4a), (A.1)"
    )

    model.crowd_supply = pyo.Constraint(
        model.CROWDS,
        model.ROUTES,
        rule=lambda m, c, *r: m.crowd_trips[c, r] <= m.offers[c, r] * m.drivers[c],
        doc="(3.4c), (3.4d)",
    )
    model.no_empty_transit = pyo.Constraint(
        model.ORIGINS,
        rule=lambda m, k, i: _into(m, m.empty_trips, k, i) <= _out_of(m, m.fixed_trips, k, i),
        doc="(3.4f); with the balance it implies (3.4e)",
    )
    model.driver_balance = pyo.Constraint(
        model.STOPS,
        rule=lambda m, k, i: (
            sum(_out_of(m, trips, k, i) - _into(m, trips, k, i) for trips in (m.fixed_trips, m.empty_trips)) == 0
        ),
        doc="(3.4g)",
    )
    model.route_balance = pyo.Constraint(
        model.ROUTES,
        rule=lambda m, *r: (
            m.fixed_trips[r] + sum(m.crowd_trips[c, r] for c in m.CROWDS) + m.unserved[r] == m.requests[r]
        ),
        doc="(3.4h), for each route",
    )
    model.fleet_size = pyo.Constraint(
        model.WINDOWS, rule=lambda m, k: m.busy_drivers[k] <= m.drivers["fixed"], doc="(3.4l)"
    )
    model.working_hours = pyo.Constraint(
        rule=lambda m: sum(m.hours[k] * m.busy_drivers[k] for k in m.WINDOWS) <= m.fixed_hours * m.drivers["fixed"],
        doc="(A.2)",
    )
    return model


def _into(m: Any, trips: Any, window: int, region: int) -> Any:
    return sum(trips[window, other, region] for other in m.REGIONS if (window, other, region) in trips)


def _out_of(m: Any, trips: Any, window: int, region: int) -> Any:
    return sum(trips[window, region, other] for other in m.REGIONS if (window, region, other) in trips)


def operations_instance(data: Workforce, demand: float, drivers: tuple[float, float, float]) -> pyo.ConcreteModel:
    windows = data.windows
    routes = [(k, i, j) for k, window in enumerate(windows) for i, j in np.argwhere(window.requests > 0).tolist()]
    values = {
        "REGIONS": {None: list(range(len(data.regions)))},
        "WINDOWS": {None: list(range(len(windows)))},
        "ROUTES": {None: routes},
        "headcount": dict(zip(FLEETS, drivers, strict=True)),
        "hours": {k: window.hours for k, window in enumerate(windows)},
        "fixed_hours": {None: data.fixed_hours},
        "requests": {(k, i, j): demand * float(windows[k].requests[i, j]) for k, i, j in routes},
        "offers": {
            (name, k, i, j): data.crowds[kind].rate * float(windows[k].active[kind][i, j])
            for kind, name in enumerate(FLEETS[1:])
            for k, i, j in routes
        },
        "distance": {pair: float(km) for pair, km in np.ndenumerate(data.distance)},
        "speed": {None: data.speed},
        "service_hours": {None: data.service_minutes / 60},
        "fixed_cost_per_km": {None: data.fixed_cost_per_km},
        "crowd_price": {(GIG, k, i, j): data.gig_cost_per_km * float(data.distance[i, j]) for k, i, j in routes}
        | {(OCCASIONAL, *route): data.occasional_cost for route in routes},
        "penalty": {None: data.penalty},
    }
    if data.empty_per_driver:
        # An empty trip an hour keeps km / speed drivers on the road, and (3.4a) charges the trip's km for each.
        values["waived_km"] = {pair: float(km - km**2 / data.speed) for pair, km in np.ndenumerate(data.distance)}
    return operations_model().create_instance({None: values})


def staffing_instance(data: Workforce, demand: float) -> pyo.ConcreteModel:
    """The same operations, with the fewest fixed drivers who can leave no request unserved."""
    model = operations_instance(data, demand, (0, 0, 0))
    model.drivers["fixed"].bounds = 0, 2 * demand * float(data.saturation()[0])
    model.unserved.setub(0)
    model.operating_cost.deactivate()
    model.fixed_needed = pyo.Objective(expr=model.drivers["fixed"], doc="n^FD,opt of section 5.2")
    return model
