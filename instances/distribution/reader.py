"""A distribution workbook as a network."""

from collections.abc import Sequence

import numpy as np

from hedgeway.instances.distribution.checks.cautions import cautions
from hedgeway.instances.distribution.checks.proportions import proportions
from hedgeway.instances.distribution.demand_source import check_demand_source, with_demand
from hedgeway.instances.distribution.sheets.tariffs import read_tariffs
from hedgeway.instances.distribution.sheets.times import Times, read_times
from hedgeway.instances.random_quantities import read_distribution, read_probabilities, warn_of_a_short_list
from hedgeway.instances.workbook.names import listed, quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.models.distribution.network.data import Centre, Network, Option, Site
from hedgeway.saa.scenarios.uncertainty import ScenarioList


def build_network(workbook: Workbook) -> Network:
    settings, times = workbook.settings, read_times(workbook)
    check_demand_source(workbook, times)
    distributions = [read_distribution(workbook["Demand"], row) for row in workbook["Demand"]]
    probabilities = read_probabilities(workbook["Scenarios"])
    centres = _centres(workbook)
    tariffs = read_tariffs(workbook, centres)
    lanes = workbook["Lanes"]
    if lanes.rows and "lead_time" not in lanes.positions:
        lanes.fault(None, "lead_time", "the column 'lead_time' is missing. Add it, or give the sheet another name.")
    workbook.raise_faults()

    def spot_rate(row: Row) -> float | None:
        return row["spot_rate"] * settings["spot_scale"] if row.has("spot_rate") else None

    # Which orders make one shipment depends on the timetable, so demand comes last.
    network = Network(
        suppliers=tuple(
            Site(row["supplier"], spot_rate(row), row["holding_cost"] * settings["holding_scale"])
            for row in workbook["Suppliers"]
        ),
        customers=tuple(Site(row["customer"], spot_rate(row)) for row in workbook["Customers"]),
        inbound=_options(workbook["Inbound"], "supplier", "arrival", centres, times),
        outbound=_options(workbook["Outbound"], "customer", "dispatch", centres, times),
        demand=ScenarioList.from_table([], np.zeros((1, 0))),
        loads=settings["loads"],
        centres=centres,
        tariffs=tariffs,
        lead_times={
            (row["supplier"], row["customer"]): times.span(row["lead_time"]) for row in lanes if row.has("lead_time")
        },
        cycle=times.cycle,
        clock=times.clock,
        counts_vehicles=any("vehicles" in workbook[sheet].positions for sheet in ("Inbound", "Outbound")),
        spot_volatility=settings["spot_volatility"],
        spot_correlation=settings["spot_correlation"],
    )
    network = with_demand(network, workbook, times, distributions, probabilities)
    workbook.warn(cautions(network))
    if not (network.spot_volatility or any(option.may_be_late for option in network.options)):
        warn_of_a_short_list(workbook, network.demand)
    unit = workbook.units.get("quantity")
    workbook.understanding.facts |= proportions(network, unit.plural if unit else "units")
    return network


def _centres(workbook: Workbook) -> tuple[Centre, ...]:
    """Also checks that every option names its centre, if there are several."""
    by_name = {row["centre"]: row["handling_cost"] for row in workbook["Centres"] if row.has("centre")}
    remedy = f"one of {listed([quoted(name) for name in by_name])}"
    for table in (workbook["Inbound"], workbook["Outbound"]) if len(by_name) > 1 else ():
        if table.rows and "centre" not in table.positions:
            table.fault(None, "centre", f"there are several centres. Add the column 'centre', with {remedy}.")
            continue
        for row in table:
            if not row.has("centre") and "centre" not in row.refused:
                table.fault(row, "centre", f"the cell is blank, and there are several centres. Give {remedy}.")
    return tuple(Centre(name, cost) for name, cost in by_name.items()) or (Centre(),)


def _options(table: SheetTable, site: str, event: str, centres: Sequence[Centre], times: Times) -> tuple[Option, ...]:
    places = {centre.name: place for place, centre in enumerate(centres)}
    return tuple(
        Option(
            site=row[site],
            name=row["option"],
            time=times.time(row[event]),
            capacity=row["capacity"],
            cost=row["cost"],
            book=row["book"],
            time_label=times.label(row[event]),
            centre=places.get(row["centre"], 0),
            vehicles=row["vehicles"],
            rate=row["rate"],
            transit=times.span(row["transit"]),
            late_chance=row["late_chance"],
            late_by=times.span(row["late_by"]),
        )
        for row in table
    )
