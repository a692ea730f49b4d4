"""The report: what the platform earns as it keeps the promise, what each costs, and how the values were learnt."""

from functools import partial

from hedgeway.models.couriers.guarantees import data
from hedgeway.reports.common import policies
from hedgeway.reports.couriers.guarantees.charts import draw_drivers, draw_learning
from hedgeway.reports.couriers.guarantees.choice import Choice, asked, cheaper, choice_section, leading, unguaranteed
from hedgeway.reports.couriers.guarantees.costs import cost_section, effects
from hedgeway.reports.couriers.guarantees.measures import (
    DEMAND_MET,
    EARNINGS,
    KEPT,
    MEASURES,
    MISSED,
    PROFIT,
    UTILISATION,
    bounded,
)
from hedgeway.reports.render.page import (
    Block,
    Chart,
    Column,
    Page,
    Plot,
    Record,
    Section,
    Table,
    Tile,
    counted,
    level,
    shown,
)
from hedgeway.reports.render.plots import bar_plot, estimated
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

_ENOUGH_SERVED = _ENOUGH_KEPT = 0.9


def _scales(result: Record) -> Scales:
    means = (own[measure.key]["mean"] for own in result["policies"].values() for measure in (EARNINGS, PROFIT))
    return Scales(hundredth(*means))


@scaled_by(_scales)
def page(result: Record) -> Page:
    sections = [
        choice_section(result),
        *([cost_section(result)] if result["guarantees"] else []),
        policies.comparison_section(
            result,
            bounded(MEASURES, result["policies"]),
            f"The policies compared: guarantee {result['guarantee']}, matching for {result['objective']}",
        ),
        _drivers(result),
        *([_learning(result)] if result["tables"]["learning_curve"] else []),
        _method(result),
    ]
    return Page("Pay guarantees", _headline(result), _tiles(result), sections, _warnings(result), plots=_plots(result))


def _plots(result: Record) -> list[Plot]:
    """Guarantees are compared for profit and policies for the workbook's objective, so each chart says which."""
    comparisons = (
        ("guarantee", data.PROFIT, result["guarantees"] or {}, (PROFIT, EARNINGS)),
        ("policy", result["objective"], result["policies"], (PROFIT, KEPT, DEMAND_MET, EARNINGS)),
    )
    return [
        bar_plot(
            f"{measure.title}, by {what}",
            Column(what, f"{what.title()}, matching for {objective}", "text"),
            measure,
            [estimated(name, own[measure.key]) for name, own in compared.items()],
        )
        for what, objective, compared, measures in comparisons
        for measure in measures
    ]


def _headline(result: Record) -> str:
    lead, free, settings = leading(result), unguaranteed(result), result["settings"]
    if not lead.measures["windows"]["mean"]:
        return f"Under {lead.policy}, no driver gets an order."
    wage = f"pay {shown(settings['guaranteed_wage'])} an hour"
    promise = {
        data.WINDOW_WAGE: f"{wage} without a top-up",
        data.DELIVERY_WAGE: f"{wage} on every delivery without a top-up",
    }.get(lead.guarantee, f"are at least {level(settings['utilisation_target'])} busy")
    kept = f"{shown(lead.mean(KEPT), 'share')} of drivers' finished windows {promise}"
    if not (lead.mean(KEPT) or lead.mean(MISSED)):
        kept = "no driver's window ends before the close"
    opening = "With no guarantee" if lead.guarantee == data.NONE else "With the guarantee"
    opening += ", and matching for distance," if lead.objective == data.DISTANCE else ""
    words = f"{opening} the platform {_makes(lead)} a day, and {kept}."
    if free is None:
        return words
    share = f", and {shown(free.mean(KEPT), 'share')} are" if lead.guarantee == data.UTILISATION else ""
    return f"{words} With none it {_makes(free)}{share}."


def _makes(choice: Choice) -> str:
    profit = choice.mean(PROFIT)
    return f"{'loses' if profit < 0 else 'earns'} {shown(abs(profit))}"


def _tiles(result: Record) -> list[Tile]:
    """All are of one way of matching."""
    own, change = leading(result).measures, effects(result, result["guarantee"])

    def tile(label: str, estimates: Record, measure: Column, aside: str = "") -> Tile:
        return policies.tile(result, label, estimates[measure.key], measure, aside)

    tiles = [tile(measure.title, own, measure) for measure in (PROFIT, KEPT, DEMAND_MET)]
    if not change:
        return [*tiles, tile(EARNINGS.title, own, EARNINGS), tile(UTILISATION.title, own, UTILISATION)]
    aside = "; against no guarantee"
    return [
        *tiles,
        tile("Change in daily profit", change, PROFIT, aside),
        tile("Change in hourly earnings", change, EARNINGS, aside),
    ]


