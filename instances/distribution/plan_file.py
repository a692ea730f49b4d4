"""A plan sheet as a number of vehicles for each option."""

import numpy as np

from hedgeway.instances.workbook.checks.unread_parts import unread_columns
from hedgeway.instances.workbook.names import Names, as_name, listed, quoted, suggestion
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.models.distribution.network.data import Network
from hedgeway.saa.arrays import Floats


def build_plan(workbook: Workbook, network: Network) -> Floats:
    table, plan = workbook["Plan"], np.zeros(len(network.options))
    places: dict[str, dict[str, dict[str, int]]] = {
        "inbound": {site.name: {} for site in network.suppliers},
        "outbound": {site.name: {} for site in network.customers},
    }
    for index, option in enumerate(network.options):
        places["inbound" if index < len(network.inbound) else "outbound"][option.site][option.name] = index
    sites = {side: Names(by_site) for side, by_site in places.items()}
    counts = {row.number: _vehicles(table, row) for row in table}
    for row in table:
        if not row.has("side", "site", "option") or not counts[row.number]:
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
        elif counts[row.number] > (most := network.options[options[name]].vehicles):
            table.fault(
                row,
                "vehicles",
                f"{quoted(site)} can book at most {most:,} of {quoted(name)}. Book fewer, or raise vehicles on the "
                f"workbook's sheet {row['side'].title()}.",
            )
        else:
            plan[options[name]] = counts[row.number]
    workbook.raise_faults()
    has_fleets = any(option.vehicles > 1 for option in network.options)
    if has_fleets and "vehicles" not in table.positions and (unread := unread_columns(table)):
        workbook.warn(
            [
                f"The plan has no column vehicles, so each booked option counts as one. Hedgeway does not read "
                f"{listed(unread)}. If that holds the numbers, head it vehicles."
            ]
        )
    return plan


def _vehicles(table: SheetTable, row: Row) -> int:
    book, vehicles = row["book"], row.get("vehicles")
    if vehicles is None:
        if "book" in table.positions:
            return int(bool(book))
        if "vehicles" in table.positions and "vehicles" not in row.refused:
            table.fault(row, "vehicles", "the cell is blank, and there is no column book. Give a number, 0 for none.")
        return 1
    if book is not None and book != (vehicles > 0):
        remedy = "Give 1 or more, or set book to no" if book else "Set vehicles to 0, or book to yes"
        table.fault(row, "vehicles", f"book is {'yes' if book else 'no'}, and vehicles is {vehicles}. {remedy}.")
        return 0
    return int(vehicles)
