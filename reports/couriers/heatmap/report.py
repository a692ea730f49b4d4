"""The report of a comparison of policies, of the answer for now, or of both."""

from dataclasses import replace
from functools import partial

from hedgeway.reports.common import policies
from hedgeway.reports.couriers.heatmap.charts import draw_heatmap, draw_zones
from hedgeway.reports.couriers.heatmap.now import HEAT_COLUMNS, map_size, moves_table, now_page
from hedgeway.reports.render.page import Chart, Column, Page, Record, Section, Table, Tile, counted, level, shown
from hedgeway.reports.render.plots import bar_plot, estimated

FULFILLED = Column("fulfilled", "Orders fulfilled", "share")
MATCHED = Column("drivers_matched", "Free drivers matched", "share")
MEASURES = (
    FULFILLED,
    MATCHED,
    Column("empty_moves", "Empty moves a day", "whole"),
    Column("orders_served", "Orders served a day", "whole"),
    Column("orders_lost", "Orders past their deadline a day", "whole"),
    Column("drivers_online", "Drivers online", "amount"),
)
_MOST_DRAWN_ZONES = 20
# An even start that misplaces fewer drivers than this is hardly another start than one by demand.
_LEAST_MISPLACED = 0.1
_STARTS = {"demand": ", placed in proportion to each zone's pickups", "even": ", spread evenly over the zones"}


def page(result: Record) -> Page:
    if "policies" not in result:
        return now_page(result)
    compared = _comparison_page(result)
    if "now" not in result:
        return compared
    now = now_page(result)
    rest = Section("The rest of the day", [compared.headline])
    return replace(
        now,
        tiles=[*now.tiles, compared.tiles[0]],
        sections=[*now.sections, rest, *compared.sections[1:]],
        notes=compared.notes,
        plots=[*now.plots, *compared.plots],
    )


def _comparison_page(result: Record) -> Page:
    tables = result["tables"]
    gain = next(
        row for row in tables["differences"] if (row["policy"], row["against"]) == ("look-ahead", "matching-only")
    )
    fulfilled = {policy: own["fulfilled"] for policy, own in result["policies"].items()}
    recovered = result["recovered"]["look-ahead"]
    tile = partial(policies.tile, result, measure=FULFILLED)
    share = "Share of control's gain"
    tiles = [
        tile("Fulfilled with heatmaps", fulfilled["look-ahead"]),
        tile("Points over matching alone", gain),
        tile("Fulfilled with full control", fulfilled["controlled"]),
        tile(share, recovered) if recovered else Tile(share, None, "share", "control gains nothing clear"),
    ]
    midday = Section(
        "A heatmap at midday",
        [
            Chart(
                f"The look-ahead policy's heatmap in epoch {result['midday_epoch']:,} of the first simulated day.",
                partial(draw_heatmap, result, tables["midday_heatmap"], tables["midday_moves"]),
                map_size(result),
            ),
            Table(HEAT_COLUMNS, tables["midday_heatmap"], "Midday heatmap", in_html=False),
            replace(moves_table(tables["midday_moves"]), sheet="Midday moves", in_html=False),
        ],
    )
    sections = [midday, policies.comparison_section(result, MEASURES), _zones(result), _method(result)]
    warnings = [*policies.warnings(result), *_start_warning(result["fleet"])]
    gains = [estimated(row["policy"], row) for row in tables["differences"] if row["against"] == "matching-only"]
    plots = [
        policies.measure_plot(result, FULFILLED),
        bar_plot("Points over matching alone", policies.POLICY, replace(FULFILLED, title="Paired difference"), gains),
        *(policies.measure_plot(result, measure) for measure in MEASURES[1:3]),
    ]
    return Page("Heatmaps", _headline(fulfilled, gain, recovered), tiles, sections, warnings, plots=plots)


def _start_warning(fleet: Record) -> list[str]:
    if fleet.get("misplaced", 0) < _LEAST_MISPLACED or not fleet["drivers"]:
        return []
    return [
        f"Drivers start evenly over the zones, which puts {fleet['misplaced']:.0%} of them beyond their zone's share "
        "of pickups. Matching alone moves no idle driver, so the gain may come from that start. Set driver_start to "
        "demand to start them where the orders are."
    ]


def _headline(fulfilled: Record, gain: Record, recovered: Record | None) -> str:
    alone, steered = (shown(fulfilled[policy]["mean"], "share") for policy in ("matching-only", "look-ahead"))
    if gain["high"] < 0:
        return f"Heatmaps lower the orders fulfilled, from {alone} with matching alone to {steered}."
    if gain["low"] <= 0:
        return f"Heatmaps make no clear difference: {steered} of orders are fulfilled with them, and {alone} without."
    ending = f", which is {recovered['mean']:.0%} of what directing every driver would gain" if recovered else ""
    return f"Heatmaps raise the orders fulfilled from {alone} to {steered}{ending}."


def _zones(result: Record) -> Section:
    rows = result["tables"]["zones"]
    orders = {row["zone"]: row["orders"] for row in rows}
    names = sorted(orders, key=lambda zone: -orders[zone])[:_MOST_DRAWN_ZONES]
    columns = [
        Column("zone", "Zone", "text"),
        policies.POLICY,
        Column("orders", "Orders a day", "whole"),
    ]
    for measure in (FULFILLED, MATCHED):
        columns += policies.with_ends(measure.key, measure.title, measure.style)
    which = "Zones" if len(names) == len(orders) else f"The {len(names)} busiest zones"
    return Section(
        "Zone by zone",
        [
            Chart(
                f"{which}, with the most orders at the top. Each line is a {level(result['confidence'])} interval.",
                partial(draw_zones, rows, names, (FULFILLED, MATCHED)),
                (10, 1.1 + 0.42 * len(names)),
            ),
            Table([*columns, Column("mean_level", "Mean heat")], sorted(rows, key=lambda row: -row["orders"]), "Zones"),
        ],
    )


def _method(result: Record) -> Section:
    fleet, ceiling = result["fleet"], result["ceiling"]
    rows = [{"policy": policy, **share} for policy, share in result["recovered"].items() if share]
    ends = [Column(end, title, "share") for end, title in (("mean", "Share"), ("low", "Low"), ("high", "High"))]
    offline = (
        f" Another {fleet['offline_drivers']:,} start offline. Nobody joins or leaves under matching-only, so the "
        "others' gains include the drivers whom they draw in or lose."
        if fleet["open"]
        else ""
    )
    return Section(
        "How to read this",
        [
            "Under matching-only, idle drivers stay where they are. Under simple, the zones that are short of drivers "
            "are heated one step at a time. Under controlled, idle drivers go where they are told. Under look-ahead, "
            "the heatmap is the one that comes closest to what controlled would do.",
            f"A day has {counted(result['simulated_epochs'], 'epoch')} and starts with "
            f"{counted(fleet['drivers'], 'driver')}{_STARTS.get(fleet.get('start'), '')}.{offline} "
            "Each decision weighs "
            f"{counted(result['scenarios'], 'scenario')} of demand. Orders still open at the close are not fulfilled.",
            f"No policy could have fulfilled more than {shown(ceiling['mean'], 'share')} of these days' orders, even "
            f"with full control and every order known in advance "
            f"({policies.interval_words(result, ceiling, FULFILLED)}).",
            Table(
                [policies.POLICY, *ends],
                rows,
                "Recovered",
                "Share of the distance from matching-only to controlled that heatmaps recover",
            ),
        ],
    )
