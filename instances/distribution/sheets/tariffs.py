"""The sheet Tariffs as one tariff for each leg, and the check that every site has a spot price."""

from collections.abc import Sequence

from hedgeway.instances.workbook.names import listed, quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.models.distribution.network.data import Band, Centre, Leg, Tariff


def read_tariffs(workbook: Workbook, centres: Sequence[Centre]) -> dict[Leg, Tariff]:
    table, scale = workbook["Tariffs"], workbook.settings["spot_scale"]
    bands: dict[Leg, dict[float, Row]] = {}
    for row in table:
        for leg in _legs(table, row, centres):
            first = bands.setdefault(leg, {}).setdefault(row["from_quantity"], row)
            if first is not row and row.has("from_quantity"):
                joined = " A row with a blank centre counts at every centre." * (first["centre"] != row["centre"])
                table.fault(
                    row,
                    "from_quantity" if "from_quantity" in table.positions else "rate",
                    f"this band overlaps that of row {first.number}: both start at {row['from_quantity']:g}.{joined} "
                    "Delete one, or give it another from_quantity.",
                )
    # A row whose site cannot be read may be the price that seems to be missing.
    if table.readable and not any({"supplier", "customer", "centre"} & set(row.refused) for row in table):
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
    supplier, customer = row["supplier"], row["customer"]
    if {"supplier", "customer", "centre"} & set(row.refused):
        return []
    if supplier is None and customer is None:
        table.fault(row, "supplier", "the row names no site. Give a supplier, a customer, or both for direct shipping.")
        return []
    if supplier is None or customer is None:
        return [
            Leg(supplier, customer, at) for at, centre in enumerate(centres) if row["centre"] in (None, centre.name)
        ]
    if row["centre"] is not None:
        table.fault(
            row,
            "centre",
            "a row with a supplier and a customer prices direct shipping, which passes no centre. Clear the centre, "
            "or one of the two sites.",
        )
        return []
    return [Leg(supplier, customer, None)]


def _check_spot_prices(workbook: Workbook, centres: Sequence[Centre], priced: set[Leg]) -> None:
    for sheet, role, way in (("Suppliers", "supplier", "to"), ("Customers", "customer", "from")):
        for row in workbook[sheet]:
            if row.has("spot_rate") or "spot_rate" in row.refused or not row.has(role):
                continue
            ends = row.get("supplier"), row.get("customer")
            if missing := [centre.name for at, centre in enumerate(centres) if Leg(*ends, at) not in priced]:
                where = listed([quoted(name) for name in missing]) if len(centres) > 1 else "the centre"
                workbook[sheet].fault(
                    row,
                    "spot_rate",
                    f"{quoted(row[role])} has no spot price {way} {where}. Give its spot_rate, or add a row to Tariffs "
                    f"with only this {role}.",
                )
