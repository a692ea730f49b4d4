"""A hybrid workbook as a day of periods and shifts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hedgeway.instances.couriers.fluid_region import log_area, log_region, region_of
from hedgeway.instances.couriers.hybrid.log_days import LoggedDays, fit_setting, read_logged_days
from hedgeway.instances.couriers.hybrid.log_zones import logged_rows
from hedgeway.instances.couriers.hybrid.network import check_zones, read_networks
from hedgeway.instances.couriers.hybrid.rates import RateSheets
from hedgeway.instances.couriers.hybrid.schema import (
    MOST_CELLS,
    MOST_UTILITY,
    NETWORK,
    REGION,
)
from hedgeway.instances.couriers.hybrid.simulation import describe_simulation, with_simulation
from hedgeway.instances.couriers.hybrid.time_spans import HOUR, Span
from hedgeway.instances.couriers.hybrid.timetable import read_timetable
from hedgeway.instances.random_quantities import warn_of_a_short_list
from hedgeway.instances.workbook.model_format import figure
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.couriers.hybrid.data import MINUTES, HybridDay, Network, Period, Region, Shift
from hedgeway.saa.arrays import Floats


def build_region_day(workbook: Workbook) -> HybridDay:
    logged = read_logged_days(workbook, REGION)
    spans, shifts, rates = _timetable_and_rates(workbook, logged)
    lead_times = _lead_times(workbook)
    _check_money(workbook, shifts)
    workbook.raise_faults()
    region = _logged_region(workbook, logged) if logged else _region(workbook, lead_times)
    region, everywhere = (
        replace(region, least_price=workbook.settings["least_price"]),
        dict.fromkeys(("orders", "couriers"), np.ones(1)),
    )
    periods = tuple(
        Period(name, start / HOUR, (end - start) / HOUR, region, *rates.share_out(name, [None], everywhere))
        for name, (start, end) in spans.items()
    )
    return with_simulation(workbook, _day(workbook, periods, shifts, rates, logged), spans, logged)


def build_network_day(workbook: Workbook) -> HybridDay:
    logged = read_logged_days(workbook, NETWORK)
    spans, shifts, rates = _timetable_and_rates(workbook, logged)
    check_zones(workbook)
    _check_money(workbook, shifts, [row["penalty"] for row in workbook["Lateness"]])
    workbook.raise_faults()
    zones, mix = logged_rows(workbook, logged) if logged else (workbook["Zones"].rows, workbook["Orders"].rows)
    couriers, periods = np.array([row["courier_weight"] for row in zones]), []
    networks = read_networks(workbook, list(spans), zones, mix)
    for (name, (start, end)), (network, orders) in zip(spans.items(), networks, strict=True):
        weights: dict[str, Floats] = {"orders": orders, "couriers": couriers}
        periods.append(
            Period(name, start / HOUR, (end - start) / HOUR, network, *rates.share_out(name, network.zones, weights))
        )
    return _day(workbook, tuple(periods), shifts, rates, logged)


def _timetable_and_rates(
    workbook: Workbook, logged: LoggedDays | None
) -> tuple[dict[str, Span], tuple[Shift, ...], RateSheets]:
    if logged is None:
        return *read_timetable(workbook), RateSheets(workbook)
    return logged.spans, logged.shifts, RateSheets(workbook, dict(zip(logged.spans, logged.rates.T, strict=True)))


def _logged_region(workbook: Workbook, logged: LoggedDays) -> Region:
    fit_setting(workbook, "area", log_area(logged.orders))
    region = log_region(logged.orders, workbook.settings)
    if (cells := len(logged.spans) * region.shares.size) > MOST_CELLS:
        workbook["Log"].fault(
            None,
            "deadline",
            f"{cells:,} prices by period, lead time and trip are over the limit of {MOST_CELLS:,}. Merge periods, or "
            "leave out the orders with distant deadlines.",
        )
    return region


def _day(
    workbook: Workbook,
    periods: tuple[Period, ...],
    shifts: tuple[Shift, ...],
    rates: RateSheets,
    logged: LoggedDays | None,
) -> HybridDay:
    day = HybridDay(
        periods, shifts, rates.uncertainty(), workbook.settings["formulation"], len(logged.rates) if logged else None
    )
    warn_of_a_short_list(workbook, day.rates)
    return day


def _check_money(workbook: Workbook, shifts: Sequence[Shift], late_penalties: Sequence[float | None] = ()) -> None:
    settings = workbook.settings
    amounts = [settings["wage"], settings["expiry_penalty"], settings["least_price"], *late_penalties]
    most = max(filter(None, [*amounts, *(shift.wage - (settings["wage"] or 0) for shift in shifts)]), default=0)
    if most * (settings["price_sensitivity"] or 0) > MOST_UTILITY:
        workbook.setting_fault(
            "price_sensitivity",
            f"price_sensitivity times the highest wage, premium, price or penalty ({most:g}) is over "
            f"{MOST_UTILITY:g}, and the solver cannot weigh both. Lower that amount; if all amounts are in a small "
            "unit of money, divide price_sensitivity to match.",
        )


def _lead_times(workbook: Workbook) -> list[int]:
    table, window, lead_times = workbook["Orders"], workbook.settings["service_window"], []
    for row in table:
        if window and not row.refused:
            lead_times.append(row["lead_time"] or math.floor(window - row["travel_time"]))
            if lead_times[-1] < 1:
                table.fault(
                    row,
                    "travel_time",
                    f"the trip leaves no minute of the service_window ({window}). Give it a lead_time, or "
                    f"widen the window.",
                )
    if table.rows and not any(row["weight"] or row.refused for row in table):
        table.fault(
            None, "weight", "every weight is zero. Give some orders a weight; for no demand, set the rates to zero."
        )
    if (
        cells := len(workbook["Periods"]) * max(lead_times, default=0) * len({row["travel_time"] for row in table})
    ) > MOST_CELLS:
        table.fault(
            None,
            "travel_time",
            f"{cells:,} prices by period, lead time and trip are over the limit of {MOST_CELLS:,}. Round the "
            f"travel times.",
        )
    return lead_times


def _region(workbook: Workbook, lead_times: list[int]) -> Region:
    rows = [(lead, row["travel_time"], row["weight"]) for lead, row in zip(lead_times, workbook["Orders"], strict=True)]
    leads, travel, weights = np.array([row for row in rows if row[2] > 0]).T
    return region_of(leads, travel, weights, workbook.settings)


def describe_day(day: HybridDay) -> dict[str, str]:
    whole, market, mean = day.rates.whole(), day.periods[0].market, day.rates.mean()
    orders, couriers = (
        MINUTES * sum(period.hours * period.rates(mean).sum(axis=1) for period in day.periods) * np.ones(2)
    )
    rates = "distributions" if whole is None else "known" if len(whole) == 1 else f"{len(whole):,} scenarios"
    if day.logged_days:
        rates = f"from {day.logged_days:,} logged day{'s' * (day.logged_days != 1)}"
    facts = {
        "Periods": f"{len(day.periods):,}, of {day.hours.sum():g} hour{'s' * bool(day.hours.sum() != 1)} in all",
        "Shifts": f"{len(day.shifts):,}",
        "Rates": f"{rates}; {figure(orders)} orders and {figure(couriers)} ad-hoc couriers on average",
    }
    if isinstance(market, Network):
        facts["Zones"] = f"{len(market.zones):,}, with {len(market.origins):,} arcs that carry orders"
    else:
        facts["Orders"] = f"{len(market.travel_times):,} travel times, lead times up to {len(market.shares):,} minutes"
        facts["Idle reserve"] = f"{market.idle_reserve:,.2f} couriers"
        facts |= {"Area": f"{figure(market.area)} square km"} if day.logged_days else {}
    if uncovered := [period.name for period, row in zip(day.periods, day.coverage, strict=True) if not row.any()]:
        facts["No shift covers"] = ", ".join(uncovered)
    return facts | describe_simulation(day)
