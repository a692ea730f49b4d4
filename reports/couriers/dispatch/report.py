"""The report of a comparison of dispatch policies."""

from hedgeway.models.couriers.dispatch.data import ROUTING, ROUTING_SINGLE
from hedgeway.reports.common import policies
from hedgeway.reports.couriers.dispatch import sections
from hedgeway.reports.render.page import Column, Page, Record, Tile, counted, shown
from hedgeway.reports.render.plots import estimated, savings_plot
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

COST = Column("total_cost", "Cost a day", "whole amount")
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


def _scales(result: Record) -> Scales:
    return Scales(hundredth(*(own[COST.key]["mean"] for own in result["policies"].values())))


@scaled_by(_scales)
def page(result: Record) -> Page:
    best, lead, fluid = result["policies"][result["policy"]], result["lead"], result["fluid"]
    tiles = [policies.tile(result, measure.title, best[measure.key], measure) for measure in (COST, EXPIRED)]
    savings = []
    if lead:
        tiles.append(policies.tile(result, f"Saved against {lead['against']}", lead, COST))
        savings.append(estimated(f"Against {lead['against']}", lead))
    if (bundling := result.get("bundling")) and not (lead and lead == bundling):
        tiles.append(policies.tile(result, "Saved by bundling", bundling, COST, ", for routing against routing-single"))
        savings.append(estimated("By bundling", bundling))
    tiles.append(
        Tile(
            "The fluid model's cost",
            fluid["total_cost"],
            "whole amount",
            f"with {counted(fluid['couriers'], 'courier')}",
        )
    )
    headline = _headline(result) + _bundling(result)
    parts = [
        sections.setups(result),
        policies.comparison_section(result, MEASURES),
        sections.fluid_plan(result),
        sections.stress(result),
        sections.method(result),
    ]
    plots = [
        policies.measure_plot(result, COST),
        savings_plot(savings, result["confidence"], COST.style),
        policies.costs_plot(result, COST, _PARTS),
        policies.measure_plot(result, EXPIRED),
    ]
    return Page("Dispatch", headline, tiles, [part for part in parts if part.blocks], _warnings(result), plots=plots)


def _headline(result: Record) -> str:
    plan, lead = result["plan"], result["lead"]
    cost = shown(result["policies"][plan["policy"]]["total_cost"]["mean"], "whole amount")
    words = f"Dispatch by {plan['policy']} with {counted(plan['couriers'], 'committed courier')}: {cost} a day"
    if not lead:
        return f"{words}."
    if lead["low"] <= 0:
        return f"{words}, though {lead['against']} is not clearly dearer."
    return f"{words}, {shown(lead['relative'], 'share')} less than by {lead['against']}, the next best."


def _bundling(result: Record) -> str:
    """No other policy may carry several orders, so a lead of routing's is not that of a better rule alone."""
    settings, costs = result["settings"], {name: own[COST.key]["mean"] for name, own in result["policies"].items()}
    most = min(settings["carried_orders"], settings["route_orders"])
    if result["policy"] != ROUTING or not result["lead"] or most == 1:
        return ""
    words = f" Only routing bundles, up to {most} orders a courier"
    if ROUTING_SINGLE not in costs:
        return f"{words}; add {ROUTING_SINGLE} to the policies to see what that is worth."
    return f"{words}; with one at a time it costs {shown(costs[ROUTING_SINGLE], 'whole amount')}."


def _warnings(result: Record) -> list[str]:
    warnings = policies.warnings(result)
    expired = result["policies"][result["policy"]]["expired_share"]["mean"] or 0
    if expired > result["fluid"]["expired_share"] + _MANY_EXPIRED and not result["settings"]["search_price_premium"]:
        warnings.append(
            f"{shown(expired, 'share')} of orders expire under the best policy. The fluid prices may be too low for a "
            "real board: set search_price_premium to yes."
        )
    if unpaid := result["policies"][result["policy"]].get("unpaid_share", {}).get("mean"):
        warnings.append(
            f"{shown(unpaid, 'share')} of the ad-hoc orders go for nothing under the best policy. Real couriers will "
            "not work unpaid, so the cost is too low: set least_price."
        )
    return warnings