def _warnings(result: Record) -> list[str]:
    """What the leading figures would otherwise hide."""
    lead, named, found = leading(result), asked(result), []
    if named != lead:
        found.append(
            f"Matching for {named.objective}, as the policies compared below do, the platform {_makes(named)} a day, "
            f"meets the guarantee in {shown(named.mean(KEPT), 'share')} of finished windows and serves "
            f"{shown(named.mean(DEMAND_MET), 'share')} of orders. Set objective to profit to compare them for profit."
        )
    elif lead.objective == data.DISTANCE:
        found.append("Matching for distance ignores money. Set objective to profit to see what the platform can earn.")
    if rival := cheaper(result):
        penalty = "" if rival.penalty == lead.penalty else f" at a penalty of {rival.penalty:g}"
        found.append(
            f"The headline is that of {lead.policy}. Under {rival.policy}{penalty}, matching for {rival.objective}, "
            f"the platform {_makes(rival)} a day and meets the guarantee in {shown(rival.mean(KEPT), 'share')} of "
            "finished windows."
        )
    if lead.guarantee == data.UTILISATION and lead.mean(MISSED) and lead.mean(KEPT) < _ENOUGH_KEPT:
        found.append(
            f"The guarantee is missed in {shown(1 - lead.mean(KEPT), 'share')} of finished windows, and the profit "
            "counts no cost for that: penalty steers the matching, and is not paid."
        )
    return [*policies.warnings(result), *found, *_unserved(lead, unguaranteed(result))]


def _unserved(lead: Choice, free: Choice | None) -> list[str]:
    if lead.objective != data.PROFIT or lead.mean(DEMAND_MET) >= _ENOUGH_SERVED:
        return []
    left = f"Matching for profit leaves {shown(1 - lead.mean(DEMAND_MET), 'share')} of orders unserved"
    if free and free.measures[DEMAND_MET.key]["low"] > lead.measures[DEMAND_MET.key]["high"]:
        return [
            f"{left}, against {shown(1 - free.mean(DEMAND_MET), 'share')} with no guarantee, so keeping the guarantee "
            "costs orders. Raise lost_order_penalty to serve more."
        ]
    return [
        f"{left}. Drivers may be too few, or it may turn down orders that lose money: raise lost_order_penalty to "
        "serve those too."
    ]


def _drivers(result: Record) -> Section:
    shares = [Column(key, key.title(), "share") for key in ("from", "to", "share")]
    counts = [Column("hour", "Hours after opening", "number"), Column("drivers", "Drivers in a window", "quantity")]
    return Section(
        "How drivers fare",
        [
            Chart(
                "Means over the fresh days. The dashed line is the utilisation target.", partial(draw_drivers, result)
            ),
            Table([policies.POLICY, *shares], result["tables"]["utilisation"], "Utilisation", in_html=False),
            Table([policies.POLICY, *counts], result["tables"]["active_drivers"], "Active drivers", in_html=False),
        ],
    )


def _learning(result: Record) -> Section:
    rows = result["tables"]["learning_curve"]
    columns = [
        *(Column(key, key.title(), "text") for key in ("guarantee", "objective", "policy")),
        policies.METRIC,
        Column("first_day", "First day", "whole"),
        Column("last_day", "Last day", "whole"),
        *policies.ENDS,
    ]
    if result.get("penalties"):
        columns.append(Column("penalty", "Other penalty", "number"))
    blocks: list[Block] = [Table(columns, rows, "Learning curve", in_html=False)]
    compared = (result["guarantee"], result["objective"], None)
    if own := [row for row in rows if (row["guarantee"], row["objective"], row.get("penalty")) == compared]:
        caption = (
            "Each point is the mean of the training days since the point before. The values change from day to day, "
            f"so the {level(result['confidence'])} bands are approximate. A training day is one window longer than a "
            "fresh day."
        )
        blocks.insert(0, Chart(caption, partial(draw_learning, own)))
    return Section("The learning curve", blocks)


def _method(result: Record) -> Section:
    settings, days = result["settings"], result["training_days"].values()
    trained = f", none of them among the {counted(min(days), 'day')} of training" if days else ""
    blocks: list[Block] = [
        f"A driver's first order opens a window of {settings['window_minutes']:g} minutes, and the first order after "
        "it opens another. Each window counts as one activated driver. A window that is still open at the close is "
        "neither met nor missed.",
        "Pay includes top-ups, and earnings are pay less the cost of driving. Both are for each hour of a window, and "
        "of a delivery that runs past it. The score is what the matching maximises over a day: the worth of the "
        "matches, less penalties or top-ups.",
        "Under myopic, each round takes the best matches of the moment. Under cost-function, drivers who are behind "
        "and urgent orders come first. Under vfa, each match also counts what its driver will be worth afterwards, as "
        "learnt on simulated days. Those values are pooled over neighbouring zones, except under vfa-disaggregate. "
        "The policy vfa-cost-function does both.",
        f"The figures come from {counted(result['evaluation_days'], 'fresh day')}{trained}. The intervals hold for "
        "the values that were learnt; another seed learns slightly different ones.",
    ]
    if result["objective"] == data.DISTANCE:
        blocks.append(
            "Matching for distance rewards the km that orders travel and ignores money, so it also serves orders that "
            "cost more than they bring in. The effects on earnings and profit are measured when matching for profit."
        )
    return Section("How to read this", blocks)
