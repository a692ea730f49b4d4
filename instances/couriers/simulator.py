"""The simulator's settings and limits, for the dispatch and the hybrid-region workbooks."""

from hedgeway.instances.workbook.field import Field
from hedgeway.models.couriers.dispatch.data import LOGIT, NEAREST

MOST_COURIERS = 2000
MOST_EVENTS = 500_000
"""Of each kind in a day: orders, visits and decision points."""
MOST_ROUTING_ROWS = 3000
"""Couriers and open orders, in one master problem."""

HANDLING_TIME = Field(
    "handling_time", "number", "Spent at each pickup and each delivery.", "minutes", default=0.0, high=240
)
DECISIONS = (
    Field("epoch_minutes", "number", "Between decision points (epsilon).", "minutes", default=2.0, low=0.05, high=240),
    Field(
        "crowd_choice",
        "choice",
        "An ad-hoc courier takes the nearest posted order, or chooses among them by the logit model.",
        default=NEAREST,
        choices=(NEAREST, LOGIT),
    ),
)
POLICY_TERMS = (
    Field(
        "holdout_size",
        "whole",
        "The most orders that batched and the look-aheads hold back (N max). Searched for if blank.",
        optional=True,
        high=1e5,
    ),
    Field(
        "trip_limit",
        "number",
        "The longest trip that jsq-condition gives to the fleet. Searched for if blank.",
        "minutes",
        optional=True,
        high=1e5,
    ),
    Field(
        "minute_worth",
        "number",
        "What routing charges for a minute of a committed courier. Searched for if blank.",
        "money",
        optional=True,
        high=1e6,
    ),
)
ROUTE_LIMITS = (
    Field("route_orders", "whole", "The most orders on one route of routing.", default=4, low=1, high=6),
    Field("carried_orders", "whole", "The most that it has a courier carry at once.", default=3, low=1, high=6),
)
