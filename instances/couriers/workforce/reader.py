"""A workforce workbook as the model's data."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hedgeway.instances.couriers.order_days import has_orders
from hedgeway.instances.couriers.workforce.order_grid import city_from_orders
from hedgeway.instances.couriers.workforce.regions import City, city_from_sheets
from hedgeway.instances.couriers.workforce.schema import MOST_FIXED_DRIVERS, MOST_ROUTES, MOST_WINDOWS
from hedgeway.instances.workbook.model_format import figure
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.couriers.workforce.data import Crowd, Forward, Window, Workforce
from hedgeway.models.couriers.workforce.policies.aggregation import cells_of
from hedgeway.saa.arrays import Floats
from hedgeway.saa.scenarios.sampling import random_stream

_AS_GIVEN = (
    *("fixed_drivers", "fixed_resignation", "wage", "hiring_cost", "fixed_cost_per_km", "gig_cost_per_km"),
    *("occasional_cost", "penalty", "speed", "service_minutes", "discount"),
)
_MOST_TABLE_STATES, _MOST_SLOPES = 8_000_000, 30_000_000
# Beyond this, the least price is lost in the solvers' tolerances.
_WIDEST_PRICE_RATIO = 10_000_000
# A price up to this may be any multiple of the wage, which may be a token one.
_PRICE_BESIDE_ANY_WAGE = 1e9


def build_workforce(workbook: Workbook) -> Workforce:
    settings, demand = workbook.settings, _demand(workbook)
    crowds = _crowd(workbook, "gig", "gig_workers"), _crowd(workbook, "occasional", "occasional_drivers")
    rows: list[Any] = list(workbook["Windows"]) or [{"window": "all hours", "demand_factor": 1.0}]
    if len(rows) > MOST_WINDOWS:
        workbook["Windows"].fault(rows[MOST_WINDOWS], "window", f"there are over {MOST_WINDOWS} windows. Merge some.")
    city = _city(workbook, len(rows))
    windows = tuple(_window(settings, city, row, shares) for row, shares in zip(rows, city.requests, strict=True))
    data = Workforce(
        regions=city.regions,
        distance=city.distance,
        windows=windows,
        demand=demand,
        crowds=crowds,
        fixed_hours=settings["fixed_hours"] or sum(window.hours for window in windows),
        severance=math.inf if settings["severance"] is None else settings["severance"],
        levels=(settings["gig_levels"], settings["occasional_levels"]),
        forward=_forward(workbook),
        **{name: settings[name] for name in _AS_GIVEN},
    )
    _check_size(workbook, data)
    _check_prices(workbook, data)
    return data


def _city(workbook: Workbook, windows: int) -> City:
    regions, orders = workbook["Regions"], workbook["Orders"]
    if has_orders(workbook, "Orders") and (regions.rows or workbook["Routes"].rows):
        orders.fault(None, "x", "the city is given by Orders, and by Regions and Routes too. Keep only one of them.")
    elif orders.rows:
        return city_from_orders(workbook)
    elif regions.rows:
        if any(row.has("start") or row.has("end") for row in workbook["Windows"]):
            workbook.notes.append("Windows: start and end pick rows of Orders, so without it they are not used.")
        return city_from_sheets(workbook, windows)
    elif not workbook.faults:
        workbook.faults.append("Regions: no city is given. Fill the sheets Regions and Routes, or the sheet Orders.")
    workbook.raise_faults()
    raise AssertionError("Each way here has noted a fault.")


def _demand(workbook: Workbook) -> Floats:
    settings, forecast = workbook.settings, workbook["Forecast"]
    if forecast.rows:
        for name in ("demand", "demand_growth", "peak_height"):
            if settings[name]:
                workbook.setting_fault(name, f"the sheet Forecast gives the demand. Clear {name}, or that sheet.")
        rows = sorted((row for row in forecast if row.has("period")), key=lambda row: row["period"])
        given = {row["period"] for row in rows}
        if len(rows) == len(forecast) and (missing := set(range(1, max(given))) - given):
            after = next(row for row in rows if row["period"] > min(missing))
            forecast.fault(after, "period", f"period {min(missing)} is missing. Give every period from 1 on.")
        if all(row["demand"] == 0 for row in forecast):
            forecast.fault(None, "demand", "no period has any demand. Give some.")
        return settings["demand_scale"] * np.array([row["demand"] or 0.0 for row in rows])
    if settings["demand"] is None:
        if forecast.readable and not any("Give demand as" in fault for fault in workbook.faults):
            workbook.setting_fault("demand", "no demand is given. Give the setting demand, or the sheet Forecast.")
        return np.ones(1)
    periods = np.arange(1, settings["periods"] + 1)
    top = periods.mean() if settings["peak_period"] is None else settings["peak_period"]
    peak = 1 + settings["peak_height"] * np.exp(-0.5 * ((periods - top) / settings["peak_width"]) ** 2)
    return settings["demand_scale"] * settings["demand"] * (1 + settings["demand_growth"]) ** (periods - 1.0) * peak


def _crowd(workbook: Workbook, prefix: str, count: str) -> Crowd:
    settings = workbook.settings
    resignation, limit, unmatched = (
        settings[name] for name in (f"{prefix}_resignation", f"{prefix}_limit", "unmatched_resignation")
    )
    if settings[count] > limit:
        workbook.setting_fault(f"{prefix}_limit", f"{count} is {settings[count]:,}, above this limit. Raise the limit.")
    if unmatched is not None and unmatched < resignation:
        workbook.setting_fault(
            "unmatched_resignation",
            f"this is below {prefix}_resignation, {resignation:g}. Raise it, or leave it blank.",
        )
    unmatched = resignation if unmatched is None else unmatched
    return Crowd(
        settings[count], settings[f"{prefix}_joining"], resignation, unmatched, limit, settings[f"{prefix}_rate"]
    )


def _forward(workbook: Workbook) -> Forward | None:
    settings = workbook.settings
    forward = Forward(settings["episodes"], settings["learning_rate"], settings["aggregation"])
    if settings["paper_policies"]:
        return forward
    if changed := [name for name, value in vars(forward).items() if value != getattr(Forward, name)]:
        workbook.notes.append(f"Hedgeway ignores {', '.join(changed)} unless paper_policies is yes.")
    return None


def _window(settings: Mapping[str, Any], city: City, row: Mapping[str, Any], requests: Floats) -> Window:
    def own(name: str) -> float:
        return settings[name] if row.get(name) is None else row[name]

    # Gig workers take whatever starts where they wait, so their destinations are those of the requests.
    gig = _pattern(city.gig_origins, None, requests)
    usual = {"even": np.ones_like(requests), "requests": requests}.get(settings["occasional_pattern"])
    if usual is None:
        rng = random_stream(0, "workforce occasional drivers")
        usual = _pattern(rng.random(len(requests)), None, rng.random(requests.shape))
    origins = city.occasional_origins
    if origins is None and city.occasional_destinations is not None:
        listed = city.occasional_destinations.any(axis=1)
        origins = np.where(listed, usual.sum(axis=1) if usual[listed].any() else 1.0, 0.0)
    occasional = _pattern(origins, city.occasional_destinations, usual)
    active = (own("gig_active") * gig, own("occasional_active") * occasional)
    return Window(row["window"], row.get("hours") or settings["window_hours"], row["demand_factor"] * requests, active)


def _pattern(origins: Floats | None, destinations: Floats | None, usual: Floats) -> Floats:
    """Shares by route that sum to one. `usual` supplies what is not given; where it has no route, drivers stay put."""
    totals = usual.sum(axis=1, keepdims=True)
    if destinations is None:
        destinations = np.divide(usual, totals, out=np.eye(len(usual)), where=totals > 0)
    starts = totals if origins is None else origins[:, None]
    return destinations * starts / (starts.sum() or 1)


def _check_size(workbook: Workbook, data: Workforce) -> None:
    routes = sum(np.count_nonzero(window.requests) for window in data.windows)
    if routes > MOST_ROUTES:
        workbook.setting_fault(
            "cell_size",
            f"the windows have {routes:,} routes with requests in all, and {MOST_ROUTES:,} is the most. Use fewer "
            "regions or windows.",
        )
    if (most := data.saturation()[0] * data.demand.max()) > MOST_FIXED_DRIVERS:
        workbook.setting_fault(
            "demand",
            f"the highest demand, {data.demand.max():,.6g} requests an hour, could keep {most:,.6g} fixed drivers "
            f"busy, and {MOST_FIXED_DRIVERS:,} is the most. Check demand_growth, fixed_hours and the setting "
            "coordinates, or plan parts of the area apart.",
        )
    elif (data.most_fixed_drivers() + 1) * data.levels[0] * data.levels[1] > _MOST_TABLE_STATES:
        workbook.setting_fault(
            "gig_levels", "so many levels need too much memory for this fleet. Lower gig_levels or occasional_levels."
        )
    elif data.forward and not workbook.faults:
        slopes = int(cells_of(data, data.forward.aggregation).firsts[-1]) * (data.most_fixed_drivers() + 1)
        if slopes > _MOST_SLOPES:
            workbook.setting_fault(
                "aggregation",
                f"algorithm-2 would have {slopes:,} slopes, and {_MOST_SLOPES:,} is the most. Raise aggregation above "
                f"{data.forward.aggregation:,}, or set paper_policies to no.",
            )


def _check_prices(workbook: Workbook, data: Workforce) -> None:
    prices = data.prices()
    for name, price in prices.items():
        least = min(prices, key=prices.__getitem__)
        if price > _WIDEST_PRICE_RATIO * prices[least]:
            workbook.setting_fault(
                name,
                f"for one request this is over {_WIDEST_PRICE_RATIO:,} times {least}, and the solver cannot weigh "
                f"both. Lower it, or set {least} to 0.",
            )
        elif data.wage and getattr(data, name) > max(_WIDEST_PRICE_RATIO * data.wage, _PRICE_BESIDE_ANY_WAGE):
            workbook.setting_fault(
                name, f"this is over {_WIDEST_PRICE_RATIO:,} times the wage, which would be lost in rounding. Lower it."
            )


def describe_workforce(data: Workforce) -> dict[str, str]:
    routes = np.count_nonzero(sum(window.requests for window in data.windows))
    km = sum(window.hours * (window.requests * data.distance).sum() for window in data.windows) / data.requests
    gig, occasional = data.crowds
    return {
        "Regions": f"{len(data.regions):,}, with {routes:,} routes; a request goes {km:,.2f} km on average",
        "Periods": f"{data.periods}, each with {data.hours:g} operating hours in {len(data.windows)} "
        f"window{'s' * (len(data.windows) > 1)}",
        "Demand": f"{figure(data.demand[0])} requests an hour at first, {figure(data.demand.max())} at most, "
        f"{figure(data.demand[-1])} at last",
        "Drivers now": f"{data.fixed_drivers:,} fixed, {gig.drivers:,} gig, {occasional.drivers:,} occasional",
        "Releases": f"{figure(data.severance, 2)} each" if math.isfinite(data.severance) else "not allowed",
        "Resignation": "depends on being matched" if data.matching_matters else "constant",
    }
