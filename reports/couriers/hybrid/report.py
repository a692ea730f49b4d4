"""The page for a hybrid-region or hybrid-network result."""

import math
from dataclasses import replace
from functools import partial

from hedgeway.models.couriers.hybrid.data import THIN_FLOW
from hedgeway.reports.common import two_stage
from hedgeway.reports.common.two_stage import PLAN_COLUMNS, PLANS
from hedgeway.reports.couriers.hybrid import charts, simulated
from hedgeway.reports.couriers.hybrid.prices import lowest_price, negative_payout, price_section, repositioning_section
from hedgeway.reports.render.charts import OURS, RIVAL
from hedgeway.reports.render.page import (
    Block,
    Chart,
    Column,
    Page,
    Plot,
    Record,
    Section,
    Series,
    Table,
    Tile,
    counted,
    level,
    shown,
)
from hedgeway.reports.render.plots import along, estimated, parts_plot
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

_PURE = {"committed": "Committed only", "ad_hoc": "Ad-hoc only"}
_COSTS = (Column("wages", "Wages"), Column("payout", "Ad-hoc payout"), Column("penalties", "Penalties"))
_SERVICE = (
    Column("committed_share", "By committed couriers", "share"),
    Column("ad_hoc_share", "By ad-hoc couriers", "share"),
    Column("late_share", "Late", "share"),
    Column("expired_share", "Expired", "share"),
    Column("mean_price", "Mean ad-hoc price"),
)
_COURIERS = Column("couriers", "Couriers", "whole")
_REPLICATION_COLUMNS = (
    _COURIERS,
    Column("first_stage_cost", "First stage"),
    Column("second_stage_cost", "Second stage"),
)
_NOTABLE_EXPIRY = 0.02
_NOTABLE_INCOME = 0.01
_NOTABLE_THIN = 0.25


def _scales(result: Record) -> Scales:
    operations = result["operations"]["plan"]
    # The parts count, since prices below zero can cancel the rest.
    money = hundredth(*(operations[column.key] for column in _COSTS))
    orders = operations["orders"] or 0
    # A free fleet can leave only the solver's noise to pay, so the crowd's price sets a floor.
    step = min(1 / result["settings"]["price_sensitivity"], result["settings"]["expiry_penalty"] or math.inf)
    return Scales(max(money * 100 / max(orders, 100), step * min(orders / 100, 1)), hundredth(orders))


@scaled_by(_scales)
def page(result: Record) -> Page:
    tables, operations, verdict = result["tables"], result["operations"]["plan"], two_stage.verdict(result)
    hours = sum(period["hours"] for period in tables["periods"])
    span = f"{hours:g} hour{'s' * (hours != 1)}"
    tiles = two_stage.tiles(result, f"over {span}, of which {shown(operations['wages'])} is wages")
    certain = result["exact"] and result["sampling"]["scenarios"] == 1
    if certain:
        # With known rates there is no risk, and the mean-value plan is the plan.
        tiles = [tile for tile in tiles if tile.label not in ("95th percentile of cost", "Saving over mean-value plan")]
    # Those savings are in expected cost, which a risk-averse plan does not aim at.
    tiles += [] if two_stage.averse(result) else _pure_tiles(result)[: 2 if certain else 1]
    warnings = _bound_warnings(result)
    if (operations["expired_share"] or 0) >= _NOTABLE_EXPIRY and "simulated" not in result:
        warnings.append(
            f"{shown(operations['expired_share'], 'share')} of orders are expected to expire, for want of couriers "
            "who cost less than the expiry penalty."
        )
    if (income := negative_payout(result)) > _NOTABLE_INCOME * abs(result["expected_cost"]):
        warnings.append(
            f"At the mean rates, prices below zero take {shown(income)} off the cost. Real couriers will not pay to "
            "work, so set least_price, and check the settings of their utility."
        )
    elif (lowest := lowest_price(tables.get("prices", ()))) is not None and lowest <= 0:
        warnings.append(
            f"Some orders are posted at {shown(lowest)}. Real couriers will not work unpaid, so set least_price above "
            "zero."
        )
    if result.get("thin_share", 0) >= _NOTABLE_THIN and "simulated" not in result:
        remedy = "Set simulate to yes" if result["model"] == "hybrid-region" else "Use hybrid-region with simulate"
        remedy = "Let the run reach its simulated days" if result["settings"].get("simulate") else remedy
        warnings.append(
            f"{shown(result['thin_share'], 'share')} of orders depend on flows too thin for a fluid model: the "
            f"fleet or the crowd takes under {THIN_FLOW} within a lead time. A real day can cost far more, and lose "
            f"more orders. {remedy} for a plan that is tested order by order."
        )
    sections = [
        _shifts(result),
        *([price_section(result)] if "prices" in tables else []),
        _systems(result, certain),
        *([repositioning_section(result)] if "zones" in tables else []),
        *([_fleet_curve(result)] if len(tables.get("fleet_curve", ())) > 1 else []),
        *([] if certain else [two_stage.risk_section(result)]),
        two_stage.bounds_section(result, _REPLICATION_COLUMNS),
    ]
    headline = verdict if "switching" in result else f"{_action(result)} {verdict}"
    if "simulated" not in result:
        return Page("Hybrid fleet plan", headline, tiles, sections, warnings, plots=_plots(result, certain))
    bounds = two_stage.bounds_plot(result)
    lead = f"From here on, all figures are the fluid model's, which has no chance arrivals and no bundling. {headline}"
    sections[0] = replace(sections[0], blocks=[lead, *sections[0].blocks])
    sections = [replace(each, title=f"The fluid model: {each.title[0].lower()}{each.title[1:]}") for each in sections]
    return Page(
        "Hybrid fleet plan",
        simulated.headline(result),
        simulated.tiles(result),
        [*simulated.sections(result), *sections],
        [*simulated.warnings(result), *(f"The fluid model: {warning}" for warning in warnings)],
        plots=[*simulated.plots(result), replace(bounds, title=f"The fluid model: {bounds.title.lower()}")],
    )


