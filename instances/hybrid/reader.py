"""A hybrid workbook as a day of periods and shifts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hedgeway.instances.format import figure
from hedgeway.instances.hybrid.rates import RateSheets
from hedgeway.instances.hybrid.schema import MOST_CELLS, MOST_UTILITY
from hedgeway.instances.hybrid.timetable import HOUR, read_timetable
from hedgeway.instances.hybrid.zones import check_zones, read_networks
from hedgeway.instances.random_quantities import warn_of_a_short_list
from hedgeway.instances.reading.workbook import Workbook
from hedgeway.instances.regions import region_of
from hedgeway.models.hybrid.data import MINUTES, Day, Network, Period, Region, Shift
from hedgeway.saa.arrays import Floats


def build_region_day(workbook: Workbook) -> Day:
    (spans, shifts), rates = read_timetable(workbook), RateSheets(workbook)
    lead_times = _lead_times(workbook)
    _check_money(workbook, shifts)
    workbook.raise_faults()
    region, everywhere = _region(workbook, lead_times), dict.fromkeys(("orders", "couriers"), np.ones(1))
    periods = tuple(
        Period(name, start / HOUR, (end - start) / HOUR, region, *rates.share_out(name, [None], everywhere))
        for name, (start, end) in spans.items()
    )
    return _day(workbook, periods, shifts, rates)


def build_network_day(workbook: Workbook) -> Day:
    (spans, shifts), rates = read_timetable(workbook), RateSheets(workbook)
    check_zones(workbook)
    _check_money(workbook, shifts, [row["penalty"] for row in workbook["Lateness"]])
    workbook.raise_faults()
    couriers, periods = np.array([row["courier_weight"] for row in workbook["Zones"]]), []
    for (name, (start, end)), (network, orders) in zip(
        spans.items(), read_networks(workbook, list(spans)), strict=True
    ):
        weights: dict[str, Floats] = {"orders": orders, "couriers": couriers}
        periods.append(
            Period(name, start / HOUR, (end - start) / HOUR, network, *rates.share_out(name, network.zones, weights))
        )
    return _day(workbook, tuple(periods), shifts, rates)


def _day(workbook: Workbook, periods: tuple[Period, ...], shifts: tuple[Shift, ...], rates: RateSheets) -> Day:
    day = Day(periods, shifts, rates.uncertainty(), workbook.settings["formulation"])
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
    return replace(region_of(leads, travel, weights, workbook.settings), least_price=workbook.settings["least_price"])


def describe_day(day: Day) -> dict[str, str]:
    whole, market, mean = day.rates.whole(), day.periods[0].market, day.rates.mean()
    orders, couriers = (
        MINUTES * sum(period.hours * period.rates(mean).sum(axis=1) for period in day.periods) * np.ones(2)
    )
    rates = "distributions" if whole is None else "known" if len(whole) == 1 else f"{len(whole):,} scenarios"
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
    if uncovered := [period.name for period, row in zip(day.periods, day.coverage, strict=True) if not row.any()]:
        facts["No shift covers"] = ", ".join(uncovered)
    return facts
