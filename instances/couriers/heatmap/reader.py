"""A heatmap workbook as a city."""

import math
from dataclasses import replace

import numpy as np

from hedgeway.instances.couriers.heatmap.responses import read_response
from hedgeway.instances.couriers.heatmap.schema import MOST_DRIVERS, MOST_ORDERS, MOST_ZONES
from hedgeway.instances.couriers.heatmap.trips import Fit, fit_trips
from hedgeway.instances.couriers.heatmap.zones import epochs_allowed, epochs_needed, read_positions, read_travel
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.couriers.heatmap.data import COUNT, City, Demand, Planning, State, Today
from hedgeway.saa.messages import Place, note

# A standard deviation that was rounded on its way into the sheet may fall this far below a Poisson's.
_ROUNDING = 0.02


def build_city(workbook: Workbook) -> City:
    settings, response = workbook.settings, read_response(workbook)
    _check_sheets(workbook)
    _check_settings(workbook)
    workbook.raise_faults()
    assert response is not None

    zones = {row["zone"]: number for number, row in enumerate(workbook["Zones"])}
    fit = fit_trips(workbook, zones) if workbook["Trips"].rows else _stated_demand(workbook, zones)
    minutes, neighbours = read_travel(workbook, zones, fit.minutes)
    demand, epoch = _demand(workbook, fit), settings["epoch_minutes"]
    orders = float(demand.mean.sum() * demand.profile.mean())
    city = City(
        zones=tuple(zones),
        positions=read_positions(workbook, minutes),
        travel=np.maximum(epochs_needed(minutes, epoch), 1),
        neighbours=neighbours,
        demand=demand,
        response=response,
        drivers=0 if workbook["Drivers"].rows else _fleet(workbook, "drivers", "supply", orders),
        offline_drivers=_fleet(workbook, "offline_drivers", "offline_supply", orders) * (settings["fleet"] == "open"),
        open_fleet=settings["fleet"] == "open",
        window=epochs_allowed(settings["delivery_minutes"], epoch),
        preparation=int(epochs_needed(settings["preparation_minutes"], epoch)),
        epoch_minutes=epoch,
        planning=Planning(*(settings[name] for name in ("look_ahead", "discount", "move_penalty", "cushion_weight"))),
        logged_trips=fit.trips,
        start_by_demand=settings["driver_start"] == "demand",
    )
    if hopeless := demand.mean[city.slack < 0].sum():
        workbook.notes.append(
            f"{hopeless / demand.mean.sum():.1%} of orders are on lanes that take longer than delivery_minutes. "
            "No policy can fulfil them."
        )
    if workbook["Drivers"].rows:
        if not orders:
            workbook.notes.append("No demand is given, so the plan looks no further than the open orders.")
        today = _today(workbook, city, zones)
        return replace(city, today=today, drivers=int(today.drivers[:, 2].sum()), compare=settings["compare"])
    if not orders:
        workbook.faults.append("Demand: all demand is zero, so there is nothing to simulate. Give some orders.")
    return city


def _check_sheets(workbook: Workbook) -> None:
    zones, demand = workbook["Zones"], workbook["Demand"]
    if len(zones) > MOST_ZONES:
        zones.fault(zones.rows[MOST_ZONES], "zone", f"there are more than {MOST_ZONES} zones. Merge some.")
    if demand.rows and workbook["Trips"].rows:
        workbook["Trips"].fault(None, "time", "demand is given by Demand and Trips. Keep only one of them.")
    elif not (demand.rows or workbook["Trips"].rows or workbook["Drivers"].rows or workbook.faults):
        workbook.faults.append("Demand: no demand is given. Add rows to one of the sheets Demand and Trips.")
    if workbook["Areas"].rows and not workbook["Trips"].rows:
        cause = "it is not used, since only Trips names areas."
        workbook.report(note("unused-sheet", Place(workbook["Areas"].grid.name), cause))
    for row in workbook["Travel"]:
        if not (row.has("minutes") or row.has("neighbours") or row.refused):
            workbook["Travel"].fault(row, "minutes", "the cell is blank. Give the minutes, or delete the row.")
    for row in demand:
        if row.has("mean", "sd") and row["sd"] < (1 - _ROUNDING) * math.sqrt(row["mean"]) - 0.005:
            demand.fault(
                row,
                "sd",
                f"{row['sd']:g} is less than a Poisson's {math.sqrt(row['mean']):.3g}. Give at least that, or leave it "
                "blank.",
            )
    if workbook["Orders"].rows and not workbook["Drivers"].rows and workbook["Drivers"].readable:
        workbook["Orders"].fault(None, "order", "there are orders but no drivers. Add the sheet Drivers.")
    for table in (workbook["Drivers"], workbook["Orders"]):
        if sum(row["count"] or 0 for row in table) > MOST_DRIVERS:
            table.fault(None, "count", f"the counts sum to more than {MOST_DRIVERS:,}. Plan a part of the city.")


