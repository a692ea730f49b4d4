"""The part of a hybrid-region page that leads when the shifts were searched in simulated days."""

from collections.abc import Sequence
from functools import partial

from hedgeway.reports.common import policies, two_stage
from hedgeway.reports.couriers.hybrid import charts
from hedgeway.reports.couriers.hybrid.prices import region_prices
from hedgeway.reports.render.charts import OURS, RIVAL
from hedgeway.reports.render.page import (
    Block,
    Chart,
    Column,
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
from hedgeway.reports.render.plots import along, bar_plot, estimated, parts_plot, savings_plot

_COST = Column("cost", "Cost a day", "whole amount")
_EXPIRED = Column("expired_share", "Orders expired", "fine share")
_PARTS = (
    Column("paid_hours", "Hours paid, with overtime", "quantity"),
    Column("wages", "Wages", "whole amount"),
    Column("payout", "Ad-hoc payout", "whole amount"),
    Column("penalties", "Penalties", "whole amount"),
    Column("committed_share", "By committed couriers", "share"),
    Column("ad_hoc_share", "By ad-hoc couriers", "share"),
    Column("mean_price", "Mean ad-hoc price"),
)
_SETUP = {
    "holdout_size": "a holdout of at most {}",
    "trip_limit": "trips over {} minutes posted",
    "minute_worth": "a courier's minute worth {}",
}
_RIVALS = {"constant_fleet": "The constant fleet", "fluid_plan": "The fluid plan"}
_MORE_ROOM = "Raise the limit, offer more couriers or raise expiry_penalty"
_NOTABLE_EXPIRY = 0.02
_NOTABLE_VOLUME = 0.15


def headline(result: Record) -> str:
    found = result["simulated"]
    couriers = [count for count in found["plan"]["couriers"].values() if count]
    action = counted(sum(couriers), "courier") if couriers else "no couriers"
    action += f" over {len(couriers)} shifts" if len(couriers) > 1 else ""
    cost, expired = shown(found["cost"]["mean"], _COST.style), shown(found["expired_share"]["mean"], "share")
    return (
        f"{'Your plan commits' if 'switching' in result else 'Commit'} {action}. In simulated days that costs {cost} a "
        f"day, with {shown(found['ad_hoc_share'] or 0, 'share')} of orders left to the crowd and {expired} expired."
        f"{f' Those days have {unlike}.' if (unlike := _unlike(found)) else ''}"
    ) + "".join(
        f" {title} did better, at {shown(found[name]['cost']['mean'], _COST.style)}."
        for name, title in _cheaper(found)[:1]
    )


def _unlike(found: Record) -> str | None:
    """How the days held out differ from the whole log, if they do."""
    excess = (found["held_out_volume"] or 1) - 1
    if abs(excess) < _NOTABLE_VOLUME:
        return None
    return f"{abs(excess):.0%} {'more' if excess > 0 else 'fewer'} orders than the log's mean day"


def _cheaper(found: Record) -> list[tuple[str, str]]:
    """The rivals that clearly cost less and keep to any limit, the cheapest first."""
    most = found["limit"]["share"] if found["limit"] else 1
    rivals = sorted(_RIVALS.items(), key=lambda pair: found[pair[0]]["cost"]["mean"])
    return [
        (name, title)
        for name, title in rivals
        if found[name]["saving"]["high"] < 0 and found[name]["expired_share"]["high"] <= most
    ]


def tiles(result: Record) -> list[Tile]:
    found, constant = result["simulated"], result["simulated"]["constant_fleet"]
    bounds = f"{shown(result['lower_bound'])} and {shown(result['upper_bound'])}"
    return [
        policies.tile(result, "Simulated cost a day", found["cost"], _COST),
        policies.tile(result, _EXPIRED.title, found["expired_share"], _EXPIRED),
        policies.tile(
            result, "Saving over a constant fleet", constant["saving"], _COST, f"; {constant['couriers']:,} all day"
        ),
        policies.tile(result, "Saving over the fluid plan", found["fluid_plan"]["saving"], _COST),
        Tile(
            f"The fluid model's {'risk-weighted ' * two_stage.averse(result)}cost",
            result["objective"],
            _COST.style,
            f"its bounds, {bounds}, hold for it alone",
        ),
    ]


def warnings(result: Record) -> list[str]:
    found, words = result["simulated"], []
    limit, expired = found["limit"], found["expired_share"]["mean"]
    if limit and (limit["searched_share"] or 0) > limit["share"]:
        words.append(
            f"The limit of {level(limit['share'])} on expired orders is NOT shown to be met: on the logged days of the "
            f"search {shown(limit['searched_share'], 'fine share')} expire. {_MORE_ROOM}."
        )
    elif limit and not limit["met"]:
        remedy = _MORE_ROOM
        if expired < limit["share"]:
            all_replayed = 1 < len(found["held_out_days"]) < found["replications"]
            remedy = "More logged days" if all_replayed else "More confirmation_replications"
            remedy += " may show it"
        words.append(
            f"The limit of {level(limit['share'])} on expired orders is NOT shown to be met: at "
            f"{level(result['confidence'])} confidence the share could be {shown(limit['high'], 'fine share')}. "
            f"{remedy}."
            + f" This plan is the most cautious of the {limit['attempts']} tried."
            * (limit["attempts"] > 1)
        )
    elif limit and found["searched_days"] and len(found["held_out_days"]) < 2:
        words.append(
            f"The limit of {level(limit['share'])} on expired orders is shown to be met on one logged day only. On a "
            "busier day more can expire: add days to the log."
        )
    elif not limit and expired >= _NOTABLE_EXPIRY:
        words.append(f"{shown(expired, 'share')} of orders expire in simulated days. most_expired_share sets a limit.")
    if unlike := _unlike(found):
        words.append(
            f"The days held out have {unlike}, so the simulated cost, expiries and intervals are not those of a usual "
            "day. Add days to the log before you budget on them."
        )
    if found["status"] == "time_limit":
        words.append("The time limit cut the simulation short. Its intervals are valid, and cheaper shifts may exist.")
    words += [
        f"{title} is cheaper than this plan in simulated days, by {shown(-found[name]['saving']['mean'])}."
        + " The days held out may be unlike the others, and more days of log would help." * bool(found["held_out_days"])
        for name, title in _cheaper(found)
    ]
    if found["unpaid_share"]:
        words.append(
            f"{shown(found['unpaid_share'], 'share')} of the simulated ad-hoc orders go for nothing. Real couriers "
            "will not work unpaid, so the cost is too low: set least_price above zero."
        )
    if len(found["held_out_days"]) == 1:
        words.append("One day is held out, so the simulated intervals hold for that day and not for days in general.")
    if two_stage.averse(result):
        words.append("risk_weight acts on the fluid plan alone. The search in simulated days aims at the mean cost.")
    return words


def sections(result: Record) -> list[Section]:
    return [_rota(result), _rivals(result), *([_prices(result)] if result["tables"]["simulated_prices"] else [])]


def plots(result: Record) -> list[Plot]:
    found, sure = result["simulated"], f"with {level(result['confidence'])} intervals"
    plans = {"This plan": found} | {title: found[name] for name, title in _RIVALS.items()}
    costs = [estimated(title, own["cost"]) for title, own in plans.items()]
    savings = [estimated(f"Over {title.lower()}", found[name]["saving"]) for name, title in _RIVALS.items()]
    expired = [estimated(title, own["expired_share"]) for title, own in plans.items()]
    fleets = [("couriers", "This plan", OURS), ("fluid_couriers", "Fluid plan", RIVAL)]
    return [
        bar_plot(f"Simulated cost, {sure}", two_stage.BY_PLAN, _COST, costs),
        savings_plot(savings, result["confidence"], _COST.style),
        parts_plot("What the simulated cost is made of", two_stage.BY_PLAN, _COST, plans, charts.COSTS),
        duty_plot(result["tables"]["simulated_periods"], fleets),
        bar_plot(f"{_EXPIRED.title}, {sure}", two_stage.BY_PLAN, _EXPIRED, expired),
    ]


def duty_plot(periods: Sequence[Record], fleets: Sequence[tuple[str, str, str]]) -> Plot:
    """A fleet is a key of the periods, a title and a colour."""
    series = [Series(title, along(periods, "period", key), colour) for key, title, colour in fleets]
    by, measure = Column("period", "Period", "text"), Column("couriers", "Couriers", "whole")
    return Plot("Committed couriers on duty", "columns", by, measure, series)


def _rota(result: Record) -> Section:
    found, tables = result["simulated"], result["tables"]
    ours, fluid = found["plan"]["couriers"], found["fluid_plan"]["plan"]["couriers"]
    rows = [
        row | {"couriers": count, "wages": count * row["hours"] * row["wage"], "fluid_couriers": fluid[row["shift"]]}
        for row in tables["shifts"]
        for count in [ours[row["shift"]]]
    ]
    by_shift = [
        Column("shift", "Shift", "text"),
        Column("couriers", "Couriers", "whole"),
        Column("hours", "Hours", "number"),
        Column("wage", "Hourly wage"),
        Column("wages", "Pay before overtime"),
        Column("fluid_couriers", "Fluid plan", "whole"),
    ]
    by_period = [
        Column("period", "Period", "text"),
        Column("couriers", "On duty", "whole"),
        Column("orders", "Orders", "quantity"),
        Column("committed_orders", "By committed couriers", "quantity"),
        Column("ad_hoc_orders", "By ad-hoc couriers", "quantity"),
        Column("expired_orders", "Expired", "quantity"),
    ]
    used = [row for row in rows if row["couriers"] or row["fluid_couriers"]]
    caption = "Orders by the hour in which they are placed, against the couriers on duty. Means of the simulated days."
    blocks: list[Block] = [
        Chart(caption, partial(charts.draw_rota, result), (10, 3.2)),
        *([Table(by_shift, used)] if used else []),
        Table(by_shift, rows, "Plan", in_html=False),
        Table(by_period, tables["simulated_periods"], "Simulated periods", in_html=False),
    ]
    return Section("What your plan commits" if "switching" in result else "Whom to commit", blocks)


def _rivals(result: Record) -> Section:
    found = result["simulated"]
    plans = {
        "plan": ("This plan", found),
        "constant_fleet": (
            f"{counted(found['constant_fleet']['couriers'], 'courier')} all day",
            found["constant_fleet"],
        ),
        "fluid_plan": ("Fluid plan", found["fluid_plan"]),
    }
    rows = [
        {"item": column.title + words, "style": column.style}
        | {key: own[column.key][end] for key, (_, own) in plans.items()}
        for column in (_COST, _EXPIRED)
        for end, words in (("mean", ""), ("low", ", low"), ("high", ", high"))
    ]
    rows += [
        {"item": column.title, "style": column.style} | {key: own[column.key] for key, (_, own) in plans.items()}
        for column in _PARTS
    ]
    systems = [(title, own | {"expired_share": own["expired_share"]["mean"]}) for title, own in plans.values()]
    columns = [Column("item", "", "text"), *(Column(key, title) for key, (title, _) in plans.items())]
    return Section(
        "What the shifts save",
        [
            Chart("Simulated cost by kind, and orders by channel.", partial(charts.draw_systems, systems), (10, 2.15)),
            Table(columns, rows, "Simulated costs"),
            _method(result),
        ],
    )


def _method(result: Record) -> str:
    found, held_out = result["simulated"], len(result["simulated"]["held_out_days"])
    terms = [words.format(shown(value, "number")) for name, words in _SETUP.items() if (value := found["setup"][name])]
    source = "Orders are drawn at the workbook's rates."
    if held_out:
        source = (
            f"They replay {counted(held_out, 'logged day')} that the search, on {found['searched_days']:,}, never met."
        )
        source += " The intervals allow for the spread between those days." * (held_out > 1)
    elif found["searched_days"]:
        source = "Both replay the log's one day, with other ad-hoc couriers each time."
    if (limit := found["limit"]) and limit["met"]:
        source += (
            f" At {level(result['confidence'])} confidence at most {shown(limit['high'], 'fine share')} of orders "
            f"expire, which is within the limit of {level(limit['share'])}."
        )
    premium = found["fluid_plan"]["setup"]["price_premium"]
    return (
        f"Couriers are dispatched by {', with '.join([found['policy'], *terms])}. The search took "
        f"{found['search_replications']:,} simulated days, and these figures come from {found['replications']:,} fresh "
        f"ones, the same for each plan. {source} The constant fleet is the best one found, with prices of its own. The "
        f"fluid plan has the fluid model's prices{', with your price_premium' * bool(premium)}. No bound says how far "
        "the shifts are from the best: the bounds are the fluid model's, for its own plan."
    )


def _prices(result: Record) -> Section:
    tables, premium = result["tables"], result["simulated"]["setup"]["price_premium"]
    priced = {row["period"] for row in tables["simulated_prices"]}
    periods = [row for row in tables["simulated_periods"] if row["period"] in priced]
    busiest = max(periods, key=lambda row: row["orders"] / row["hours"])["period"]
    low, high = (shown(end(row["price"] for row in tables["simulated_prices"])) for end in (min, max))
    words = f"Post {low} for every order, all day." if low == high else f"Prices run from {low} to {high} an order."
    words += " They are the fluid model's for the couriers on duty"
    words += f", {'plus' if premium > 0 else 'less'} {shown(abs(premium))}" if premium else ""
    words += " but never below the least price." if premium < 0 else "."
    rows = [row for row in tables["simulated_prices"] if row["period"] == busiest]
    columns = [
        Column("period", "Period", "text"),
        Column("travel_time", "Travel time", "number"),
        Column("lead_time", "Lead time", "number"),
        Column("price", "Price"),
    ]
    blocks: list[Block] = [f"{words} The sheet Prices to post has every period."]
    if len({shown(row["price"]) for row in rows}) > 1:
        blocks += [f"These are for the busiest period, {busiest}.", *region_prices(rows)]
    blocks.append(Table(columns, tables["simulated_prices"], "Prices to post", in_html=False))
    return Section("What to pay ad-hoc couriers", blocks)
