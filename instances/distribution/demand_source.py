"""Demand by shipment, from whichever of its three sheets a workbook has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from hedgeway.instances.distribution.history.log import read_past
from hedgeway.instances.distribution.history.planning_period import planned_on
from hedgeway.instances.distribution.schema import OF_HISTORY
from hedgeway.instances.distribution.sheets.spot_prices import read_spot_index
from hedgeway.instances.distribution.sheets.times import Times, is_weekly
from hedgeway.instances.random_quantities import tabulate
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.models.distribution.network.clock import SECONDS
from hedgeway.models.distribution.network.data import Network, Shipment
from hedgeway.saa.scenarios.distributions import Distribution, Scaled
from hedgeway.saa.scenarios.uncertainty import RandomVector, ScenarioList

_DEMAND_SHEETS = ("Demand", "Scenarios", "History")
_DAYS = {"day": (1, 1), "week": (7, 7), "month": (28, 31)}


def check_demand_source(workbook: Workbook, times: Times) -> None:
    given, period = [name for name in _DEMAND_SHEETS if workbook[name].rows], workbook.settings["period"]
    if len(given) > 1:
        workbook[given[1]].fault(None, "supplier", f"demand is given by {' and '.join(given)}. Keep only one of them.")
    elif not given and all(workbook[name].readable for name in _DEMAND_SHEETS):
        if workbook["History"].skipped and not workbook.faults:
            workbook.setting_fault(
                "skip_unreadable_rows", "every row of History was skipped. Set skip_unreadable_rows to no, to see why."
            )
        elif not workbook.has("unreadable-rows"):
            workbook.faults.append(
                "Demand: no demand is given. Add rows to one of the sheets Demand, Scenarios and History."
            )
    elif given == ["History"] and is_weekly(times.cycle, times.clock.unit):
        if period not in (None, "week"):
            workbook.setting_fault(
                "period",
                f"the timetable repeats every week, so one booking cannot cover a {period}. Set period to week.",
            )
    elif given == ["History"] and period is None:
        workbook.setting_fault(
            "period", "History needs the setting period. Give day, week or month: the span that one booking covers."
        )
    elif given == ["History"] and times.cycle and times.clock.unit:
        days = times.cycle * SECONDS[times.clock.unit] / SECONDS["day"]
        shortest, longest = _DAYS[period]
        if not shortest <= round(days, 6) <= longest:
            workbook.warn(
                [
                    f"The timetable repeats every {days * 24:g} hours, and period is {period}. So a whole {period}'s "
                    "orders share one run of each vehicle. Unless capacity and cost are for the whole "
                    f"{period}, make period and cycle the same length."
                ]
            )
    for setting, sheet in (("demand_correlation", "Demand"), ("holdout_periods", "History")):
        if given and sheet not in given and workbook.settings[setting]:
            workbook.setting_fault(setting, f"{setting} applies only to the sheet {sheet}. Set it to 0.")
    for setting in OF_HISTORY if given and "History" not in given else ():
        if workbook.settings[setting.name] != setting.default:
            workbook.setting_fault(setting.name, f"{setting.name} applies only to the sheet History. Leave it blank.")
    if given and "History" not in given and workbook["Forecast"].rows and workbook.settings["forecast_by"] != "none":
        workbook["Forecast"].fault(
            None,
            "quantity",
            f"a forecast rescales History, and demand is given by {given[0]}. Give the sheet another name, or set "
            "forecast_by to none.",
        )
    if workbook.settings["spot_correlation"] and given and given != ["Demand"]:
        workbook.setting_fault(
            "spot_correlation",
            f"spot_correlation applies only to the sheet Demand. Set it to 0, and give {given[0]} the column "
            "spot_index.",
        )
    elif workbook.settings["spot_correlation"] and not workbook.settings["demand_correlation"]:
        workbook.setting_fault(
            "spot_correlation",
            "spot_correlation ties prices to demand's common factor, and there is none. Set demand_correlation above "
            "0, or spot_correlation to 0.",
        )


def with_demand(
    network: Network,
    workbook: Workbook,
    times: Times,
    distributions: Sequence[Distribution | None],
    probabilities: Mapping[str, float],
) -> Network:
    if workbook["History"].rows:
        return planned_on(network, workbook, read_past(network, workbook))
    table, scale = workbook["Demand" if workbook["Demand"].rows else "Scenarios"], workbook.settings["demand_scale"]
    of_row = _shipments_by_row(table, times)
    workbook.raise_faults()
    shipments = list(dict.fromkeys(of_row))
    names = [shipment.name for shipment in shipments]
    if workbook["Demand"].rows:
        scaled = [Scaled(distribution, scale) for distribution in distributions if distribution]
        by_name = dict(zip(names, scaled, strict=True))
        return replace(network, demand=RandomVector(by_name, workbook.settings["demand_correlation"]))
    entries = [(row["scenario"], shipment, row["demand"]) for row, shipment in zip(table, of_row, strict=True)]
    values = tabulate(table.grid.name, list(probabilities), shipments, entries) * scale
    demand = ScenarioList.from_table(names, values, list(probabilities.values()))
    # The list leaves out what has no probability.
    possible = [name for name, probability in probabilities.items() if probability > 0]
    spot_index = read_spot_index(workbook, table, [row["scenario"] for row in table], possible)
    return replace(network, demand=demand, spot_index=spot_index)


def _shipments_by_row(table: SheetTable, times: Times) -> list[Shipment]:
    shipments = [
        Shipment(row["supplier"], row["customer"], None if row.get("ready") is None else times.time(row["ready"]))
        for row in table
    ]
    # Dates of different weeks pass the sheet's key, and then fall on one time of the week.
    seen: dict[tuple[str | None, Shipment], int] = {}
    for row, shipment in zip(table, shipments, strict=True) if "ready" in table.positions else ():
        if (first := seen.setdefault((row.get("scenario"), shipment), row.number)) != row.number:
            table.fault(
                row,
                "ready",
                f"the lane is already ready at {times.label(row['ready'])} in row {first}. Join the two rows, or "
                "change one's time.",
            )
    return shipments