def _check_settings(workbook: Workbook) -> None:
    settings = workbook.settings
    if epochs_allowed(settings["delivery_minutes"], settings["epoch_minutes"]) < 1:
        workbook.setting_fault(
            "delivery_minutes", "every delivery takes at least one epoch. Give epoch_minutes or more."
        )
    if settings["current_epoch"] > settings["epochs"]:
        workbook.setting_fault("current_epoch", f"the day has only {settings['epochs']} epochs. Give one of them.")
    for name, unset in (("drivers", None), ("driver_start", "even")):
        if workbook["Drivers"].rows and settings[name] != unset:
            workbook.setting_fault(name, "the sheet Drivers already gives the drivers. Leave this blank.")


def _stated_demand(workbook: Workbook, zones: dict[str, int]) -> Fit:
    size = len(zones)
    mean, dispersion = np.zeros((2, size * size))
    for row in workbook["Demand"]:
        lane = zones[row["origin"]] * size + zones[row["destination"]]
        mean[lane] = row["mean"]
        if row["sd"] is not None and row["mean"] > 1e-9:
            dispersion[lane] = max(row["sd"] ** 2 - row["mean"], 0) / row["mean"] ** 2
    return Fit(mean, dispersion, np.full((size, size), np.inf))


def _demand(workbook: Workbook, fit: Fit) -> Demand:
    settings, profile = workbook.settings, np.ones(workbook.settings["epochs"])
    for row in sorted(workbook["Profile"], key=lambda row: row["epoch"]):
        profile[row["epoch"] - 1 :] = row["factor"]
    mean = fit.mean * settings["demand_scale"]
    if settings["orders_per_epoch"] and fit.mean.any():
        mean *= settings["orders_per_epoch"] / fit.mean.sum()
    if (peak := mean.sum() * profile.max()) > MOST_ORDERS * (1 + 1e-9):
        workbook.setting_fault(
            "demand_scale", f"demand reaches {peak:,.0f} orders an epoch. Scale it to {MOST_ORDERS:,} or fewer."
        )
        workbook.raise_faults()
    return Demand(mean, np.where(fit.dispersion > 1e-9, fit.dispersion, 0), profile)


def _fleet(workbook: Workbook, count: str, share: str, orders: float) -> int:
    settings = workbook.settings
    drivers = round(settings[share] * orders) if settings[count] is None else settings[count]
    if drivers > MOST_DRIVERS:
        workbook.setting_fault(share, f"this makes {drivers:,} drivers. Lower it, for at most {MOST_DRIVERS:,}.")
    return drivers


def _today(workbook: Workbook, city: City, zones: dict[str, int]) -> Today:
    epoch, table = city.epoch_minutes, workbook["Orders"]
    drivers = np.array(
        [(zones[row["zone"]], epochs_needed(row["free_in"], epoch), row["count"]) for row in workbook["Drivers"]]
    )
    free = np.zeros((max(drivers[:, 1].max() + 1, 2), city.size + 1), dtype=np.int64)
    np.add.at(free, (drivers[:, 1], drivers[:, 0]), drivers[:, 2])
    free[0, -1] = city.offline_drivers
    orders = np.zeros((len(table), COUNT + 1), dtype=np.int64)
    for number, row in enumerate(table):
        lane = zones[row["origin"]] * city.size + zones[row["destination"]]
        due = row["ready_in"] + workbook.settings["delivery_minutes"] if row["due_in"] is None else row["due_in"]
        last = epochs_allowed(due, epoch) - city.travel.flat[lane]
        orders[number] = lane, max(int(epochs_needed(row["ready_in"], epoch)), 0), last, row["count"]
    return Today(
        State(workbook.settings["current_epoch"] - 1, free, orders),
        drivers,
        tuple(row["driver"] for row in workbook["Drivers"]),
        tuple(row["order"] for row in table),
    )


def describe_city(city: City) -> dict[str, str]:
    demand = city.demand
    source = "" if city.logged_trips is None else f", fitted to {city.logged_trips:,} trips"
    facts = {
        "Zones": f"{city.size}, with {city.neighbours.sum():,} moves between neighbours",
        "Demand": f"{demand.mean.sum() * demand.profile.mean():,.1f} orders an epoch on "
        f"{np.count_nonzero(demand.mean):,} lanes ({np.count_nonzero(demand.dispersion):,} negative binomial){source}",
        "Drivers": f"{city.drivers:,}" + (f", and {city.offline_drivers:,} offline" if city.open_fleet else ", fixed"),
        "Day": f"{city.epochs:,} epochs of {city.epoch_minutes:g} minutes; {city.preparation} to prepare an order and "
        f"{city.window} to deliver it",
        "Heat levels": f"0 to {city.response.levels - 1}",
    }
    if city.today:
        facts["Now"] = (
            f"epoch {city.today.state.epoch + 1}, with {city.today.state.orders[:, COUNT].sum():,} open orders"
        )
    else:
        facts["Start"] = (
            "by each zone's pickups"
            if city.start_by_demand
            else f"even, which puts {city.misplaced:.0%} of drivers beyond their zone's share of pickups"
        )
    return facts
