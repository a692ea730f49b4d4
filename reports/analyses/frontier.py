"""The page for a frontier: what each step of protection costs, and what it buys."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

from hedgeway.reports.common.policies import with_ends
from hedgeway.reports.common.two_stage import worst_share
from hedgeway.reports.render.charts import INK, MUTED, OURS, SERIES, plain_numbers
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
from hedgeway.reports.render.plots import along
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WEIGHT = Column("risk_weight", "Risk weight", "number")


@scaled_by(lambda result: Scales(hundredth(*(row["cvar"] for row in result["tables"]["frontier"]))))
def frontier_page(result: Record) -> Page:
    worst = worst_share(result)
    rows = [
        {**row, "folder": f"run-{number}", "bought": _bought(row)}
        for number, row in enumerate(result["tables"]["frontier"], 1)
    ]
    warnings = ["The objective is maximised, so cost here is its negative."] * result["negated"]
    sections = [_steps(result, rows, worst), _plans(result, rows), _bounds(result, rows)]
    return Page(
        "Frontier",
        _headline(rows, worst),
        [_tile(row, worst) for row in rows],
        sections,
        warnings,
        plots=_plots(result, rows, worst),
    )


def _plots(result: Record, rows: Sequence[Record], worst: str) -> list[Plot]:
    mean, tail = Column("expected_cost", "Mean cost"), Column("cvar", f"Mean of the {worst}")
    plans = _by_plan(rows)
    curve = along((same[0] for same in plans), mean.key, tail.key)
    series = [Series("Frontier", curve, MUTED, marked=False)]
    series += [
        Series(f"Weight {_weights(same)}", [point], colour) for same, point, colour in zip(plans, curve, cycle(SERIES))
    ]
    changes = {"cost_change": "Mean cost", "cvar_change": tail.title}
    steps = [Series(title, along(rows[1:], _WEIGHT.key, key)) for key, title in changes.items()]
    sure = "" if result["exact"] else f", with {level(result['confidence'])} intervals"
    return [
        Plot("The frontier: lower and further left is better", "lines", mean, tail, series),
        Plot(
            f"What each step changes{sure}", "columns", _WEIGHT, Column("change", "Change from the step before"), steps
        ),
    ]


def _by_plan(rows: Sequence[Record]) -> list[list[Record]]:
    """Neighbouring weights that share a plan go together."""
    plans: list[list[Record]] = []
    for row in rows:
        plans += [[]] if row.get("plan_changes", 1) else []
        plans[-1].append(row)
    return plans


def _weights(rows: Sequence[Record]) -> str:
    return ", ".join(f"{row['risk_weight']:g}" for row in rows)


def _headline(rows: Sequence[Record], worst: str) -> str:
    first = rows[0]
    clear = [row for row in rows[1:] if row["cvar_change_high"] < 0 and row["cvar"] < first["cvar"]]
    if not any(row["plan_changes"] for row in rows[1:]):
        return (
            f"One plan is the best found at every weight. It costs {shown(first['expected_cost'])} on average, and "
            f"{shown(first['cvar'])} in the {worst}."
        )
    if not clear:
        low, high = (shown(extreme(row["cvar"] for row in rows)) for extreme in (min, max))
        return f"No step buys protection beyond the sampling noise. The {worst} of outcomes cost {low} to {high}."
    safest = min(clear, key=lambda row: row["cvar"])
    extra = safest["expected_cost"] - first["expected_cost"]
    return (
        f"For {shown(abs(extra))} {'more' if extra >= 0 else 'less'} on average, the {worst} of outcomes cost "
        f"{shown(first['cvar'] - safest['cvar'])} less. That takes a risk weight of {safest['risk_weight']:g}."
    )


def _tile(row: Record, worst: str) -> Tile:
    label = f"Weight {row['risk_weight']:g}"
    if "plan_changes" not in row:
        return Tile(f"{label}: mean cost", row["expected_cost"], note=f"the {worst} average {shown(row['cvar'])}")
    if not row["plan_changes"]:
        return Tile(f"{label} adds", 0, note="the same plan as the step before")
    effect = f"takes {shown(-row['cvar_change'])} off the {worst}"
    if row["cvar_change_high"] >= 0:
        effect = f"buys no clear protection in the {worst}"
    return Tile(f"{label} adds", row["cost_change"], note=f"on average, and {effect}")


def _bought(row: Record) -> float | None:
    clear = row.get("plan_changes") and row["cvar_change_high"] < 0 < row["cost_change_low"]
    return -row["cvar_change"] / row["cost_change"] if clear else None


def _steps(result: Record, rows: Sequence[Record], worst: str) -> Section:
    changes = [
        *with_ends("cost_change", "Change in mean", "amount"),
        *with_ends("cvar_change", f"Change in {worst}", "amount"),
    ]
    levels = [_WEIGHT, Column("expected_cost", "Mean cost"), Column("cvar", f"Mean of the {worst}")]
    bought = Column("bought", "Protection for each 1 spent", "quantity")
    words = "Each step is against the one before. "
    if result["exact"]:
        words += "The scenario list was solved whole, so there is no sampling error."
    else:
        words += f"It is paired batch by batch, with a {level(result['confidence'])} interval."
    blocks: list[Block] = [
        Chart(
            "Each point is a plan, with its risk weight. Lower and further left is better.",
            partial(_draw, rows, worst),
            (10, 3.3),
        ),
        Table([*levels, *(changes[::3] if result["exact"] else changes), bought], rows, "Frontier"),
        words,
    ]
    return Section("What each step costs and buys", blocks)


def _draw(rows: Sequence[Record], worst: str, figure: "Figure") -> None:
    axes, plans = figure.subplots(), _by_plan(rows)
    points = [(same[0]["expected_cost"], same[0]["cvar"]) for same in plans]
    axes.plot(*zip(*points, strict=True), "-", color=MUTED, zorder=1)
    axes.plot(*zip(*points, strict=True), "o", color=OURS, markersize=7)
    for point, same in zip(points, plans, strict=True):
        axes.annotate(_weights(same), point, xytext=(7, 6), textcoords="offset points", color=INK)
    axes.set(xlabel="Mean cost", ylabel=f"Mean of the {worst}")
    axes.margins(0.08, 0.15)
    axes.grid()
    plain_numbers(axes.xaxis)
    plain_numbers(axes.yaxis)


def _plans(result: Record, rows: Sequence[Record]) -> Section:
    items, runs = result["tables"]["plans"], [row["folder"] for row in rows]
    columns = [Column("part", "Part", "text")] * any(item["part"] for item in items) + [Column("item", "Item", "text")]
    columns += [Column(row["folder"], f"Weight {row['risk_weight']:g}", "number") for row in rows]
    changed = [item for item in items if len({item[run] for run in runs}) > 1]
    words = f"{len(changed):,} of the {counted(len(items), 'item')} in any plan change with the weight."
    blocks: list[Block] = [words, Table(columns, changed)] if changed else ["Nothing changes with the weight."]
    return Section("What changes in the plan", [*blocks, Table(columns, items, "Plans", in_html=False)])


def _bounds(result: Record, rows: Sequence[Record]) -> Section:
    columns = [
        _WEIGHT,
        Column("objective", "Objective"),
        Column("lower_bound", "Lower bound"),
        Column("upper_bound", "Upper bound"),
        Column("gap", "Gap", "fine share"),
        Column("status", "Status", "text"),
        Column("folder", "Folder", "text"),
    ]
    words = (
        "Each plan is certified for its own objective, (1 − weight) × mean + weight × CVaR, and its folder has its "
        "full report. A step that is smaller than these gaps may be no step between the best plans."
    )
    return Section("How sure this is", [words, Table(columns, rows, "Bounds")])
