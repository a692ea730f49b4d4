"""The sheets and settings of the hybrid workbooks."""

from dataclasses import replace
from typing import Any

from hedgeway.instances.couriers.coordinates import COORDINATES, PICKUPS
from hedgeway.instances.couriers.order_days import LOG_COLUMNS
from hedgeway.instances.couriers.simulator import DECISIONS, HANDLING_TIME, POLICY_TERMS, ROUTE_LIMITS
from hedgeway.instances.random_quantities import PROBABILITY, SCENARIO, distribution_columns
from hedgeway.instances.workbook.field import LARGEST_NUMBER, Field
from hedgeway.instances.workbook.run_settings import RISK_SETTINGS
from hedgeway.instances.workbook.schema import Schema, Sheet
from hedgeway.instances.workbook.working_days import DAY_START
from hedgeway.models.couriers.dispatch.data import POLICIES, ROUTING

MOST_PERIODS, MOST_SHIFTS, MOST_ZONES = 168, 300, 400
MOST_CELLS = 500_000
"""Prices to set: periods times lead times times travel times or arcs."""
MOST_RATE = 1e5
MOST_COURIERS = 1e7
MOST_UTILITY = 1e10
"""A wage or a penalty, times price_sensitivity. Beyond this, the crowd's prices are lost in rounding."""

_RATE_UNIT = "arrivals a minute"
_PERIOD = Field("period", "name", "The period.", refers_to="Periods")
_RATE = Field("rate", "choice", "Orders, or ad-hoc couriers who open the app.", choices=("orders", "couriers"))
_RATE_ZONE = Field(
    "zone",
    "name",
    "The orders' origin or the couriers' zone. Blank means all zones, shared out by weight.",
    optional=True,
    refers_to="Zones",
)
_WEIGHT = Field("weight", "number", "How common such orders are, against the other rows.", default=1.0, summed=True)

_PERIODS = Sheet(
    "Periods",
    "The stretches of the day, within each of which the rates hold steady. Needed unless there is a Log.",
    (
        Field("period", "name", "The period's name."),
        Field("start", "time", "When it starts: a time of day, or hours from the first midnight.", "hours"),
        Field("end", "time", "When it ends. An end before the start is on the next day.", "hours"),
    ),
    key=("period",),
    optional=True,
)
_SHIFTS = Sheet(
    "Shifts",
    "What couriers can be committed to. A shift covers whole periods, and is paid for their hours. Needed unless "
    "there is a Log.",
    (
        Field("shift", "name", "The shift's name."),
        Field("start", "time", "When it starts.", "hours"),
        Field("end", "time", "When it ends. An end before the start is on the next day.", "hours"),
        Field(
            "premium", "number", "Paid on top of the setting wage.", "money an hour", default=0.0, low=-LARGEST_NUMBER
        ),
        Field("most_couriers", "whole", "The most who can be found for it.", optional=True, high=MOST_COURIERS),
    ),
    key=("shift",),
    optional=True,
)
_LOG_SHEETS = (
    replace(PICKUPS, description="Where the shops or restaurants are that Log names."),
    Sheet(
        "Log",
        "Past orders, in place of the sheet Orders and the rates of orders. Periods, Shifts and Zones may then be left "
        "out. Without log_file, log_sheet names a sheet of this workbook.",
        LOG_COLUMNS,
        optional=True,
        log=True,
    ),
)


WITHOUT_A_LOG = {"area": 350.0, "lead_time_step": 1.0, "base_minutes": 20.0, "minutes_per_distance": 10.0}
"""What these settings are if they are blank and there is no log to fit them to."""


def _fitted(name: str, description: str, unit: str = "", **limits: Any) -> Field:
    blank = f"If blank, it is fitted to the log, or is {WITHOUT_A_LOG[name]:g} without one."
    return Field(name, "number", f"{description} {blank}", unit, optional=True, **limits)


