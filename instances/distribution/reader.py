"""A distribution workbook as a network, and a plan sheet as a plan."""

import datetime
from collections import Counter
from typing import Any

import numpy as np

from hedgeway.instances.distribution.history import sum_history
from hedgeway.instances.format import figure
from hedgeway.instances.random_quantities import read_distribution, read_probabilities, tabulate
from hedgeway.instances.reading.names import Names, as_name, quoted, suggestion
from hedgeway.instances.reading.workbook import Workbook
from hedgeway.models.distribution.data import History, Network, Option, Site
from hedgeway.saa.arrays import Floats
from hedgeway.saa.scenarios.distributions import Scaled
from hedgeway.saa.scenarios.uncertainty import RandomVector, ScenarioList, Uncertainty

_DEMAND_SHEETS = ("Demand", "Scenarios", "History")
_SIDES = (("Inbound", "supplier", "arrival"), ("Outbound", "customer", "dispatch"))
_SECONDS = {"minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
_TIME_KINDS = {float: "a number", datetime.datetime: "a date", datetime.timedelta: "a time of day"}


def build_network(workbook: Workbook) -> Network:
    settings = workbook.settings
    _check_times(workbook)
    _check_demand_source(workbook)
    distributions = [read_distribution(workbook["Demand"], row) for row in workbook["Demand"]]
    probabilities = read_probabilities(workbook["Scenarios"])
    workbook.raise_faults()

    suppliers = tuple(
        Site(
            row["supplier"], row["spot_rate"] * settings["spot_scale"], row["holding_cost"] * settings["holding_scale"]
        )
        for row in workbook["Suppliers"]
    )
    customers = tuple(Site(row["customer"], row["spot_rate"] * settings["spot_scale"]) for row in workbook["Customers"])
    table = next(workbook[name] for name in _DEMAND_SHEETS if workbook[name].rows)
    lanes = list(dict.fromkeys((row["supplier"], row["customer"]) for row in table))
    history: History | None = None
    demand: Uncertainty
    if workbook["Demand"].rows:
        scaled = [Scaled(distribution, settings["demand_scale"]) for distribution in distributions if distribution]
        demand = RandomVector(dict(zip(lanes, scaled, strict=True)), settings["demand_correlation"])
    elif workbook["Scenarios"].rows:
        entries = [(row["scenario"], (row["supplier"], row["customer"]), row["demand"]) for row in table]
        values = tabulate(table.grid.name, list(probabilities), lanes, entries) * settings["demand_scale"]
        demand = ScenarioList.from_table(lanes, values, list(probabilities.values()))
    else:
        values, history = sum_history(workbook, lanes)
        demand = ScenarioList.from_table(lanes, values)
    inbound, outbound = _options(workbook)
    return Network(suppliers, customers, inbound, outbound, demand, history)


def _check_demand_source(workbook: Workbook) -> None:
    given = [name for name in _DEMAND_SHEETS if workbook[name].rows]
    if len(given) > 1:
        workbook[given[1]].fault(None, "supplier", f"demand is given by {' and '.join(given)}. Keep only one of them.")
    elif not given and all(workbook[name].readable for name in _DEMAND_SHEETS):
        if not any("cannot be read" in fault for fault in workbook.faults):
            workbook.faults.append(
                "Demand: no demand is given. Add rows to one of the sheets Demand, Scenarios and History."
            )
    elif given == ["History"] and workbook.settings["period"] is None:
        workbook.setting_fault(
            "period", "History needs the setting period. Give day, week or month: the span that one booking covers."
        )
    for setting, sheet in (("demand_correlation", "Demand"), ("holdout_periods", "History")):
        if given and sheet not in given and workbook.settings[setting]:
            workbook.setting_fault(setting, f"{setting} applies only to the sheet {sheet}. Set it to 0.")


def _check_times(workbook: Workbook) -> None:
    cells = [
        (workbook[sheet], row, column) for sheet, _, column in _SIDES for row in workbook[sheet] if row.has(column)
    ]

    def kind(time: Any) -> str:
        return "a date with a time zone" if getattr(time, "tzinfo", None) else _TIME_KINDS[type(time)]

    kinds = Counter(kind(row[column]) for _, row, column in cells)
    usual = max(kinds, key=kinds.__getitem__, default="a number")
    for table, row, column in cells:
        if kind(row[column]) != usual:
            table.fault(
                row, column, f"this is {kind(row[column])}, where the other times are {usual}. Give all in one form."
            )
    if usual != "a number" and workbook.settings["time_unit"] is None:
        message = (
            "arrival and dispatch are dates or times, so holding_cost needs its time unit. Set time_unit to "
            "minute, hour, day or week."
        )
        workbook.setting_fault("time_unit", message)


def _options(workbook: Workbook) -> list[tuple[Option, ...]]:
    origin = min((row[column] for sheet, _, column in _SIDES for row in workbook[sheet]), default=0.0)

    def option(row: Any, site: str, column: str) -> Option:
        time, label = row[column], None
        if not isinstance(time, float):
            # Excel stores times as fractions of a day, so equal ones can differ by a microsecond.
            seconds = round((time - origin).total_seconds())
            label = f"{time:%Y-%m-%d %H:%M}" if isinstance(time, datetime.datetime) else _clock(time)
            time = seconds / _SECONDS[workbook.settings["time_unit"]]
        return Option(row[site], row["option"], time, row["capacity"], row["cost"], row["book"], label)

    return [tuple(option(row, site, column) for row in workbook[sheet]) for sheet, site, column in _SIDES]


def _clock(time: datetime.timedelta) -> str:
    hours, minutes = divmod(round(time.total_seconds() / 60), 60)
    return f"{hours:02}:{minutes:02}"


def describe_network(network: Network) -> dict[str, str]:
    whole, history = network.demand.whole(), network.history
    demand = "distributions" if whole is None else f"{len(whole):,} scenario{'s' * (len(whole) > 1)}"
    if history:
        demand = f"{len(history.periods):,} {history.period}s of history, {history.periods[0]} to {history.periods[-1]}"
        demand += f", and {len(history.held_out):,} held out" if history.held_out else ""
    facts = {
        "Suppliers": f"{len(network.suppliers):,}, with {len(network.inbound):,} inbound options",
        "Customers": f"{len(network.customers):,}, with {len(network.outbound):,} outbound options",
        "Lanes": f"{len(network.lanes):,}",
        "Demand": f"{demand}; {figure(network.demand.mean().sum())} units a period on average",
    }
    spot_only = [
        site.name
        for sites, options in ((network.suppliers, network.inbound), (network.customers, network.outbound))
        for served in [{option.site for option in options}]
        for site in sites
        if site.name not in served
    ]
    if spot_only:
        facts["Spot only"] = ", ".join(spot_only[:10]) + (
            f" and {len(spot_only) - 10:,} more" if spot_only[10:] else ""
        )
    return facts


def build_plan(workbook: Workbook, network: Network) -> Floats:
    table, plan = workbook["Plan"], np.zeros(len(network.options))
    places: dict[str, dict[str, dict[str, int]]] = {
        "inbound": {site.name: {} for site in network.suppliers},
        "outbound": {site.name: {} for site in network.customers},
    }
    for index, option in enumerate(network.options):
        places["inbound" if index < len(network.inbound) else "outbound"][option.site][option.name] = index
    sites = {side: Names(by_site) for side, by_site in places.items()}
    for row in table:
        if not row.has("side", "site", "option") or not (row["book"] or "book" not in table.positions):
            continue
        site = sites[row["side"]].find(as_name(row["site"]))
        options = places[row["side"]].get(site or "", {})
        if site is None:
            hint = suggestion(row["site"], places[row["side"]])
            table.fault(
                row,
                "site",
                f"{quoted(row['site'])} has no {row['side']} transport.{hint} Use a name from the workbook.",
            )
        elif (name := Names(options).find(row["option"])) is None:
            hint = suggestion(row["option"], options)
            table.fault(
                row,
                "option",
                f"{quoted(site)} has no option {quoted(row['option'])}.{hint} Correct it, or add it to the workbook.",
            )
        else:
            plan[options[name]] = 1
    workbook.raise_faults()
    return plan
