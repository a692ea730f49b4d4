"""The page for a distribution result."""

from functools import partial
from typing import Any

from hedgeway.reports import two_stage
from hedgeway.reports.distribution import charts
from hedgeway.reports.page import Beside, Block, Chart, Column, Page, Record, Section, Table, counted, shown
from hedgeway.reports.two_stage import PLAN_COLUMNS, PLANS
from hedgeway.reports.units import Scales, hundredth, scaled_by

_OPERATIONS = (
    ("booking_cost", "Booking", "amount"),
    ("holding_cost", "Holding at the centre", "amount"),
    ("spot_cost", "Spot market", "amount"),
    ("options_booked", "Options booked", "whole"),
    ("outsourcing", "Volume with a spot leg", "share"),
    ("utilisation", "Booked capacity used", "share"),
)
_REPLICATION_COLUMNS = (
    Column("first_stage_cost", "First stage"),
    Column("second_stage_cost", "Second stage"),
    Column("outsourcing", "Outsourcing", "share"),
    Column("utilisation", "Utilisation", "share"),
)


def _scales(result: Record) -> Scales:
    volumes = (site["volume"] for site in result["tables"]["sites"])
    return Scales(hundredth(result["expected_cost"], result["mean_value_cost"]), hundredth(*volumes))


@scaled_by(_scales)
def page(result: Record) -> Page:
    plan, evaluated = result["plan"], "switching" in result
    action = f"Book {len(plan['inbound']):,} inbound and {counted(len(plan['outbound']), 'outbound option')}."
    if not plan["inbound"] and not plan["outbound"]:
        action = "Book nothing, and ship everything on the spot market."
    operations = result["operations"]["plan"]
    warnings = two_stage.warnings(result)
    if history := result.get("history"):
        warnings.append(
            f"The bounds hold for the {counted(history['periods'], history['period'])} of history from "
            f"{history['first']} to "
            f"{history['last']}. They do not cover a future that differs from it."
        )
    sections = [
        _bookings(result, "What your plan books" if evaluated else "What to book"),
        *([_switching(result)] if evaluated else []),
        Section(
            "Timetable",
            [
                Chart(
                    _caption(result, "When each booked option arrives or leaves. Its area grows with its capacity."),
                    partial(charts.draw_timetable, result),
                    (10, charts.height(result)),
                )
            ],
        ),
        _savings(result),
        *([_holdout(result)] if "holdout" in result["tables"] else []),
        two_stage.risk_section(result),
        _sites(result),
        two_stage.bounds_section(result, _REPLICATION_COLUMNS),
    ]
    return Page(
        "Distribution plan",
        two_stage.verdict(result) if evaluated else f"{action} {two_stage.verdict(result)}",
        two_stage.tiles(result, f"a period, of which {shown(operations['booking_cost'])} is booked in advance"),
        sections,
        warnings,
    )


def _caption(result: Record, text: str) -> str:
    drawn = sum(len(charts.drawn_sites(result, role)) for role in ("supplier", "customer"))
    rest = f" Only the {charts.MOST_SITES} largest sites of each side are drawn; the tables have all."
    return text + (rest if drawn < len(result["tables"]["sites"]) else "")


def _bookings(result: Record, title: str) -> Section:
    options = [option | {"when": option["time_label"] or option["time"]} for option in result["tables"]["options"]]
    terms = [Column("capacity", "Capacity", "number"), Column("cost", "Cost"), Column("utilisation", "Used", "share")]
    tables = [
        Table(
            [Column("site", role, "text"), Column("option", "Option", "text"), Column("when", event, "number"), *terms],
            [option for option in options if option["book"] and option["side"] == side],
            caption=side.title(),
        )
        for side, role, event in (("inbound", "Supplier", "Arrival"), ("outbound", "Customer", "Dispatch"))
    ]
    # The sheet lists every option, so that a plan can be edited and passed to `evaluate`.
    names = [Column(key, key, "text") for key in ("side", "site", "option")]
    columns = [
        *names,
        Column("book", "book", "yes/no"),
        Column("when", "time", "number"),
        *(Column(c.key, c.key, c.style) for c in terms),
    ]
    blocks: list[Block] = [
        Beside(tables),
        Table(columns, sorted(options, key=lambda option: not option["book"]), "Plan", in_html=False),
    ]
    if spot_only := [
        site["site"] for site in result["tables"]["sites"] if site["capacity"] == 0 and site["volume"] > 0
    ]:
        more = f" and {len(spot_only) - 20:,} more" if spot_only[20:] else ""
        blocks.append(f"Nothing is booked for these sites, which ship spot: {'; '.join(spot_only[:20])}{more}.")
    return Section(title, blocks)


