"""The sheets and settings of a distribution workbook."""

from hedgeway.instances.random_quantities import PROBABILITY, SCENARIO, distribution_columns
from hedgeway.instances.schema import Field, Schema, Sheet

_SUPPLIER = Field("supplier", "name", "Who ships.", refers_to="Suppliers")
_CUSTOMER = Field("customer", "name", "Who receives.", refers_to="Customers")
_OPTION = Field("option", "name", "The option's name, different from the site's other options.")
_TERMS = (
    Field("capacity", "number", "The most that the option carries in a period.", "units"),
    Field("cost", "number", "What booking it costs, whether or not it is used.", "money a period"),
    Field("book", "yes/no", "yes forces the option and no forbids it. Blank leaves it to the plan.", optional=True),
)

SCHEMA = Schema(
    model="distribution",
    purpose="Which transport to book into and out of a consolidation centre, before demand is known.",
    sheets=(
        Sheet(
            "Suppliers",
            "Who ships to the centre.",
            (
                Field("supplier", "name", "The supplier's name."),
                Field(
                    "holding_cost",
                    "number",
                    "The cost of its goods waiting at the centre.",
                    "money a unit and time unit",
                ),
                Field("spot_rate", "number", "The spot market's rate from the supplier to the centre.", "money a unit"),
            ),
            key=("supplier",),
        ),
        Sheet(
            "Customers",
            "Who is served from the centre.",
            (
                Field("customer", "name", "The customer's name."),
                Field("spot_rate", "number", "The spot market's rate from the centre to the customer.", "money a unit"),
            ),
            key=("customer",),
        ),
        Sheet(
            "Inbound",
            "What can be booked from each supplier. A supplier with no options ships spot.",
            (_SUPPLIER, _OPTION, Field("arrival", "time", "When it reaches the centre.", "time units"), *_TERMS),
            key=("supplier", "option"),
            may_be_empty=True,
        ),
        Sheet(
            "Outbound",
            "What can be booked to each customer. A customer with no options is served spot.",
            (_CUSTOMER, _OPTION, Field("dispatch", "time", "When it leaves the centre.", "time units"), *_TERMS),
            key=("customer", "option"),
            may_be_empty=True,
        ),
        Sheet(
            "Demand",
            "Each lane's demand in a period, as a distribution. Use one of Demand, Scenarios and History.",
            (_SUPPLIER, _CUSTOMER, *distribution_columns("units")),
            key=("supplier", "customer"),
            optional=True,
        ),
        Sheet(
            "Scenarios",
            "The whole distribution of demand, as a list. A missing row is zero demand.",
            (
                SCENARIO,
                _SUPPLIER,
                _CUSTOMER,
                Field("demand", "number", "The lane's demand.", "units", summed=True),
                PROBABILITY,
            ),
            key=("scenario", "supplier", "customer"),
            optional=True,
        ),
        Sheet(
            "History",
            "Past orders, summed by the setting period into equally likely scenarios.",
            (
                Field("date", "date", "When the order was shipped."),
                _SUPPLIER,
                _CUSTOMER,
                Field("quantity", "number", "The order's size.", "units", summed=True),
            ),
            optional=True,
            log=True,
        ),
    ),
    settings=(
        Field(
            "demand_correlation",
            "number",
            "Ties the lanes of Demand together through one common factor.",
            default=0.0,
            high=1,
        ),
        Field(
            "period",
            "choice",
            "What History is summed by: the span that one booking covers. Weeks start on Monday.",
            optional=True,
            choices=("day", "week", "month"),
        ),
        Field(
            "holdout_periods",
            "whole",
            "Keep the latest periods of History out of the planning, and test the plans on them.",
            default=0,
        ),
        Field(
            "time_unit",
            "choice",
            "The time unit of holding_cost. Needed if arrival and dispatch are dates or times.",
            optional=True,
            choices=("minute", "hour", "day", "week"),
        ),
        Field("spot_scale", "number", "Multiplies every spot rate.", default=1.0, high=1e6),
        Field("holding_scale", "number", "Multiplies every holding cost.", default=1.0, high=1e6),
        Field("demand_scale", "number", "Multiplies all demand.", default=1.0, high=1e6),
    ),
)

PLAN = Sheet(
    "Plan",
    "The options that a plan books. The sheet of that name in report.xlsx is one.",
    (
        Field("side", "choice", "Into or out of the centre.", choices=("inbound", "outbound")),
        Field("site", "name", "The supplier or customer."),
        Field("option", "name", "The option's name."),
        Field("book", "yes/no", "Whether it is booked. Without this column, every row is.", optional=True),
    ),
    key=("side", "site", "option"),
    may_be_empty=True,
)
