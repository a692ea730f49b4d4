"""The sheets Suppliers and Customers."""

from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.table import Row
from hedgeway.models.distribution.formulation.network import Site

# The columns by which other sheets name a site.
SUPPLIER = Field("supplier", "name", "Who ships.", refers_to="Suppliers")
CUSTOMER = Field("customer", "name", "Who receives.", refers_to="Customers")


def _spot_rate_column(leg: str) -> Field:
    description = f"The spot market's rate {leg}. It may be blank if Tariffs prices every centre."
    return Field("spot_rate", "number", description, "money a unit", optional=True)


SUPPLIERS = Sheet(
    "Suppliers",
    "Who ships to the centre.",
    (
        Field("supplier", "name", "The supplier's name."),
        Field("holding_cost", "number", "The cost of its goods waiting at the centre.", "money a unit and time unit"),
        _spot_rate_column("from the supplier to the centre"),
    ),
    key=("supplier",),
)
CUSTOMERS = Sheet(
    "Customers",
    "Who is served from the centre.",
    (Field("customer", "name", "The customer's name."), _spot_rate_column("from the centre to the customer")),
    key=("customer",),
)
HOLDING_SCALE = Field("holding_scale", "number", "Multiplies every holding cost.", default=1.0, high=1e6)


def read_suppliers(workbook: Workbook) -> tuple[Site, ...]:
    scale = workbook.settings["holding_scale"]
    return tuple(
        Site(row["supplier"], _spot_rate(workbook, row), row["holding_cost"] * scale) for row in workbook["Suppliers"]
    )


def read_customers(workbook: Workbook) -> tuple[Site, ...]:
    return tuple(Site(row["customer"], _spot_rate(workbook, row)) for row in workbook["Customers"])


def _spot_rate(workbook: Workbook, row: Row) -> float | None:
    return row["spot_rate"] * workbook.settings["spot_scale"] if row.has("spot_rate") else None