def _differences(result: Record, rival: str, title: str, sheet: str) -> Table:
    by_site: dict[tuple[str, str], list[Record]] = {}
    for option in result["tables"]["options"]:
        by_site.setdefault((option["side"], option["site"]), []).append(option)
    rows: list[dict[str, Any]] = []
    for (side, site), options in by_site.items():
        if any(option["book"] != option[rival] for option in options):
            rows.append({"side": side, "site": site})
            for key in ("book", rival):
                rows[-1][key] = ", ".join(option["option"] for option in options if option[key]) or "spot only"
                rows[-1][f"{key} capacity"] = sum(option["capacity"] for option in options if option[key])
    columns = [
        Column("side", "Side", "text"),
        Column("site", "Site", "text"),
        Column("book", "This plan books", "text"),
        Column(rival, f"{title} books", "text"),
        Column("book capacity", "This plan's capacity", "number"),
        Column(f"{rival} capacity", f"{title}'s capacity", "number"),
    ]
    return Table(columns, rows, sheet, f"The plans differ at {counted(len(rows), 'site')}")


def _switching(result: Record) -> Section:
    words = f"The best plan found has an expected cost of {shown(result['best_plan_cost'])} on the same scenarios."
    same = " It books the same options as yours." if result["best_plan"] == result["plan"] else ""
    return Section(
        "What switching would change", [words + same, _differences(result, "best_book", "Best plan", "Switching")]
    )


def _savings(result: Record) -> Section:
    rows = [
        {"item": title, "style": style} | {plan: result["operations"][plan][key] for plan, _, _ in PLANS}
        for key, title, style in _OPERATIONS
    ]
    return Section(
        "What planning for uncertainty saves",
        [
            two_stage.vss_words(result),
            Chart("Expected cost by kind.", partial(charts.draw_costs, result), (10, 1.7)),
            Table(PLAN_COLUMNS, rows, "Costs"),
            _differences(result, "mean_value_book", "Mean-value plan", "Differences"),
        ],
    )


def _holdout(result: Record) -> Section:
    rows, period = result["tables"]["holdout"], result["history"]["period"]
    ours, theirs = (sum(row[plan] for row in rows) / len(rows) for plan, _, _ in PLANS)
    words = (
        f"The latest {counted(len(rows), period)} played no part in either plan. On them this plan would have cost "
        f"{shown(ours)} a {period} "
        f"and the mean-value plan {shown(theirs)}. This plan was the cheaper in "
        f"{sum(row['saving'] > 0 for row in rows)} of them."
    )
    columns = [
        Column("period", period.title(), "text"),
        Column("demand", "Demand", "volume"),
        *PLAN_COLUMNS[1:],
        Column("saving", "Saving"),
    ]
    return Section("How the plans would have done", [words, Table(columns, rows, "Holdout")])


def _sites(result: Record) -> Section:
    columns = [
        Column("role", "Role", "text"),
        Column("site", "Site", "text"),
        Column("volume", "Expected volume", "volume"),
    ]
    for prefix, title in (("", "{}"), ("mean_value_", "{}, mean-value plan")):
        columns += [
            Column(f"{prefix}capacity", title.format("Capacity"), "number"),
            Column(f"{prefix}outsourcing", title.format("Sent spot"), "share"),
            Column(f"{prefix}utilisation", title.format("Utilisation"), "share"),
        ]
    caption = _caption(
        result, "The share of each site's volume that goes spot, and the share of its booked capacity that is used."
    )
    chart = Chart(caption, partial(charts.draw_sites, result), (10, charts.height(result)))
    return Section("Outsourcing and utilisation by site", [chart, Table(columns, result["tables"]["sites"], "Sites")])
