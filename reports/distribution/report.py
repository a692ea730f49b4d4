"""The page for a distribution result."""

from functools import partial

from hedgeway.reports.common import two_stage
from hedgeway.reports.common.two_stage import PLAN_COLUMNS, PLANS
from hedgeway.reports.distribution import bookings, charts, freight, tail_risk
from hedgeway.reports.render.page import Chart, Column, Page, Plot, Record, Section, Table, counted, shown
from hedgeway.reports.render.plots import parts_plot
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

_OPERATIONS = (
    ("booking_cost", "Booking", "amount"),
    ("carrying_cost", "Rates per unit carried", "amount"),
    ("handling_cost", "Handling at the centre", "amount"),
    ("holding_cost", "Holding at the centre", "amount"),
    ("spot_cost", "Spot market", "amount"),
    ("options_booked", "Options booked", "whole"),
    ("vehicles_booked", "Vehicles booked", "whole"),
    ("outsourcing", "Volume with a spot leg", "share"),
    ("utilisation", "Booked capacity used", "share"),
)
_FOR_ONE_PERIOD = ("season_window", "same_weekday", "forecast_total", "forecast_by")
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
    evaluated, operations = "switching" in result, result["operations"]["plan"]
    warnings = two_stage.warnings(result)
    if history := result.get("history"):
        warnings.append(_what_the_bounds_hold_for(history))
    title = "What your plan books" if evaluated else "What to book"
    sections = [
        bookings.section(result, title, freight.week(result) if "freight" in result else ()),
        *([_switching(result)] if evaluated else []),
        *(freight.sections(result) if "freight" in result else [_timetable(result)]),
        _savings(result),
        *([_holdout(result)] if "holdout" in result["tables"] else []),
        two_stage.risk_section(result),
        *tail_risk.sections(result),
        _sites(result),
        two_stage.bounds_section(result, _REPLICATION_COLUMNS),
    ]
    return Page(
        "Distribution plan",
        _headline(result),
        two_stage.tiles(
            result, f"a {freight.period(result)}, of which {shown(operations['booking_cost'])} is booked in advance"
        ),
        sections,
        warnings,
        plots=_plots(result),
    )


def _plots(result: Record) -> list[Plot]:
    plans = {title: result["operations"][plan] for plan, title, _ in PLANS}
    cost = Column("cost", f"Expected cost a {freight.period(result)}")
    return [
        two_stage.bounds_plot(result),
        two_stage.plan_savings_plot(result),
        parts_plot("What the cost is made of", two_stage.BY_PLAN, cost, plans, charts.COSTS),
        two_stage.risk_plot(result),
    ]


def _what_the_bounds_hold_for(history: Record) -> str:
    span = f"{counted(history['periods'], history['period'])} of history from {history['first']} to {history['last']}"
    if remedies := history.get("remedies"):
        return f"The bounds hold for {span}: {'; '.join(remedies)}. They do not cover a future that differs from that."
    return f"The bounds hold for the {span}. They do not cover a future that differs from it."


def _headline(result: Record) -> str:
    """A plan that is proven best for a misread workbook must not pass for advice."""
    verdict, doubts = two_stage.verdict(result), len(result.get("warnings", ()))
    first = f" Read the warning{'s' * (doubts > 1)} first." if doubts else ""
    if "switching" in result:
        return verdict + first
    inbound, outbound = (
        sum(pick.get("vehicles", 1) for pick in result["plan"][side]) for side in ("inbound", "outbound")
    )
    if inbound or outbound:
        noun = "outbound vehicle" if "freight" in result else "outbound option"
        return f"Book {inbound:,} inbound and {counted(outbound, noun)}. {verdict}{first}"
    if doubts:
        return (
            f"Check the workbook before you act on this. As it stands, all goes spot at "
            f"{shown(result['expected_cost'])}, and the warning{'s' * (doubts > 1)} below may be why."
        )
    return f"Book nothing, and ship everything on the spot market. {verdict}"


def _timetable(result: Record) -> Section:
    caption = _caption(result, "When each booked option arrives or leaves. Its area grows with its capacity.")
    return Section("Timetable", [Chart(caption, partial(charts.draw_timetable, result), (10, charts.height(result)))])


def _caption(result: Record, text: str) -> str:
    drawn = sum(len(charts.drawn_sites(result, role)) for role in ("supplier", "customer"))
    rest = f" Only the {charts.MOST_SITES} largest sites of each side are drawn; the tables have all."
    return text + (rest if drawn < len(result["tables"]["sites"]) else "")


def _switching(result: Record) -> Section:
    words = f"The best plan's {two_stage.aim(result)} is {two_stage.aimed(result, 'best_plan')} on the same scenarios."
    same = " It books the same options as yours." if result["best_plan"] == result["plan"] else ""
    return Section(
        "What switching would change", [words + same, bookings.differences(result, "best_", "Best plan", "Switching")]
    )


def _savings(result: Record) -> Section:
    rows = [
        {"item": title, "style": style} | {plan: result["operations"][plan][key] for plan, _, _ in PLANS}
        for key, title, style in _OPERATIONS
        if key in result["operations"]["plan"]
    ]
    return Section(
        "What planning for uncertainty saves",
        [
            two_stage.vss_words(result),
            Chart("Expected cost by kind.", partial(charts.draw_costs, result), (10, 1.7)),
            Table(PLAN_COLUMNS, rows, "Costs"),
            bookings.differences(result, "mean_value_", "Mean-value plan", "Differences"),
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
    if any(value is not None and value is not False for value in map(result["settings"].get, _FOR_ONE_PERIOD)):
        words += (
            f" They are paid as they were, although the plans are for another {period}'s season or forecast. "
            "`hedgeway backtest` is the fairer test."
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
