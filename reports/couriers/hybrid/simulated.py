"""The part of a hybrid-region page that leads when the shifts were searched in simulated days."""

from dataclasses import replace
from functools import partial

from hedgeway.models.couriers.rota.findings import RivalFigures, RotaFindings, Simulated
from hedgeway.reports.common import two_stage
from hedgeway.reports.common.alternatives import PLAN, Alternatives, measure_chart, side_by_side
from hedgeway.reports.common.estimates import interval_tile, mean_point, savings_chart
from hedgeway.reports.couriers.hybrid import charts, drawings
from hedgeway.reports.couriers.hybrid.prices import LEAD_TIME, PRICE, TRAVEL_TIME, busiest_period, region_prices
from hedgeway.reports.couriers.hybrid.terms import (
    COURIERS,
    MEAN_PRICE,
    NOTABLE_EXPIRY,
    ON_DUTY,
    PERIOD,
    SERVED,
    SHIFT,
    SHIFT_TERMS,
    fleet_words,
    shifts_title,
)
from hedgeway.reports.couriers.unpaid_orders import unpaid_orders
from hedgeway.reports.render.charts import Chart, Drawing, Part, stacked_bars
from hedgeway.reports.render.colours import OURS, RIVAL
from hedgeway.reports.render.formatting import percent, shown
from hedgeway.reports.render.page import Block, Section, Tile
from hedgeway.reports.render.tables import Column, Row, Table
from hedgeway.saa.messages import Message, Remedy, counted, note

_COST = Column("cost", "Cost a day", "whole amount")
_EXPIRED = Column("expired_share", "Orders expired", "fine share")
_PARTS = (
    Column("paid_hours", "Hours paid, with overtime", "quantity"),
    *(Column(part.key, part.title, "whole amount") for part in charts.COSTS),
    *SERVED,
    MEAN_PRICE,
)
_SETUP = {
    "holdout_size": "a holdout of at most {}",
    "trip_limit": "trips over {} minutes posted",
    "minute_worth": "a courier's minute worth {}",
}
_RIVALS = {"constant_fleet": "The constant fleet", "fluid_plan": "The fluid plan"}
_MORE_ROOM = Remedy(
    "Raise the limit, offer more couriers or raise expiry_penalty.", ("most_expired_share", "expiry_penalty")
)
_NOTABLE_VOLUME = 0.15


def headline(result: RotaFindings) -> str:
    found = result["simulated"]
    action = fleet_words(found["plan"])
    cost, expired = shown(found["cost"]["mean"], _COST.style), shown(found["expired_share"]["mean"], "share")
    words = (
        f"{'Your plan commits' if 'switching' in result else 'Commit'} {action}. In simulated days that costs {cost} a "
        f"day, with {shown(found['ad_hoc_share'] or 0, 'share')} of orders left to the crowd and {expired} expired."
    )
    if unlike := _unlike(found):
        words += f" Those days have {unlike}."
    for name, rival in list(_cheaper(found).items())[:1]:
        words += f" {_RIVALS[name]} did better, at {shown(rival['cost']['mean'], _COST.style)}."
    return words


def _unlike(found: Simulated) -> str | None:
    """How the days held out differ from the whole log, if they do."""
    excess = (found["held_out_volume"] or 1) - 1
    if abs(excess) < _NOTABLE_VOLUME:
        return None
    return f"{abs(excess):.0%} {'more' if excess > 0 else 'fewer'} orders than the log's mean day"


def _rivals(found: Simulated) -> dict[str, RivalFigures]:
    return {"constant_fleet": found["constant_fleet"], "fluid_plan": found["fluid_plan"]}


def _cheaper(found: Simulated) -> dict[str, RivalFigures]:
    """The rivals that clearly cost less and keep to any limit, the cheapest first."""
    most = found["limit"]["share"] if found["limit"] else 1
    rivals = sorted(_rivals(found).items(), key=lambda pair: pair[1]["cost"]["mean"])
    return {name: own for name, own in rivals if own["saving"]["high"] < 0 and own["expired_share"]["high"] <= most}


def tiles(result: RotaFindings) -> list[Tile]:
    found, constant, confidence = result["simulated"], result["simulated"]["constant_fleet"], result["confidence"]
    fluid_cost = f"The fluid model's {'risk-weighted ' if two_stage.is_risk_averse(result) else ''}cost"
    bounds = f"its bounds, {shown(result['lower_bound'])} and {shown(result['upper_bound'])}, hold for it alone"
    fleet = f"; {constant['couriers']:,} all day"
    return [
        interval_tile("Simulated cost a day", found["cost"], confidence, _COST.style),
        interval_tile(_EXPIRED.title, found["expired_share"], confidence, _EXPIRED.style),
        interval_tile("Saving over a constant fleet", constant["saving"], confidence, _COST.style, fleet),
        interval_tile("Saving over the fluid plan", found["fluid_plan"]["saving"], confidence, _COST.style),
        Tile(fluid_cost, result["objective"], _COST.style, bounds),
    ]