_SERVICE_WINDOW = Field(
    "service_window", "whole", "From placement to the deadline (B).", "minutes", default=60, low=2, high=1440
)
_SPEED = Field("speed", "number", "Couriers' speed (V).", "km an hour", default=45.0, low=1, high=1e3)
_COURIER_RATE = Field(
    "courier_rate",
    "number",
    "With a log: ad-hoc couriers who open the app in every period, in place of Rates.",
    _RATE_UNIT,
    optional=True,
    high=MOST_RATE,
)
LOG_SETTINGS = (COORDINATES, DAY_START, HANDLING_TIME, _COURIER_RATE)
NETWORK_LOG_SETTINGS = (
    replace(_SERVICE_WINDOW, description="With a log: from placement to the deadline."),
    replace(_SPEED, description="With a log: couriers' speed."),
    Field("zone_count", "whole", "With a log and no Zones: how many to form.", default=6, low=1, high=MOST_ZONES),
)
SIMULATION_SETTINGS = (
    Field("simulate", "yes/no", "Search the shifts in simulated days, starting from the fluid plan.", optional=True),
    Field("policy", "choice", "The rule of dispatch in those days.", default=ROUTING, choices=POLICIES),
    Field(
        "most_expired_share",
        "number",
        "A limit on the simulated share of orders that expire, to be met at the confidence.",
        "fraction",
        optional=True,
        above_low=True,
        high=0.999,
    ),
    Field(
        "price_premium",
        "number",
        "Added to every fluid price in simulated days, down to least_price. Searched for if blank.",
        "money",
        optional=True,
        low=-1e7,
        high=1e7,
    ),
    *DECISIONS,
    *POLICY_TERMS,
    *ROUTE_LIMITS,
    Field(
        "search_replications",
        "whole",
        "The simulated days on which the search judges a move. By default 2 to 12, the more the fewer orders.",
        optional=True,
        low=1,
        high=1000,
    ),
    Field(
        "confirmation_replications",
        "whole",
        "The fresh simulated days on which each plan is confirmed. By default 8 to 40.",
        optional=True,
        low=2,
        high=10_000,
    ),
)


def _rate_sheets(*zone: Field) -> tuple[Sheet, Sheet]:
    key = ("period", "rate", *(field.name for field in zone))
    return (
        Sheet(
            "Rates",
            "Each period's rates, as distributions. A missing row is zero. Use one of Rates and Scenarios.",
            (_PERIOD, _RATE, *zone, *distribution_columns(_RATE_UNIT)),
            key=key,
            optional=True,
        ),
        Sheet(
            "Scenarios",
            "The whole distribution of the rates, as a list. A missing row is zero.",
            (
                SCENARIO,
                _PERIOD,
                _RATE,
                *zone,
                Field("value", "number", "The rate in this scenario.", _RATE_UNIT, high=MOST_RATE),
                PROBABILITY,
            ),
            key=("scenario", *key),
            optional=True,
        ),
    )


def _common_settings(sensitivity: float, *formulations: str) -> tuple[Field, ...]:
    return (
        Field("wage", "number", "A committed courier's pay.", "money an hour"),
        Field(
            "price_sensitivity",
            "number",
            "What one unit of money adds to an ad-hoc courier's utility (beta).",
            default=sensitivity,
            above_low=True,
        ),
        Field("expiry_penalty", "number", "The cost of an order that is never served.", "money", default=100.0),
        Field(
            "least_price",
            "number",
            "No ad-hoc courier is offered less for an order. Blank means no floor, and a price can fall below zero.",
            "money",
            optional=True,
        ),
        Field(
            "formulation",
            "choice",
            "Which couriers the plan may use." + " split gives each kind a queue of its own." * bool(formulations),
            default="hybrid",
            choices=("hybrid", "committed", "ad-hoc", *formulations),
        ),
        Field("demand_scale", "number", "Multiplies every order rate.", default=1.0, high=1e6),
        Field("supply_scale", "number", "Multiplies every ad-hoc courier rate.", default=1.0, high=1e6),
        Field("rate_correlation", "number", "Ties the rows of Rates together through one factor.", default=0.0, high=1),
        Field(
            "supply_moves",
            "choice",
            "How courier rates follow that factor, against the order rates.",
            default="with",
            choices=("with", "against", "independently"),
        ),
        *RISK_SETTINGS,
    )


def _utility(name: str, description: str, default: float) -> Field:
    return Field(name, "number", description, "utility", default=default, low=-1e4, high=1e4)


REGION = Schema(
    model="hybrid-region",
    purpose="How many couriers to commit in one region, and what to pay the crowd, before the rates are known.",
    sheets=(
        _PERIODS,
        _SHIFTS,
        Sheet(
            "Orders",
            "The mix of orders, by travel time and lead time. Use one of Orders and Log.",
            (
                Field("travel_time", "number", "From pickup to delivery.", "minutes", above_low=True, high=1440),
                Field(
                    "lead_time",
                    "whole",
                    "From placement to the latest pickup. By default service_window less the travel time.",
                    "minutes",
                    optional=True,
                    low=1,
                    high=1440,
                ),
                _WEIGHT,
            ),
            optional=True,
        ),
        *_rate_sheets(),
        *_LOG_SHEETS,
    ),
    settings=(
        *_common_settings(2.0, "split"),
        _SERVICE_WINDOW,
        _fitted("area", "The region's size (A).", "square km", high=1e6),
        _SPEED,
        Field("pickup_time", "number", "The mean way to a pickup (T).", "minutes", default=15.0, low=0.1, high=1440),
        _utility("base_preference", "An ad-hoc courier's utility of an unpaid order (alpha).", -30.0),
        _utility("travel_preference", "What a minute of travel adds to that.", -0.1),
        _utility("lead_time_preference", "What a minute of lead time adds to that.", 0.05),
        *LOG_SETTINGS,
        *SIMULATION_SETTINGS,
    ),
)