def _plots(result: Record, certain: bool) -> list[Plot]:
    tables, cost = result["tables"], Column("cost", "Expected cost")
    pure = {} if two_stage.averse(result) else result["pure_systems"] or {}
    savings = [estimated(f"Over {_PURE[name].lower()}", system["saving"], "value") for name, system in pure.items()]
    systems = dict(_compared(result, certain).values())
    plots = [
        two_stage.bounds_plot(result),
        two_stage.plan_savings_plot({**result, "vss": None} if certain else result, savings),
        parts_plot("What the cost is made of", two_stage.BY_PLAN, cost, systems, charts.COSTS),
        *([] if certain else [two_stage.risk_plot(result)]),
    ]
    if len(tables["periods"]) > 1:
        fleets = [("couriers", "This plan", OURS), ("mean_value_couriers", "Mean-value plan", RIVAL)]
        plots.append(simulated.duty_plot(tables["periods"], fleets[: 1 if certain else 2]))
    if len(tables.get("fleet_curve", ())) > 1:
        curve = Series(cost.title, along(tables["fleet_curve"], "couriers", "cost"))
        plots.append(Plot("Cost against fleet size", "lines", _COURIERS, cost, [curve]))
    return plots


def _bound_warnings(result: Record) -> list[str]:
    """More work cannot close the gap that a network's floor opens, and a note says so."""
    if result["model"] != "hybrid-network" or result["settings"].get("least_price") is None:
        return two_stage.warnings(result)
    missed = result["status"] == "effort_limit"
    rest = {
        **result,
        "status": None if missed else result["status"],
        "sampling": result["sampling"] | {"mean_value_gap": 0},
    }
    words = f"The gap target of {level(result['gap_target'])} was not reached. The bounds are valid."
    return [words] * missed + two_stage.warnings(rest)


def _service(result: Record) -> list[Column]:
    """In a region no order is served late: it expires."""
    return [column for column in _SERVICE if column.key != "late_share" or result["model"] == "hybrid-network"]


def _action(result: Record) -> str:
    operations = result["operations"]["plan"]
    shifts = sum(couriers > 0 for couriers in result["plan"]["couriers"].values())
    if not operations["orders"]:
        return "Commit no couriers: there are no orders."
    action = f"Commit {counted(operations['couriers'], 'courier')}" if shifts else "Commit no couriers"
    action += f" over {shifts} shifts" if shifts > 1 else ""
    if operations["ad_hoc_share"] < 0.005:
        return f"{action}."
    return (
        f"{action}, and leave {shown(operations['ad_hoc_share'], 'share')} of orders to the crowd at "
        f"{shown(operations['mean_price'])} each."
    )