def notes(result: RotaFindings) -> list[Message]:
    found, said = result["simulated"], _expiry_notes(result)
    if unlike := _unlike(found):
        cause = (
            f"The days held out have {unlike}, so the simulated cost, expiries and intervals are not those of a usual "
            "day."
        )
        remedy = "Add days to the log before you budget on them."
        said.append(note("unusual-held-out-days", None, cause, remedy, volume=found["held_out_volume"]))
    if found["status"] == "time_limit":
        cause = "The time limit cut the simulation short. Its intervals are valid, and cheaper shifts may exist."
        said.append(note("time-limit", None, cause))
    for name, rival in _cheaper(found).items():
        cause = f"{_RIVALS[name]} is cheaper than this plan in simulated days, by {shown(-rival['saving']['mean'])}."
        remedy = "The days held out may be unlike the others, and more days of log would help."
        said.append(note("better-rival", None, cause, remedy if found["held_out_days"] else "", rival=name))
    if found["unpaid_share"]:
        said.append(unpaid_orders(found["unpaid_share"], "the simulated ad-hoc orders"))
    if len(found["held_out_days"]) == 1:
        cause = "One day is held out, so the simulated intervals hold for that day and not for days in general."
        said.append(note("one-held-out-day", None, cause))
    if two_stage.is_risk_averse(result):
        cause = "risk_weight acts on the fluid plan alone. The search in simulated days aims at the mean cost."
        said.append(note("risk-in-fluid-plan-only", None, cause))
    return said


def _expiry_notes(result: RotaFindings) -> list[Message]:
    found = result["simulated"]
    limit, expired, held_out = found["limit"], found["expired_share"]["mean"], len(found["held_out_days"])
    if not limit:
        cause = f"{shown(expired, 'share')} of orders expire in simulated days."
        remedy = Remedy("most_expired_share sets a limit.", ("most_expired_share",))
        return [note("orders-expire", None, cause, remedy, share=expired)] if expired >= NOTABLE_EXPIRY else []
    the_limit = f"The limit of {percent(limit['share'])} on expired orders"
    if (searched := limit["searched_share"] or 0) > limit["share"]:
        cause = (
            f"{the_limit} is NOT shown to be met: on the logged days of the search {shown(searched, 'fine share')} "
            "expire."
        )
        return [note("expiry-limit-missed", None, cause, _MORE_ROOM, share=searched)]
    if not limit["met"]:
        cause = (
            f"{the_limit} is NOT shown to be met: at {percent(result['confidence'])} confidence the share could be "
            f"{shown(limit['high'], 'fine share')}."
        )
        cause += f" This plan is the most cautious of the {limit['attempts']} tried." if limit["attempts"] > 1 else ""
        remedy = Remedy("More confirmation_replications may show it.", ("confirmation_replications",))
        if expired >= limit["share"]:
            remedy = _MORE_ROOM
        elif 1 < held_out < found["replications"]:
            remedy = Remedy("More logged days may show it.")
        return [note("expiry-limit-missed", None, cause, remedy, share=limit["high"])]
    if found["searched_days"] and held_out < 2:
        cause = f"{the_limit} is shown to be met on one logged day only. On a busier day more can expire."
        return [note("expiry-limit-on-one-day", None, cause, "Add days to the log.")]
    return []


def sections(result: RotaFindings) -> list[Section]:
    return [_rota(result), _savings(result), *([_prices(result)] if result["tables"]["simulated_prices"] else [])]


def summary_charts(result: RotaFindings) -> list[Chart]:
    found, confidence, rivals = result["simulated"], result["confidence"], _rivals(result["simulated"])
    plans: Alternatives = {"This plan": found} | {_RIVALS[name]: own for name, own in rivals.items()}
    savings = [mean_point(f"Over {_RIVALS[name].lower()}", own["saving"]) for name, own in rivals.items()]
    fleets = [Part("couriers", "This plan", OURS), Part("fluid_couriers", "Fluid plan", RIVAL)]
    return [
        measure_chart(plans, PLAN, replace(_COST, title="Simulated cost"), confidence),
        savings_chart(savings, confidence, _COST.style),
        stacked_bars("What the simulated cost is made of", PLAN, _COST, plans, charts.COSTS),
        charts.duty_chart(result["tables"]["simulated_periods"], fleets),
        measure_chart(plans, PLAN, _EXPIRED, confidence),
    ]


