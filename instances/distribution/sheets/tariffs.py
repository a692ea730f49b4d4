"""The sheet Tariffs: spot prices with weight breaks, for one leg or for direct shipping."""

from collections.abc import Sequence
from dataclasses import replace

from hedgeway.instances.distribution.sheets.centres import CENTRE
from hedgeway.instances.distribution.sheets.sites import CUSTOMER, SUPPLIER
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.names import listed, quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.models.distribution.formulation.network import Band, Centre, Leg, Tariff

TARIFFS = Sheet(
    "Tariffs",
    "Spot prices with weight breaks and minimum charges, in place of a site's spot_rate. A row with both a supplier "
    "and a customer prices direct shipping. spot_scale multiplies every charge.",
    (
        replace(SUPPLIER, description="Alone, the row prices its leg to the centre.", optional=True),
        replace(CUSTOMER, description="Alone, the row prices its leg from the centre.", optional=True),
        replace(CENTRE, description="Blank means any. Leave it blank for direct shipping."),
        Field(
            "from_quantity",
            "number",
            "The smallest shipment that pays by this row. Below the first band, the first applies.",
            "units",
            default=0.0,
            lookalikes=("from", "from_qty", "quantity", "min_quantity", "from_weight", "weight_break"),
        ),
        Field("rate", "number", "Paid for every unit of the shipment.", "money a unit"),
        Field(
            "minimum_charge",
            "number",
            "The least that a shipment pays.",
            "money",
            default=0.0,
            lookalikes=("minimum", "min", "min_charge", "minimum_cost"),
        ),
    ),
    optional=True,
)
_LEG_COLUMNS = {"supplier", "customer", "centre"}


def read_tariffs(workbook: Workbook, centres: Sequence[Centre]) -> dict[Leg, Tariff]:
    """Also checks that every site has a spot price, here or in its `spot_rate`."""
    table, scale = workbook["Tariffs"], workbook.settings["spot_scale"]
    located = [row for row in table if _LEG_COLUMNS.isdisjoint(row.refused)]
    bands: dict[Leg, dict[float, Row]] = {}
    for row in located:
        for leg in _legs(table, row, centres):
            first = bands.setdefault(leg, {}).setdefault(row["from_quantity"], row)
            if first is not row and row.has("from_quantity"):
                _refuse_overlap(table, row, first)
    # A row whose site cannot be read may be the price that seems to be missing.
    if table.readable and len(located) == len(table):
        _check_spot_prices(workbook, centres, set(bands))
    return {
        leg: tuple(
            sorted(
                Band(start, row["rate"] * scale, row["minimum_charge"] * scale)
                for start, row in rows.items()
                if not row.refused
            )
        )
        for leg, rows in bands.items()
    }


def _legs(table: SheetTable, row: Row, centres: Sequence[Centre]) -> list[Leg]:
    supplier, customer, centre = row["supplier"], row["customer"], row["centre"]
    if supplier is None and customer is None:
        advice = "Give a supplier, a customer, or both for direct shipping."
        table.fault(row, "supplier", "blank-cell", "the row names no site.", advice)
        return []
    if supplier is None or customer is None:
        return [Leg(supplier, customer, at) for at, each in enumerate(centres) if centre in (None, each.name)]
    if centre is not None:
        cause = "a row with a supplier and a customer prices direct shipping, which passes no centre."
        table.fault(row, "centre", "conflicting-cells", cause, "Clear the centre, or one of the two sites.")
        return []
    return [Leg(supplier, customer, None)]


def _refuse_overlap(table: SheetTable, row: Row, first: Row) -> None:
    cause = f"this band overlaps that of row {first.number}: both start at {row['from_quantity']:g}."
    cause += " A row with a blank centre counts at every centre." * (first["centre"] != row["centre"])
    column = "from_quantity" if "from_quantity" in table.positions else "rate"
    table.fault(row, column, "repeated-key", cause, "Delete one, or give it another from_quantity.", first=first.number)


def _check_spot_prices(workbook: Workbook, centres: Sequence[Centre], priced: set[Leg]) -> None:
    for sheet, role, direction in (("Suppliers", "supplier", "to"), ("Customers", "customer", "from")):
        for row in workbook[sheet]:
            if row.has("spot_rate") or "spot_rate" in row.refused or not row.has(role):
                continue
            sites = row.get("supplier"), row.get("customer")
            if missing := [centre.name for at, centre in enumerate(centres) if Leg(*sites, at) not in priced]:
                where = listed([quoted(name) for name in missing]) if len(centres) > 1 else "the centre"
                cause = f"{quoted(row[role])} has no spot price {direction} {where}."
                advice = f"Give its spot_rate, or add a row to Tariffs with only this {role}."
                workbook[sheet].fault(row, "spot_rate", "no-spot-price", cause, advice, centres=missing)
