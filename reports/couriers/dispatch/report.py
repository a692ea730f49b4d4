"""The report of a comparison of dispatch policies."""

from hedgeway.models.couriers.dispatch.data import ROUTING, ROUTING_SINGLE
from hedgeway.models.couriers.dispatch.findings import DispatchFindings
from hedgeway.reports.common import policies
from hedgeway.reports.common.estimates import interval_tile, mean_point, savings_chart
from hedgeway.reports.couriers.dispatch import sections
from hedgeway.reports.couriers.dispatch.charts import COST
from hedgeway.reports.couriers.unpaid_orders import unpaid_orders
from hedgeway.reports.records import RunRecord
from hedgeway.reports.render.charts import Part
from hedgeway.reports.render.formatting import shown
from hedgeway.reports.render.page import Page, Tile
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by
from hedgeway.reports.render.tables import Column
from hedgeway.saa.messages import Message, Remedy, counted, note

EXPIRED = Column("expired_share", "Orders expired", "share")
_PARTS = (
    Column("wages", "Wages", "whole amount"),
    Column("payout", "Ad-hoc pay", "whole amount"),
    Column("penalties", "Penalties", "whole amount"),
)
MEASURES = (
    COST,
    EXPIRED,
    Column("empty_distance", "Empty km a committed order", "quantity"),
    Column("committed_share", "Served by the fleet", "share"),
    Column("ad_hoc_share", "Served ad hoc", "share"),
    Column("fluid_gap", "Cost above the fluid model's", "whole amount"),
    *_PARTS,
    Column("mean_price", "Mean price paid"),
    Column("board_lead_time", "Lead time on the board, minutes", "quantity"),
    Column("busy_share", "Fleet's time on the road", "share"),
)
_MANY_EXPIRED = 0.05


class DispatchResult(DispatchFindings, RunRecord):
    pass


def _scales(result: DispatchResult) -> Scales:
    return Scales(hundredth(*(own[COST.key]["mean"] for own in result["policies"].values())))


@scaled_by(_scales)
def page(result: DispatchResult) -> Page:
    best, lead, fluid = result["policies"][result["policy"]], result["lead"], result["fluid"]
    confidence, savings = result["confidence"], []
    tiles = [interval_tile(each.title, best[each.key], confidence, each.style) for each in (COST, EXPIRED)]
    if lead:
        tiles.append(interval_tile(f"Saved against {lead['against']}", lead, confidence, COST.style))
        savings.append(mean_point(f"Against {lead['against']}", lead))
    if (bundling := result["bundling"]) and bundling != lead:
        aside = ", for routing against routing-single"
        tiles.append(interval_tile("Saved by bundling", bundling, confidence, COST.style, aside))
        savings.append(mean_point("By bundling", bundling))
    fleet = f"with {counted(fluid['couriers'], 'courier')}"
    return Page(
        "Dispatch",
        _headline(result) + _bundling(result),
        [*tiles, Tile("The fluid model's cost", fluid["total_cost"], COST.style, fleet)],
        [
            sections.setups(result),
            policies.comparison_section(result, MEASURES),
            sections.fluid_plan(result),
            sections.stress(result),
            sections.method(result),
        ],
        _notes(result),
        [
            policies.measure_chart(result, COST),
            savings_chart(savings, confidence, COST.style),
            policies.costs_chart(result, COST, (Part(part.key, part.title) for part in _PARTS)),
            policies.measure_chart(result, EXPIRED),
        ],
    )


def _headline(result: DispatchResult) -> str:
    plan, lead = result["plan"], result["lead"]
    cost = shown(result["policies"][plan["policy"]]["total_cost"]["mean"], "whole amount")
    words = f"Dispatch by {plan['policy']} with {counted(plan['couriers'], 'committed courier')}: {cost} a day"
    if not lead:
        return f"{words}."
    if lead["low"] <= 0:
        return f"{words}, though {lead['against']} is not clearly dearer."
    return f"{words}, {shown(lead['relative'], 'share')} less than by {lead['against']}, the next best."


def _bundling(result: DispatchResult) -> str:
    """Only routing may carry several orders at once, so part of its lead may come from that and not from its rule."""
    settings, costs = result["settings"], {name: own[COST.key]["mean"] for name, own in result["policies"].items()}
    most = min(settings["carried_orders"], settings["route_orders"])
    if result["policy"] != ROUTING or not result["lead"] or most == 1:
        return ""
    words = f" Only routing bundles, up to {most} orders a courier"
    if ROUTING_SINGLE not in costs:
        return f"{words}; add {ROUTING_SINGLE} to the policies to see what that is worth."
    return f"{words}; with one at a time it costs {shown(costs[ROUTING_SINGLE], 'whole amount')}."


def _notes(result: DispatchResult) -> list[Message]:
    notes, best = policies.notes(result), result["policies"][result["policy"]]
    expired = best["expired_share"]["mean"] or 0
    if expired > result["fluid"]["expired_share"] + _MANY_EXPIRED and not result["settings"]["search_price_premium"]:
        cause = (
            f"{shown(expired, 'share')} of orders expire under the best policy. The fluid prices may be too low for a "
            "real board."
        )
        remedy = Remedy("Set search_price_premium to yes.", ("search_price_premium",))
        notes.append(note("orders-expire", None, cause, remedy, share=expired))
    if unpaid := best["unpaid_share"]["mean"]:
        notes.append(unpaid_orders(unpaid, "the ad-hoc orders under the best policy"))
    return notes
