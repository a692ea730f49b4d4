"""The pages that set several results side by side: a batch of workbooks, and a sweep of settings."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from hedgeway.reports.charts import plain_numbers, short
from hedgeway.reports.page import Block, Chart, Column, Page, Record, Section, Table, Tile, counted, level, shown
from hedgeway.reports.policies import ENDS, METRIC, POLICY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = (
    Column("expected_cost", "Expected cost"),
    Column("lower_bound", "Lower bound"),
    Column("upper_bound", "Upper bound"),
    Column("gap", "Gap", "fine share"),
    Column("vss", "VSS"),
    Column("relative_vss", "VSS, share of cost", "share"),
)


def _in_use(columns: Sequence[Column], rows: Sequence[Record]) -> list[Column]:
    return [column for column in columns if any(row.get(column.key) is not None for row in rows)]


def _policies(result: Record, keys: Sequence[Column]) -> list[Block]:
    rows = result["tables"].get("policies")
    return [Table([*keys, POLICY, METRIC, *ENDS], rows, "Policies", "Policies")] if rows else []


def batch_page(result: Record) -> Page:
    rows = result["tables"]["batch"]
    failed = [row for row in rows if row["error"]]
    name = Column("workbook", "Workbook", "text")
    columns = [
        name,
        Column("model", "Model", "text"),
        Column("status", "Status", "text"),
        *_in_use(_FIGURES, rows),
        Column("seconds", "Seconds"),
    ]
    tiles = [Tile("Solved", len(rows) - len(failed), "whole"), Tile("Failed", len(failed), "whole")]
    if gaps := [row["gap"] for row in rows if row.get("gap") is not None]:
        tiles.append(Tile("Largest gap", max(gaps), "fine share"))
    blocks: list[Block] = [
        Table([*columns, Column("folder", "Folder", "text")], rows, "Comparison"),
        *_policies(result, [name]),
    ]
    sections = [Section("Comparison", blocks)]
    if failed:
        faults = [{"workbook": row["workbook"], "error": line} for row in failed for line in row["error"]]
        sections.append(Section("What failed", [Table([name, Column("error", "Cause", "text")], faults, "Errors")]))
    return Page("Batch", f"{len(rows) - len(failed):,} of {counted(len(rows), 'workbook')} solved.", tiles, sections)


def sweep_page(result: Record) -> Page:
    rows, names = result["tables"]["sweep"], list(result["vary"])
    keys = [Column(name, name, "number") for name in names]
    changes = [
        Column("cost_change", "Change in cost"),
        Column("cost_change_low", "Low"),
        Column("cost_change_high", "High"),
    ]
    headline = f"{counted(len(rows), 'run')} of {' and '.join(names)}, on common random numbers."
    tiles, blocks = [Tile("Runs", len(rows), "whole")], list(_policies(result, keys))
    sections = []
    if costs := [row["expected_cost"] for row in rows if row.get("expected_cost") is not None]:
        headline = f"Expected cost runs from {shown(min(costs))} to {shown(max(costs))} with {' and '.join(names)}."
        tiles += [
            Tile("Different plans", len({row["plan"] for row in rows}), "whole"),
            Tile("Largest gap", max(row["gap"] for row in rows), "fine share"),
        ]
        panels = {"expected_cost": "Expected cost", "vss": "VSS", "plan_changes": "Changes from the first plan"}
        chart = Chart(
            "Each run has a plan of its own, and all are priced on the same random numbers.",
            partial(_draw, rows, names, panels),
            (10, 3.2),
        )
        blocks = [chart, Table([*keys, *_FIGURES, Column("status", "Status", "text")], rows, "Sweep"), *blocks]
        words = (
            f"Against the first run. Cost is paired on the same random numbers, with a "
            f"{level(result['confidence'])} interval."
        )
        plans = [Column("plan_changes", "Changes of plan", "whole"), Column("changes", "Which", "text")]
        sections.append(Section("What changes", [words, Table([*keys, *changes, *plans], rows, "Changes")]))
    elif policies := result["tables"].get("policies"):
        metric = policies[0]["metric"]
        chosen = [
            row | {"series": ", ".join([row["policy"], *(f"{name} {row[name]}" for name in names[1:])])}
            for row in policies
            if row["metric"] == metric
        ]
        blocks.insert(
            0,
            Chart(
                f"The mean of {metric} under each policy.",
                partial(_draw, chosen, [names[0], "series"], {"mean": metric}),
                (10, 3.4),
            ),
        )
    return Page("Sweep", headline, tiles, [Section("Results", blocks), *sections])


def _draw(rows: Sequence[Record], names: Sequence[str], panels: dict[str, str], figure: "Figure") -> None:
    series: dict[str, list[Record]] = {}
    for row in rows:
        label = (
            ""
            if len(names) == 1
            else row["series"]
            if names[1] == "series"
            else f"{names[1]} {shown(row[names[1]], 'number')}"
        )
        series.setdefault(label, []).append(row)
    numeric = all(isinstance(row[names[0]], int | float) for row in rows)
    for axes, (key, title) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
        for label, own in series.items():
            points = sorted(own, key=lambda row: row[names[0]]) if numeric else own
            places = [row[names[0]] if numeric else short(str(row[names[0]]), 12) for row in points]
            axes.plot(places, [row[key] for row in points], "o-", markersize=4, label=label)
        axes.set(title=title, xlabel=names[0])
        axes.grid(axis="y")
        axes.locator_params("y", integer=key == "plan_changes")
        plain_numbers(axes.yaxis)
    if len(series) > 1:
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=min(len(series), 4))
