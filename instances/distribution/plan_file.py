"""The sheet Plan of a user's own file: how many vehicles of each option are booked."""

from dataclasses import replace

import numpy as np

from hedgeway.instances.distribution.sheets.options import VEHICLES
from hedgeway.instances.workbook.checks.unread_parts import unread_columns
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.names import Names, as_name, listed, quoted, suggestion
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.formulation.plan import Plan

PLAN = Sheet(
    "Plan",
    "The options that a plan books. The sheet of that name in report.xlsx is one.",
    (
        Field("side", "choice", "Into or out of the centre.", choices=("inbound", "outbound")),
        Field("site", "name", "The supplier or customer."),
        Field("option", "name", "The option's name."),
        Field(
            "book",
            "yes/no",
            "Whether it is booked. Without this column vehicles decides, or else every row is.",
            optional=True,
        ),
        replace(
            VEHICLES,
            description="How many are booked. It must agree with book. Blank with book = yes means one.",
            default=None,
            optional=True,
            low=0,
        ),
    ),
    key=("side", "site", "option"),
    may_be_empty=True,
)


def build_plan(workbook: Workbook, network: Network) -> Plan:
    table, offer = workbook["Plan"], _Offer(network)
    vehicles, rows = np.zeros(len(network.options), np.int64), {}
    for row in table:
        count = _vehicles(table, row)
        if count and row.has("side", "site", "option") and (option := offer.find(table, row)) is not None:
            vehicles[option], rows[option] = count, row
    plan = Plan(network, vehicles)
    for violation in plan.violations():
        if violation.binding:
            first = next((rows[option] for option in violation.options if option in rows), None)
            advice = "Change the plan, or what the workbook allows."
            column = "vehicles" if "vehicles" in table.positions else "option"
            table.fault(first, column, violation.code, violation.cause, advice, limit=violation.limit)
    workbook.raise_faults()
    has_fleets = any(option.vehicles > 1 for option in network.options)
    if has_fleets and "vehicles" not in table.positions and (unread := unread_columns(table)):
        cause = (
            "there is no column vehicles, so each booked option counts as one vehicle. Hedgeway does not read "
            f"{listed(unread)}."
        )
        workbook.warning("unread-parts", table.place, cause, "If that holds the numbers, head it vehicles.")
    return plan


class _Offer:
    """The network's options by side, site and name."""

    def __init__(self, network: Network) -> None:
        self.numbers: dict[str, dict[str, dict[str, int]]] = {
            "inbound": {site.name: {} for site in network.suppliers},
            "outbound": {site.name: {} for site in network.customers},
        }
        for number, option in enumerate(network.options):
            self.numbers[network.side(number)][option.site][option.name] = number
        self.sites = {side: Names(by_site) for side, by_site in self.numbers.items()}

    def find(self, table: SheetTable, row: Row) -> int | None:
        """The place in `network.options` of the row's option. If there is none, that is a fault."""
        side = row["side"]
        if (site := self.sites[side].find(as_name(row["site"]))) is None:
            cause = f"{quoted(row['site'])} has no {side} transport.{suggestion(row['site'], self.numbers[side])}"
            table.fault(row, "site", "unknown-name", cause, "Use a name from the workbook.")
            return None
        options = self.numbers[side][site]
        if (name := Names(options).find(row["option"])) is None:
            cause = f"{quoted(site)} has no option {quoted(row['option'])}.{suggestion(row['option'], options)}"
            table.fault(row, "option", "unknown-name", cause, "Correct it, or add it to the workbook.")
            return None
        return options[name]


def _vehicles(table: SheetTable, row: Row) -> int:
    book, vehicles = row["book"], row["vehicles"]
    if vehicles is None:
        if "book" in table.positions:
            return int(bool(book))
        if "vehicles" in table.positions and "vehicles" not in row.refused:
            cause = "the cell is blank, and there is no column book."
            table.fault(row, "vehicles", "blank-cell", cause, "Give a number, 0 for none.")
        return 1
    if book is not None and book != (vehicles > 0):
        cause = f"book is {'yes' if book else 'no'}, and vehicles is {vehicles}."
        advice = "Give 1 or more, or set book to no." if book else "Set vehicles to 0, or book to yes."
        table.fault(row, "vehicles", "conflicting-cells", cause, advice)
        return 0
    return int(vehicles)
