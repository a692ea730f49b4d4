"""The sheets and settings of a distribution workbook."""

from dataclasses import replace

from hedgeway.instances.random_quantities import PROBABILITY, SCENARIO, distribution_columns
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.run_settings import RISK_SETTINGS
from hedgeway.instances.workbook.schema import Schema, Sheet

MOST_VEHICLES = 10_000

_SUPPLIER = Field("supplier", "name", "Who ships.", refers_to="Suppliers")
_CUSTOMER = Field("customer", "name", "Who receives.", refers_to="Customers")
_OPTION = Field("option", "name", "The option's name, different from the site's other options.")
_CENTRE = Field(
    "centre",
    "name",
    "The centre that it serves. Blank means the only one.",
    optional=True,
    refers_to="Centres",
    lookalikes=("center", "centers", "centre_name", "center_name", "hub"),
)
_READY = Field(
    "ready",
    "time",
    "When the goods can be picked up. Each ready time of a lane is a shipment of its own. Blank means whenever needed.",
    "time units",
    optional=True,
    lookalikes=("ready_time", "ready_at", "ready_day", "ready_date"),
    weekdays=True,
)
_TERMS = (
    Field("capacity", "number", "The most that one vehicle carries in a period.", "units"),
    Field("cost", "number", "What booking one vehicle costs, whether or not it is used.", "money a period"),
    Field(
        "book",
        "yes/no",
        "yes forces at least one vehicle and no forbids all. Blank leaves it to the plan.",
        optional=True,
    ),
    Field(
        "vehicles",
        "whole",
        "The most vehicles that can be booked.",
        default=1,
        low=1,
        high=MOST_VEHICLES,
        lookalikes=("trucks", "number_of_vehicles", "vehicle_count"),
    ),
    Field(
        "rate",
        "number",
        "Paid for each unit carried, on top of cost.",
        "money a unit",
        default=0.0,
        lookalikes=("unit_rate", "rate_per_unit"),
    ),
    Field(
        "transit",
        "span",
        "Time on the road: from pickup to arrival, or from dispatch to delivery.",
        "time units",
        default=0.0,
        lookalikes=("transit_time", "transit_hours", "transit_days", "travel_time"),
    ),
    _CENTRE,
    Field(
        "late_chance",
        "number",
        "The chance that it is late, such as 0.08 or 8%. A site's options of one centre and time share their luck.",
        default=0.0,
        high=1,
        lookalikes=("late", "late_probability", "delay_chance", "delay_probability", "chance_late"),
    ),
    Field(
        "late_by",
        "span",
        "How much later it then arrives at the centre, or leaves it. A pickup stays on time.",
        "time units",
        default=0.0,
        lookalikes=("delay", "lateness", "late_hours", "delay_hours"),
    ),
)
SPOT_INDEX = Field(
    "spot_index",
    "number",
    "A factor on all spot charges: 1.2 is 20% above the listed prices. A scenario or period takes the mean of its rows "
    "that give one, or else 1.",
    optional=True,
    above_low=True,
    high=1e6,
    lookalikes=("spot_factor", "price_index", "spot_price_index"),
)
_REMEDIES = (
    Field(
        "recent_periods",
        "whole",
        "Plan on only this many of the latest periods of History, before any that are held out.",
        optional=True,
        low=1,
    ),
    Field(
        "season_window",
        "whole",
        "Plan on only the periods of History within this many of the planned one's time of year, in any year.",
        "periods",
        optional=True,
    ),
    Field("same_weekday", "yes/no", "With period day, plan on only the planned day's weekday.", default=False),
    Field(
        "plan_date",
        "date",
        "A day of the period that is planned, which picks the season, the weekday and a dated forecast. Blank means "
        "the period after History ends.",
        optional=True,
    ),
    Field(
        "forecast_total",
        "number",
        "Rescale History to vary around this total volume. Lanes keep their shares.",
        "units a period",
        optional=True,
        above_low=True,
    ),
    Field(
        "forecast_by",
        "choice",
        "How the sheet Forecast is used. lane: History is rescaled to vary around each lane's quantity. total: around "
        "their sum. none: the sheet is left out.",
        default="lane",
        choices=("lane", "total", "none"),
    ),
)
OF_HISTORY = tuple(setting for setting in _REMEDIES if setting.name != "forecast_by")


def _time(name: str, description: str) -> Field:
    return Field(name, "time", f"{description} A weekday needs a weekly cycle.", "time units", weekdays=True)


