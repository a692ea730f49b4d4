"""The simulator's settings and limits, for the dispatch and the hybrid-region workbooks."""

from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.couriers.dispatch.data import LOGIT, NEAREST, ROUTED, Platform
from hedgeway.saa.messages import Remedy

MOST_COURIERS = 2000
MOST_EVENTS = 500_000
"""Of each kind in a day: orders, visits and decision points."""
_MOST_ROUTING_ROWS = 3000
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
    Field(
        "carried_orders",
        "whole",
        "The most orders that routing gives a courier to carry at once.",
        default=3,
        low=1,
        high=6,
    ),
)


def check_routing_size(workbook: Workbook, platform: Platform, setting: str, advice: str) -> None:
    """Refuse a platform that is too busy for the routing policies. `setting` is the one that chooses them."""
    rows = platform.given.get("couriers", platform.workload) + platform.order_rate * len(platform.region.shares)
    if set(ROUTED) & set(platform.policies) and rows > _MOST_ROUTING_ROWS:
        cause = f"routing could meet {rows:,.0f} couriers and open orders at once, and takes {_MOST_ROUTING_ROWS:,}."
        remedy = Remedy(f"{advice}, or split the region.", (setting,))
        workbook.setting_fault(setting, "over-limit", cause, remedy, count=round(rows), limit=_MOST_ROUTING_ROWS)
