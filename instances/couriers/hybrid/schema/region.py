"""The sheets and settings of a hybrid-region workbook."""

from hedgeway.instances.couriers.fluid_region import PICKUP_TIME, PREFERENCES, SERVICE_WINDOW, SPEED
from hedgeway.instances.couriers.hybrid.schema.common import (
    LOG,
    LOG_SETTINGS,
    PERIODS,
    SHIFTS,
    WEIGHT,
    fitted_setting,
    market_settings,
    rate_sheets,
)
from hedgeway.instances.couriers.order_log import PICKUPS
from hedgeway.instances.couriers.simulator import DECISIONS, POLICY_TERMS, ROUTE_LIMITS
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.schema import Schema, Sheet
from hedgeway.models.couriers.dispatch.data import POLICIES, ROUTING

_SIMULATION_SETTINGS = (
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
        "The simulated days on which the search judges a move. By default 2 to 12: more if a day has few orders.",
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

REGION = Schema(
    model="hybrid-region",
    purpose="How many couriers to commit in one region, and what to pay the crowd, before the rates are known.",
    sheets=(
        PERIODS,
        SHIFTS,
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
                WEIGHT,
            ),
            optional=True,
        ),
        *rate_sheets(),
        PICKUPS,
        LOG,
    ),
    settings=(
        *market_settings(price_sensitivity=2.0, can_split=True),
        SERVICE_WINDOW,
        fitted_setting("area", "The region's size (A).", "square km", high=1e6),
        SPEED,
        PICKUP_TIME,
        *PREFERENCES,
        *LOG_SETTINGS,
        *_SIMULATION_SETTINGS,
    ),
)
