"""The report: how often the promise is kept, what it costs, and how the values were learnt."""

from functools import partial

from hedgeway.models.guarantees import data
from hedgeway.reports import policies
from hedgeway.reports.guarantees.charts import draw_drivers, draw_learning
from hedgeway.reports.guarantees.costs import cost_section, effects
from hedgeway.reports.guarantees.measures import DEMAND_MET, EARNINGS, MEASURES, MET, PROFIT, UTILISATION, bounded
from hedgeway.reports.page import Block, Chart, Column, Page, Record, Section, Table, Tile, counted, level, shown
from hedgeway.reports.units import Scales, hundredth, scaled_by


def _scales(result: Record) -> Scales:
    means = (own[measure.key]["mean"] for own in result["policies"].values() for measure in (EARNINGS, PROFIT))
    return Scales(hundredth(*means))


@scaled_by(_scales)
def page(result: Record) -> Page:
    sections = [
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
    return Page("Pay guarantees", _headline(result), _tiles(result), sections, policies.warnings(result))


def _headline(result: Record) -> str:
    settings, policy, compared = result["settings"], result["policy"], result["policies"]
    if not compared[policy]["windows"]["mean"]:
        return f"Under {policy}, no driver gets an order."
    busy = f"are busy for {level(settings['utilisation_target'])} of their window"
    wage = f"are paid {shown(settings['guaranteed_wage'])} an hour"
    promise = {
        data.WINDOW_WAGE: f"{wage} over their window without a top-up",
        data.DELIVERY_WAGE: f"{wage} on every delivery without a top-up",
    }.get(result["guarantee"], busy)
    ours, myopic = (shown(compared[name][MET.key]["mean"], "share") for name in (policy, data.MYOPIC))
    against = "" if policy == data.MYOPIC else f", against {myopic} under myopic matching"
    return f"Under {policy}, {ours} of activated drivers {promise}{against}."


def _tiles(result: Record) -> list[Tile]:
    own, change = result["policies"][result["policy"]], effects(result, result["guarantee"])

    def tile(label: str, estimates: Record, measure: Column, aside: str = "") -> Tile:
        return policies.tile(result, label, estimates[measure.key], measure, aside)

    tiles = [tile(measure.title, own, measure) for measure in (MET, UTILISATION, DEMAND_MET)]
    if not change:
        return [*tiles, tile(EARNINGS.title, own, EARNINGS), tile(PROFIT.title, own, PROFIT)]
    aside = "; against no guarantee" + ("" if result["objective"] == data.PROFIT else ", both matching for profit")
    return [
        *tiles,
        tile("Change in hourly earnings", change, EARNINGS, aside),
        tile("Change in daily profit", change, PROFIT, aside),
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
    blocks: list[Block] = [Table(columns, rows, "Learning curve", in_html=False)]
    if own := [row for row in rows if all(row[key] == result[key] for key in ("guarantee", "objective"))]:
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