def _rota(result: RotaFindings) -> Section:
    found, tables = result["simulated"], result["tables"]
    ours, fluid = found["plan"]["couriers"], found["fluid_plan"]["plan"]["couriers"]
    rows = [
        {**row, "couriers": count, "wages": count * row["hours"] * row["wage"], "fluid_couriers": fluid[row["shift"]]}
        for row in tables["shifts"]
        for count in [ours[row["shift"]]]
    ]
    by_shift = [
        SHIFT,
        COURIERS,
        *SHIFT_TERMS,
        Column("wages", "Pay before overtime"),
        Column("fluid_couriers", "Fluid plan", "whole"),
    ]
    by_period = [
        PERIOD,
        ON_DUTY,
        Column("orders", "Orders", "quantity"),
        Column("committed_orders", "By committed couriers", "quantity"),
        Column("ad_hoc_orders", "By ad-hoc couriers", "quantity"),
        Column("expired_orders", "Expired", "quantity"),
    ]
    used = [row for row in rows if row["couriers"] or row["fluid_couriers"]]
    caption = "Orders by the hour in which they are placed, against the couriers on duty. Means of the simulated days."
    blocks: list[Block] = [
        Drawing(
            caption, partial(drawings.draw_rota, tables["simulated_periods"], found["constant_fleet"]["couriers"]), 3.2
        ),
        *([Table(by_shift, used)] if used else []),
        Table(by_shift, rows, "Plan", in_html=False),
        Table(by_period, tables["simulated_periods"], "Simulated periods", in_html=False),
    ]
    return Section(shifts_title(result), blocks)


def _savings(result: RotaFindings) -> Section:
    found = result["simulated"]
    constant = f"{counted(found['constant_fleet']['couriers'], 'courier')} all day"
    plans = {
        "This plan": _flat(found),
        constant: _flat(found["constant_fleet"]),
        "Fluid plan": _flat(found["fluid_plan"]),
    }
    estimates = [
        Column(f"{each.key}{suffix}", f"{each.title}{words}", each.style)
        for each in (_COST, _EXPIRED)
        for suffix, words in (("", ""), ("_low", ", low"), ("_high", ", high"))
    ]
    blocks: list[Block] = [
        charts.costs_and_channels(plans, replace(_COST, title="Simulated cost")),
        side_by_side(plans, [*estimates, *_PARTS], "Simulated costs"),
        _method(result),
    ]
    return Section("What the shifts save", blocks)


def _flat(plan: Row) -> Row:
    """With each estimate as three figures."""
    ends = {"": "mean", "_low": "low", "_high": "high"}
    return {**plan} | {
        each.key + suffix: plan[each.key][end] for each in (_COST, _EXPIRED) for suffix, end in ends.items()
    }


def _method(result: RotaFindings) -> str:
    found, held_out = result["simulated"], len(result["simulated"]["held_out_days"])
    setup: Row = found["setup"]
    terms = [words.format(shown(value, "number")) for name, words in _SETUP.items() if (value := setup[name])]
    source = "Orders are drawn at the workbook's rates."
    if held_out:
        source = (
            f"They replay {counted(held_out, 'logged day')} that the search, on {found['searched_days']:,}, never met."
        )
        source += " The intervals allow for the spread between those days." if held_out > 1 else ""
    elif found["searched_days"]:
        source = "Both replay the log's one day, with other ad-hoc couriers each time."
    if (limit := found["limit"]) and limit["met"]:
        source += (
            f" At {percent(result['confidence'])} confidence at most {shown(limit['high'], 'fine share')} of orders "
            f"expire, which is within the limit of {percent(limit['share'])}."
        )
    premium = ", with your price_premium" if found["fluid_plan"]["setup"]["price_premium"] else ""
    return (
        f"Couriers are dispatched by {', with '.join([found['policy'], *terms])}. The search took "
        f"{found['search_replications']:,} simulated days, and these figures come from {found['replications']:,} fresh "
        f"ones, the same for each plan. {source} The constant fleet is the best one found, with prices of its own. The "
        f"fluid plan has the fluid model's prices{premium}. No bound says how far "
        "the shifts are from the best: the bounds are the fluid model's, for its own plan."
    )


def _prices(result: RotaFindings) -> Section:
    tables, premium = result["tables"], result["simulated"]["setup"]["price_premium"]
    priced = {row["period"] for row in tables["simulated_prices"]}
    periods = [row for row in tables["simulated_periods"] if row["period"] in priced]
    busiest = busiest_period(periods)
    low, high = (shown(end(row["price"] for row in tables["simulated_prices"])) for end in (min, max))
    words = f"Post {low} for every order, all day." if low == high else f"Prices run from {low} to {high} an order."
    words += " They are the fluid model's for the couriers on duty"
    words += f", {'plus' if premium > 0 else 'less'} {shown(abs(premium))}" if premium else ""
    words += " but never below the least price." if premium < 0 else "."
    rows = [row for row in tables["simulated_prices"] if row["period"] == busiest]
    columns = [PERIOD, TRAVEL_TIME, LEAD_TIME, PRICE]
    blocks: list[Block] = [f"{words} The sheet Prices to post has every period."]
    if len({shown(row["price"]) for row in rows}) > 1:
        blocks += [f"These are for the busiest period, {busiest}.", *region_prices(rows)]
    blocks.append(Table(columns, tables["simulated_prices"], "Prices to post", in_html=False))
    return Section("What to pay ad-hoc couriers", blocks)
