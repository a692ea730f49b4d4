"""The page for a backtest: what each way of booking would have cost, and whether the promises held."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING

from hedgeway.reports.render.charts import INK, MUTED, OURS, RIVAL, SERIES, plain_numbers
from hedgeway.reports.render.page import (
    Chart,
    Column,
    Page,
    Plot,
    Point,
    Record,
    Section,
    Series,
    Table,
    Tile,
    counted,
    level,
    shown,
)
from hedgeway.reports.render.plots import along, bar_plot
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WAYS = {
    "plan": ("The plan", OURS, "-"),
    "mean_value_plan": ("The mean-value plan", RIVAL, "--"),
    "all_spot": ("All spot", SERIES[7], ":"),
    "contract": ("Your contract", SERIES[2], "-."),
}
_MISSED = SERIES[4]
_MOST_TICKS = 9
_PROVEN = 1e-4
# Only misses as wide as these make the headline.
_STANDARD_ERRORS, _SURPRISE = 2, 0.1


def _scales(result: Record) -> Scales:
    rows = result["tables"]["periods"]
    return Scales(hundredth(result["costs"]["plan"]["mean"]), hundredth(*(row["demand"] for row in rows)))


@scaled_by(_scales)
def page(result: Record) -> Page:
    sections = [_promises(result), _costs(result), _periods(result), _folds(result)]
    return Page("Backtest", _headline(result), _tiles(result), sections, _caveats(result), plots=_plots(result))


def _plots(result: Record) -> list[Plot]:
    rows, period = result["tables"]["periods"], Column("period", result["period"].title(), "text")
    cost, ways = Column("cost", f"Cost a {result['period']}"), {name: _WAYS[name] for name in result["costs"]}
    means = [Point(_WAYS[name][0], own["mean"]) for name, own in result["costs"].items()]
    each = [Series(title, along(rows, "period", name), colour) for name, (title, colour, _) in ways.items()]
    so_far = [
        Series(f"Over {title.lower()}", list(map(Point, (row["period"] for row in rows), _saved(rows, name))), colour)
        for name, (title, colour, _) in ways.items()
        if name != "plan"
    ]
    lines = (("plan", "Paid", OURS), ("range_high", "Promised to", SERIES[7]), ("range_low", "Promised from", MUTED))
    promise = [Series(title, along(rows, "period", key), colour) for key, title, colour in lines]
    return [
        bar_plot("Mean cost of each way of booking", Column("way", "Way of booking", "text"), cost, means),
        Plot("What the plan has saved", "lines", period, Column("saving", "Saved so far"), so_far),
        Plot(f"Cost in each {result['period']}", "lines", period, cost, each),
        Plot("The plan's cost against its promised range", "lines", period, cost, promise),
    ]


def _saved(rows: Sequence[Record], rival: str) -> list[float]:
    """By the plan, up to each period."""
    return list(accumulate(row[rival] - row["plan"] for row in rows))


def _headline(result: Record) -> str:
    costs, promise, period = result["costs"], result["promise"], result["period"]
    rival = min((name for name in costs if name != "plan"), key=lambda name: costs[name]["mean"])
    saving, title = costs[rival]["saving"], _WAYS[rival][0].lower()
    against = f"{shown(abs(saving))} {'less' if saving > 0 else 'more'} than {title}"
    if not (costs[rival]["plan_cheaper"] or costs[rival]["plan_dearer"]):
        against = f"the same as {title}"
    return (
        f"Over {counted(promise['periods'], period)}, the plan would have cost {shown(costs['plan']['mean'])} a "
        f"{period}: {against}, its best rival. {_surprise(result)}Its promised range held in "
        f"{counted(promise['within'], period)}"
        f"{', which is too few to rely on it' * _fell_short(promise)}."
    )


def _surprise(result: Record) -> str:
    paid, expected = result["costs"]["plan"]["mean"], result["promise"]["expected_cost"]
    if not expected or abs(paid / expected - 1) < _SURPRISE:
        return ""
    return f"That cost is {abs(paid / expected - 1):.0%} {'above' if paid > expected else 'below'} what it expected. "


def _fell_short(promise: Record) -> bool:
    count, chance = promise["periods"], promise["chance"]
    return bool(promise["within"] < count * chance - _STANDARD_ERRORS * math.sqrt(count * chance * (1 - chance)))


def _tiles(result: Record) -> list[Tile]:
    promise, tiles = result["promise"], []
    for name, own in result["costs"].items():
        cheaper = counted(own["plan_cheaper"], result["period"])
        note = f"the plan was cheaper in {cheaper} and dearer in {own['plan_dearer']:,}"
        if name == "plan":
            note = f"a {result['period']}, where it expected {shown(promise['expected_cost'])}"
        tiles.append(Tile(_WAYS[name][0], own["mean"], note=note))
    note = f"above it in {promise['above']:,} and below it in {promise['below']:,}"
    return [*tiles, Tile("Promised range held", promise["within"] / promise["periods"], "share", note)]


def _caveats(result: Record) -> list[str]:
    settings, period, folds = result["settings"], result["period"], result["tables"]["folds"]
    used = []
    if recent := settings["recent_periods"]:
        used.append(f"only the latest {counted(recent, period)}")
    if (window := settings["season_window"]) is not None:
        used.append(f"only those {f'within {counted(window, period)} of' if window else 'at'} its time of year")
    if settings["same_weekday"]:
        used.append("only those of its weekday")
    if by := settings["forecast_by"]:
        used.append(f"rescaled to the forecast {'by lane' if by == 'lane' else 'in total'} for its first {period}")
    notes = [
        f"Each plan was made on the {period}s before it{': ' * bool(used)}{'; '.join(used)}. The first had "
        f"{counted(result['first'], period)} behind it, and each was kept for {counted(result['step'], period)}. "
        "All pay today's rates. This is one run of history, so a small difference may be luck."
    ]
    if by:
        notes.append("The backtest is fair only if each forecast was made before the date that it is for.")
    if settings["demand_scale"] != 1:
        notes.append(f"demand_scale multiplies the volumes paid for too, by {settings['demand_scale']:g}.")
    if cut_short := sum(row["cut_short"] for row in folds):
        notes.append(
            f"For {counted(cut_short, 'cost')}, a limit left the routes feasible but not proven best. Those may be "
            "overstated."
        )
    if unproven := [row["gap"] for row in folds if row["status"] != "gap_reached"]:
        notes.append(
            f"Of {counted(len(folds), 'plan')}, {len(unproven):,} stopped short of the gap target. The widest gap to "
            f"the best plan for the same past is {shown(max(unproven), 'fine share')}."
        )
    if (widest := max(row["mean_value_gap"] for row in folds)) > _PROVEN:
        notes.append(f"A mean-value plan is proven only within {shown(widest, 'fine share')} of its own optimum.")
    return notes


def _promises(result: Record) -> Section:
    promise, period = result["promise"], result["period"]
    low, high = promise["quantiles"]
    words = (
        f"The promised range is for one {period}'s cost. It runs from the {level(low)} to the {level(high)} quantile "
        f"of what the plan cost in the scenarios that it was made on. It is not the pair of bounds on the mean, which "
        f"is far narrower. If all {period}s were alike, a range from this many would hold about "
        f"{promise['chance']:.0%} of the time, or somewhat less, since a plan is fitted to its own scenarios. It held "
        f"{promise['within'] / promise['periods']:.0%} of the time."
    )
    caption = f"What the plan would have cost in each {period}, against what it promised beforehand."
    return Section("Whether the promise held", [Chart(caption, partial(_draw_promises, result), (10, 3.2)), words])


def _costs(result: Record) -> Section:
    period = result["period"]
    rows = [
        {"item": _WAYS[name][0]}
        | ({**own, "share": own["saving"] / own["mean"] if own["mean"] else None})
        | (dict.fromkeys(("saving", "share", "plan_cheaper", "plan_dearer")) if name == "plan" else {})
        for name, own in result["costs"].items()
    ]
    columns = [
        Column("item", "", "text"),
        Column("mean", f"Mean cost a {period}"),
        Column("worst", f"Dearest {period}"),
        Column("saving", "The plan saves"),
        Column("share", "As a share", "share"),
        Column("plan_cheaper", "Plan cheaper in", "whole"),
        Column("plan_dearer", "Plan dearer in", "whole"),
    ]
    caption = f"Above, each {period}'s cost. Below, what the plan has saved so far against each of the others."
    return Section(
        "What each way of booking would have cost",
        [Table(columns, rows, "Costs"), Chart(caption, partial(_draw_costs, result), (10, 5.2))],
    )


def _periods(result: Record) -> Section:
    columns = [
        Column("period", result["period"].title(), "text", wraps=False),
        Column("fold", "Plan number", "whole"),
        Column("demand", "Demand", "volume"),
        *(Column(name, _WAYS[name][0]) for name in result["costs"]),
        Column("range_low", "Promised from"),
        Column("range_high", "Promised to"),
        Column("outcome", "Outcome", "text"),
    ]
    return Section(f"{result['period'].title()} by {result['period']}", [_table(result, columns, "periods")])


def _folds(result: Record) -> Section:
    number = Column("fold", "Plan number", "whole")
    columns = [
        number,
        Column("planned_from", "Made on", "text", wraps=False),
        Column("planned_to", "to", "text", wraps=False),
        Column("scenarios", "Scenarios", "whole"),
        Column("paid_from", "Paid from", "text", wraps=False),
        Column("paid_to", "until", "text", wraps=False),
        Column("vehicles", "Vehicles", "whole"),
        Column("expected_cost", "Expected"),
        Column("paid", "Paid"),
        Column("gap", "Gap", "fine share"),
    ]
    bookings = [
        number,
        *(Column(name, name.title(), "text") for name in ("side", "site", "option")),
        Column("vehicles", "Vehicles", "whole"),
        Column("mean_value_vehicles", "Vehicles, mean-value plan", "whole"),
    ]
    words = (
        "Each gap is to the best plan for the same past. The sheet Bookings of report.xlsx has what each plan books."
    )
    return Section(
        "The plans",
        [
            words,
            _table(result, columns, "folds"),
            Table(bookings, result["tables"]["plans"], "Bookings", in_html=False),
        ],
    )


def _table(result: Record, columns: list[Column], name: str) -> Table:
    return Table(columns, result["tables"][name], name.title())


def _draw_promises(result: Record, figure: "Figure") -> None:
    axes, rows = figure.subplots(), result["tables"]["periods"]
    edges = [place - 0.5 for place in range(len(rows) + 1)]
    low, high, expected = ([row[name] for row in rows] for name in ("range_low", "range_high", "expected_cost"))
    axes.stairs(high, edges, baseline=low, fill=True, color=OURS, alpha=0.15, label="Promised range")
    axes.stairs(expected, edges, baseline=None, color=OURS, label="Expected")
    for held, marker, colour, label in ((True, "o", INK, "Paid, within"), (False, "X", _MISSED, "Paid, outside")):
        if points := [(at, row["plan"]) for at, row in enumerate(rows) if (row["outcome"] == "within") == held]:
            axes.plot(*zip(*points, strict=True), marker, color=colour, markersize=4 if held else 7, label=label)
    axes.use_sticky_edges = False
    _finish(axes, result, f"Cost a {result['period']}")
    figure.legend(loc="outside upper right", ncols=4)


def _draw_costs(result: Record, figure: "Figure") -> None:
    (each, so_far), rows = figure.subplots(2, sharex=True), result["tables"]["periods"]
    dots = {"marker": "o", "markersize": 3} if len(rows) < _MOST_TICKS else {}
    for name in result["costs"]:
        title, colour, dashes = _WAYS[name]
        style = {"color": colour, "linestyle": dashes, **dots}
        each.plot([row[name] for row in rows], label=title, zorder=3 if name == "plan" else 2, **style)
        if name != "plan":
            so_far.plot(_saved(rows, name), **style)
    so_far.axhline(0, color=MUTED, linewidth=1, zorder=1)
    _finish(each, result, f"Cost a {result['period']}")
    _finish(so_far, result, "Saved so far")
    figure.legend(loc="outside upper right", ncols=4)


def _finish(axes: "Axes", result: Record, label: str) -> None:
    rows = result["tables"]["periods"]
    ticks = range(0, len(rows), math.ceil(len(rows) / _MOST_TICKS))
    axes.set_xticks(ticks, [rows[place]["period"] for place in ticks])
    axes.set(ylabel=label, xlim=(-0.5, len(rows) - 0.5))
    axes.grid(axis="y")
    plain_numbers(axes.yaxis)