def _zone(name: str, description: str) -> Field:
    return Field(name, "name", description, refers_to="Zones")


_ARC = (_zone("origin", "Where an order is picked up."), _zone("destination", "Where it is delivered."))

NETWORK = Schema(
    model="hybrid-network",
    purpose="How many couriers to commit across zones, and what to pay the crowd, before the rates are known.",
    sheets=(
        _PERIODS,
        _SHIFTS,
        Sheet(
            "Zones",
            "The places. Give coordinates, or the sheet Travel. Needed unless there is a Log.",
            (
                Field("zone", "name", "The zone's name."),
                Field("x", "number", "East, on a flat map.", "distance", optional=True, low=-LARGEST_NUMBER),
                Field("y", "number", "North, on a flat map.", "distance", optional=True, low=-LARGEST_NUMBER),
                Field("courier_weight", "number", "Its part in the ad-hoc couriers, against the others.", default=1.0),
            ),
            key=("zone",),
            optional=True,
        ),
        Sheet(
            "Travel",
            "Travel times, which override the coordinates. A row serves both ways unless the other way has its own.",
            (
                _zone("origin", "From."),
                _zone("destination", "To."),
                Field("minutes", "number", "A committed courier's time, handling included (c).", "minutes", high=1e4),
                Field(
                    "distance",
                    "number",
                    "By default from the coordinates, or else the minutes above base_minutes over "
                    "minutes_per_distance.",
                    "distance",
                    optional=True,
                    high=1e6,
                ),
            ),
            key=("origin", "destination"),
            optional=True,
        ),
        Sheet(
            "Orders",
            "The mix of orders, by arc and lead time. Use one of Orders and Log.",
            (
                *_ARC,
                Field("lead_time", "number", "From placement to the latest pickup on time.", "minutes", high=1e4),
                _WEIGHT,
                Field(
                    "period",
                    "name",
                    "A period with rows of its own uses only those. Blank rows serve the rest.",
                    optional=True,
                    refers_to="Periods",
                ),
            ),
            optional=True,
        ),
        Sheet(
            "Lateness",
            "Penalties for late orders. One step after the last row, an order expires.",
            (
                Field("steps_late", "whole", "1, 2, 3 and so on, in units of lead_time_step.", low=1, high=1000),
                Field("penalty", "number", "Paid for each order that gets this late (theta).", "money"),
            ),
            key=("steps_late",),
            optional=True,
        ),
        Sheet(
            "Preferences",
            "Extra cost to a zone's ad-hoc couriers of an arc, such as a toll or a way home.",
            (
                _zone("zone", "Where the courier is."),
                *_ARC,
                Field("extra_cost", "number", "Added to the courier's cost (d).", "utility", low=-1e4, high=1e4),
            ),
            key=("zone", "origin", "destination"),
            optional=True,
        ),
        *_rate_sheets(_RATE_ZONE),
        *_LOG_SHEETS,
    ),
    settings=(
        *_common_settings(0.5),
        _fitted("lead_time_step", "The step of lead times.", "minutes", low=0.01, high=1440),
        _fitted("base_minutes", "A trip's time apart from its distance.", "minutes", high=1e4),
        _fitted("minutes_per_distance", "The time for a unit of distance.", above_low=True, high=1e4),
        _utility("base_cost", "An ad-hoc courier's cost of any order.", 5.0),
        _utility("cost_per_distance", "Their cost for a unit of distance, to the pickup and on from it.", 1.0),
        Field(
            "ad_hoc_bundle",
            "number",
            "Choices that an ad-hoc courier makes on one visit (gamma).",
            default=1.5,
            above_low=True,
            high=100,
        ),
        Field(
            "committed_bundle",
            "number",
            "Orders that a committed courier carries at once (eta).",
            default=1.5,
            low=1,
            high=100,
        ),
        Field(
            "availability",
            "number",
            "The share of a shift that can be spent on the road (rho).",
            default=1.0,
            low=0.01,
            high=1,
        ),
        *LOG_SETTINGS,
        *NETWORK_LOG_SETTINGS,
    ),
)

PLAN = Sheet(
    "Plan",
    "The couriers on each shift. The sheet of that name in report.xlsx is one. A missing shift has none.",
    (
        Field("shift", "name", "The shift's name."),
        Field("couriers", "whole", "How many are committed to it.", high=MOST_COURIERS),
    ),
    key=("shift",),
    may_be_empty=True,
)
