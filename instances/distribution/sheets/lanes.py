"""The sheet Lanes: lead times."""

from hedgeway.instances.distribution.sheets.sites import CUSTOMER, SUPPLIER
from hedgeway.instances.distribution.sheets.times import Times
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import Sheet

LANES = Sheet(
    "Lanes",
    "Lead times. A lane that is not listed has no limit, and spot is always in time.",
    (
        SUPPLIER,
        CUSTOMER,
        Field(
            "lead_time",
            "span",
            "The longest from ready to delivered. Blank means no limit.",
            "time units",
            optional=True,
            lookalikes=("max_lead_time", "lead_time_days", "lead_time_hours"),
        ),
    ),
    key=("supplier", "customer"),
    optional=True,
    lookalikes=("Lead times",),
)


def check_lanes(workbook: Workbook) -> None:
    """A lead time may be blank, but without the column the sheet would say nothing."""
    table = workbook["Lanes"]
    if table.rows and "lead_time" not in table.positions:
        advice = "Add it, or give the sheet another name."
        table.fault(None, "lead_time", "missing-column", "the column 'lead_time' is missing.", advice)


def read_lead_times(workbook: Workbook, times: Times) -> dict[tuple[str, str], float]:
    limited = (row for row in workbook["Lanes"] if row.has("lead_time"))
    return {(row["supplier"], row["customer"]): times.span(row["lead_time"]) for row in limited}