def _spot_rate(way: str) -> Field:
    description = f"The spot market's rate {way}. It may be blank if Tariffs prices every centre."
    return Field("spot_rate", "number", description, "money a unit", optional=True)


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
                _spot_rate("from the supplier to the centre"),
            ),
            key=("supplier",),
        ),
        Sheet(
            "Customers",
            "Who is served from the centre.",
            (
                Field("customer", "name", "The customer's name."),
                _spot_rate("from the centre to the customer"),
            ),
            key=("customer",),
        ),
        Sheet(
            "Centres",
            "The consolidation centres. Without this sheet there is one, and handling is free.",
            (
                Field("centre", "name", "The centre's name."),
                Field(
                    "handling_cost",
                    "number",
                    "Its charge for each unit that passes, booked or spot.",
                    "money a unit",
                    default=0.0,
                    lookalikes=("handling", "handling_rate", "handling_charge", "handling_fee", "cost"),
                ),
            ),
            key=("centre",),
            optional=True,
            lookalikes=("Center", "Centers", "Hubs"),
        ),
        Sheet(
            "Inbound",
            "What can be booked from each supplier. A supplier with no options ships spot.",
            (_SUPPLIER, _OPTION, _time("arrival", "When it reaches the centre."), *_TERMS),
            key=("supplier", "option"),
            may_be_empty=True,
        ),
        Sheet(
            "Outbound",
            "What can be booked to each customer. A customer with no options is served spot.",
            (_CUSTOMER, _OPTION, _time("dispatch", "When it leaves the centre."), *_TERMS),
            key=("customer", "option"),
            may_be_empty=True,
        ),
        Sheet(
            "Lanes",
            "Lead times. A lane that is not listed has no limit, and spot is always in time.",
            (
                _SUPPLIER,
                _CUSTOMER,
                Field(
                    "lead_time",
                    "span",
                    "The longest from ready to delivered. Blank means no limit.",
                    "time units",
                    optional=True,
                ),
            ),
            key=("supplier", "customer"),
            optional=True,
            lookalikes=("Lead times",),
        ),
        Sheet(
            "Tariffs",
            "Spot prices with weight breaks and minimum charges, in place of a site's spot_rate. A row with both a "
            "supplier and a customer prices direct shipping. spot_scale multiplies every charge.",
            (
                replace(_SUPPLIER, description="Alone, the row prices its way to the centre.", optional=True),
                replace(_CUSTOMER, description="Alone, the row prices its way from the centre.", optional=True),
                replace(_CENTRE, description="Blank means any. Leave it blank for direct shipping."),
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
        ),
        Sheet(
            "Demand",
            "Each lane's demand in a period, as a distribution. Use one of Demand, Scenarios and History.",
            (_SUPPLIER, _CUSTOMER, *distribution_columns("units"), _READY),
            key=("supplier", "customer", "ready"),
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
                _READY,
                SPOT_INDEX,
            ),
            key=("scenario", "supplier", "customer", "ready"),
            optional=True,
        ),
        Sheet(
            "History",
            "Past orders, summed by the setting period into equally likely scenarios.",
            (
                Field("date", "date", "When the order was shipped. With a weekly cycle, when it was ready."),
                _SUPPLIER,
                _CUSTOMER,
                Field("quantity", "number", "The order's size.", "units", summed=True),
                SPOT_INDEX,
            ),
            optional=True,
            log=True,
        ),
        Sheet(
            "Forecast",
            "The mean volume to plan for, around which History gives the variation. By lane, one that is not listed "
            "stays as it was.",
            (
                replace(_SUPPLIER, description="Who ships. It may be blank for a total.", optional=True),
                replace(_CUSTOMER, description="Who receives. It may be blank for a total.", optional=True),
                Field("quantity", "number", "The mean volume of one period. 0 ends a lane.", "units", summed=True),
                Field(
                    "date",
                    "date",
                    "A day of the period that it is for. Rows without one serve if no row is dated in the planned "
                    "period, and never in a backtest.",
                    optional=True,
                ),
            ),
            optional=True,
        ),
    ),
    settings=(
        Field(
            "loads",
            "choice",
            "whole: a shipment rides one vehicle at each end. split: any part of it may take any path.",
            default="whole",
            choices=("whole", "split"),
        ),
        Field(
            "cycle",
            "number",
            "The timetable repeats after this long, so Friday's arrival can leave on Monday. Without time_unit, 168 "
            "is a week of hours and 7 a week of days.",
            "time units",
            optional=True,
            above_low=True,
            choices=("day", "week"),
        ),
        Field(
            "demand_correlation",
            "number",
            "Ties the lanes of Demand together through one common factor.",
            default=0.0,
            high=1,
        ),
        Field(
            "spot_volatility",
            "number",
            "All spot charges of a scenario are multiplied by one lognormal factor, with mean 1 and this sd.",
            default=0.0,
            high=10,
        ),
        Field(
            "spot_correlation",
            "number",
            "The correlation of that factor's normal score with demand's common factor. It needs Demand, and a "
            "demand_correlation above 0.",
            default=0.0,
            low=-1,
            high=1,
        ),
        *RISK_SETTINGS,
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
        *_REMEDIES,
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
        Field(
            "book",
            "yes/no",
            "Whether it is booked. Without this column vehicles decides, or else every row is.",
            optional=True,
        ),
        Field(
            "vehicles",
            "whole",
            "How many are booked. It must agree with book. Blank with book = yes means one.",
            optional=True,
            high=MOST_VEHICLES,
            lookalikes=("trucks", "number_of_vehicles", "vehicle_count"),
        ),
    ),
    key=("side", "site", "option"),
    may_be_empty=True,
)