def _pure_tiles(result: Record) -> list[Tile]:
    """The cheaper pure system comes first."""
    tiles = []
    for name, system in sorted((result["pure_systems"] or {}).items(), key=lambda pair: pair[1]["expected_cost"]):
        saving = system["saving"]
        note = f"{shown(saving['relative'], 'share')} of expected cost"
        if saving["low"] < saving["high"]:
            note += f"; {level(result['confidence'])} interval {shown(saving['low'])} to {shown(saving['high'])}"
        tiles.append(Tile(f"Saving over {_PURE[name].lower()}", saving["value"], note=note))
    return tiles


def _shifts(result: Record) -> Section:
    tables, evaluated = result["tables"], "switching" in result
    columns = [
        Column("shift", "Shift", "text"),
        _COURIERS,
        Column("periods", "Periods", "text"),
        Column("hours", "Hours", "number"),
        Column("wage", "Hourly wage"),
        Column("wages", "Total pay"),
        *([Column("best_couriers", "Best plan", "whole")] if evaluated else []),
        Column("mean_value_couriers", "Mean-value plan", "whole"),
    ]
    every = Table(columns, tables["shifts"], "Fluid plan" if "simulated" in result else "Plan")
    blocks: list[Block] = [every]
    used = [row for row in every.rows if any(count for key, count in row.items() if key.endswith("couriers"))]
    if used and len(every.rows) > max(every.unrolled, len(used)):
        caption = f"The shifts in use, of {len(every.rows):,} on offer"
        blocks = [Table(columns, used, caption=caption), replace(every, in_html=False)]
    if evaluated:
        same = " It is the same as yours." if result["best_plan"] == result["plan"] else ""
        best = two_stage.aimed(result, "best_plan")
        blocks.append(f"The best plan's {two_stage.aim(result)} is {best} on the same scenarios.{same}")
    if len(tables["periods"]) > 1:
        blocks.append(Chart("The day, period by period.", partial(charts.draw_day, result), (10, 2.9)))
    by_period = [
        Column("period", "Period", "text"),
        Column("couriers", "On duty", "whole"),
        Column("orders", "Orders", "volume"),
    ]
    blocks.append(Table([*by_period, *_service(result)], tables["periods"], "Periods"))
    return Section("What your plan commits" if evaluated else "Whom to commit", blocks)


def _compared(result: Record, certain: bool) -> dict[str, tuple[str, Record]]:
    """The title and the figures of each plan and pure system."""
    costs = {"plan": result["expected_cost"], "mean_value_plan": result["mean_value_cost"]}
    shown_plans = PLANS[:1] if certain else PLANS
    systems = {key: (title, result["operations"][key] | {"cost": costs[key]}) for key, title, _ in shown_plans}
    for name, system in (result["pure_systems"] or {}).items():
        systems[name] = (_PURE[name], system["operations"] | {"cost": system["expected_cost"]})
    return systems


def _systems(result: Record, certain: bool) -> Section:
    systems = _compared(result, certain)
    rows = [
        {"item": column.title, "style": column.style} | {key: row[column.key] for key, (_, row) in systems.items()}
        for column in (Column("cost", "Expected cost"), *_COSTS, _COURIERS, *_service(result))
    ]
    blocks: list[Block] = [] if certain else [two_stage.vss_words(result)]
    if result["pure_systems"]:
        words = "Each pure system has the best fleet and prices found for it."
        words += " It is planned for its expected cost alone." * two_stage.averse(result)
        if not result["exact"]:
            words += (
                " Its cost is this plan's plus their difference on common scenarios, so its parts add up only roughly."
            )
        blocks.append(words)
    blocks += [
        Chart(
            "Expected cost by kind, and orders by channel.",
            partial(charts.draw_systems, list(systems.values())),
            (10, 1.1 + 0.35 * len(systems)),
        ),
        Table([PLAN_COLUMNS[0], *(Column(key, title) for key, (title, _) in systems.items())], rows, "Costs"),
    ]
    return Section("What the plan saves", blocks)


def _fleet_curve(result: Record) -> Section:
    caption = "Cost as all shifts grow or shrink alike, with prices set anew for each fleet, on common scenarios."
    columns = [_COURIERS, Column("cost", "Expected cost"), *_COSTS, *_service(result)]
    return Section(
        "Cost against fleet size",
        [
            Chart(caption, partial(charts.draw_fleet_curve, result), (10, 3.1)),
            Table(columns, result["tables"]["fleet_curve"], "Fleet size", in_html=False),
        ],
    )
