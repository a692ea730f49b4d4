"""The pages that set several results side by side: a batch of workbooks, and a sweep of settings."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import TYPE_CHECKING

from hedgeway.reports.common.policies import ENDS, METRIC, POLICY, metric_column, with_ends
from hedgeway.reports.render.charts import narrow, plain_numbers, short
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
from hedgeway.reports.render.plots import along, bar_plot, estimated
from hedgeway.reports.render.scales import Scales, hundredth, scaled_by

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COST, _VSS, _GAP = Column("expected_cost", "Expected cost"), Column("vss", "VSS"), Column("gap", "Gap", "fine share")
_GAIN = Column(_COST.key, "Expected objective (maximised)")
_MOST_POLICY_PLOTS = 6
_FIGURES = (
    _COST,
    Column("objective", "Objective"),
    Column("lower_bound", "Lower bound"),
    Column("upper_bound", "Upper bound"),
    _GAP,
    _VSS,
    Column("relative_vss", "VSS, share of cost", "share"),
)


def _is_averse(row: Record) -> bool:
    return row.get("objective") not in (None, row.get("expected_cost"))


def _in_use(columns: Sequence[Column], rows: Sequence[Record]) -> list[Column]:
    """The objective is worth a column only where it is not the expected cost."""
    averse = any(map(_is_averse, rows))
    used = [column for column in columns if any(row.get(column.key) is not None for row in rows)]
    return [column for column in used if averse or column.key != "objective"]


def _policies(result: Record, keys: Sequence[Column]) -> list[Block]:
    rows = result["tables"].get("policies")
    return [Table([*keys, POLICY, METRIC, *ENDS], rows, "Policies", "Policies")] if rows else []


def _scales(result: Record) -> Scales:
    """Workbooks may differ in unit, and the one with the smallest figures must show too."""
    tables = result["tables"]
    policies = tables.get("policies", [])
    costs = [row.get("expected_cost") for row in tables.get("batch") or tables["sweep"]]
    if result["command"] == "batch":
        return Scales(min(map(hundredth, costs)))
    return Scales(hundredth(*costs, *(row["mean"] for row in policies if row["metric"] == policies[0]["metric"])))


@scaled_by(_scales)
def batch_page(result: Record) -> Page:
    rows = result["tables"]["batch"]
    failed = [row for row in rows if row["error"]]
    name = Column("workbook", "Workbook", "text")
    columns = [
        name,
        Column("model", "Model", "text"),
        Column("status", "Status", "text"),
        *_in_use(_FIGURES, rows),
        Column("seconds", "Seconds", "quantity"),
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
    headline = f"{len(rows) - len(failed):,} of {counted(len(rows), 'workbook')} solved."
    notes = [
        f"{row['workbook']} maximises its objective, so its expected cost here is a gain: higher is better."
        for row in rows
        if row.get("sense") == "maximise"
    ]
    return Page("Batch", headline, tiles, sections, notes, plots=_batch_plots(result, name))


def _batch_plots(result: Record, name: Column) -> list[Plot]:
    """Models measure their policies differently, so each workbook that compares some has a chart of its own."""
    rows = [_with_bounds(row) for row in result["tables"]["batch"] if row.get(_COST.key) is not None]
    gains = [row for row in rows if row.get("sense") == "maximise"]
    costs = [row for row in rows if row not in gains]
    plots = [
        bar_plot(
            title, name, figure, along((row for row in own if row.get(figure.key) is not None), name.key, figure.key)
        )
        for own, figure, title in (
            (costs, _COST, _bounded_title(_COST, costs)),
            (gains, _GAIN, _bounded_title(_GAIN, gains)),
            (rows, _VSS, _saving_title(rows)),
            (rows, _GAP, "Gap to the optimum"),
        )
    ]
    compared: dict[str, list[Record]] = {}
    for row in result["tables"].get("policies", []):
        compared.setdefault(row[name.key], []).append(row)
    for workbook, place, own in _first_few(compared):
        points = [estimated(row["policy"], row) for row in own if row["metric"] == own[0]["metric"]]
        plots.append(
            bar_plot(f"Policies in {narrow(workbook, 36)}{place}", POLICY, metric_column(own[0]["metric"]), points)
        )
    return plots


def _first_few(groups: Mapping[str, list[Record]]) -> Iterator[tuple[str, str, list[Record]]]:
    """The groups that get a chart, each with words for its title that say if there are more."""
    for number, (title, rows) in enumerate(list(groups.items())[:_MOST_POLICY_PLOTS], 1):
        yield title, f" ({number} of {len(groups):,})" * (len(groups) > _MOST_POLICY_PLOTS), rows


def _with_bounds(row: Record) -> Record:
    """A risk-averse run's bounds are not on its expected cost."""
    if _is_averse(row):
        return row
    return {**row, "expected_cost_low": row.get("lower_bound"), "expected_cost_high": row.get("upper_bound")}


def _bounded_title(figure: Column, rows: Sequence[Record]) -> str:
    if not any(row.get("expected_cost_low") is not None for row in rows):
        return figure.title
    return f"{figure.title}, with {'bounds for risk-neutral runs only' if any(map(_is_averse, rows)) else 'its bounds'}"


def _saving_title(rows: Sequence[Record]) -> str:
    return "Saving over the mean-value plan" + ", under each run's risk weight" * any(map(_is_averse, rows))


@scaled_by(_scales)
def sweep_page(result: Record) -> Page:
    rows, names = result["tables"]["sweep"], list(result["vary"])
    keys = [Column(name, name, "number") for name in names]
    of_plans = any(row.get("expected_cost") is not None for row in rows)
    return (_sweep_of_plans if of_plans else _sweep_of_policies)(result, names, keys)


def _sweep_of_plans(result: Record, names: Sequence[str], keys: Sequence[Column]) -> Page:
    rows = result["tables"]["sweep"]
    costs = [row["expected_cost"] for row in rows]
    headline = f"Expected cost runs from {shown(min(costs))} to {shown(max(costs))} with {' and '.join(names)}."
    tiles = [
        Tile("Runs", len(rows), "whole"),
        Tile("Different plans", len({row["plan"] for row in rows}), "whole"),
        Tile("Largest gap", max(row["gap"] for row in rows), "fine share"),
    ]
    panels = {"expected_cost": "Expected cost", "vss": "VSS", "plan_changes": "Changes from the first plan"}
    chart = Chart(
        "Each run has a plan of its own, and all are evaluated on the same random numbers.",
        partial(_draw, rows, names, panels),
        (10, 3.2),
    )
    figures = Table([*keys, *_in_use(_FIGURES, rows), Column("status", "Status", "text")], rows, "Sweep")
    words = (
        f"Against the first run. Cost is paired on the same random numbers, with a "
        f"{level(result['confidence'])} interval."
    )
    changes = [
        *with_ends("cost_change", "Change in cost", "amount"),
        Column("plan_changes", "Changes of plan", "whole"),
        Column("changes", "Which", "text"),
    ]
    sections = [
        Section("Results", [chart, figures, *_policies(result, keys)]),
        Section("What changes", [words, Table([*keys, *changes], rows, "Changes")]),
    ]
    bounded = [_with_bounds(row) for row in rows]
    plots = [
        _curves(_bounded_title(_COST, bounded), bounded, names, _COST),
        _curves(_saving_title(rows), rows, names, _VSS),
    ]
    return Page("Sweep", headline, tiles, sections, plots=plots)


def _sweep_of_policies(result: Record, names: Sequence[str], keys: Sequence[Column]) -> Page:
    """The tiles and the chart follow the model's first measure, which is its main one."""
    runs, rows = len(result["tables"]["sweep"]), result["tables"].get("policies", [])
    headline = f"{counted(runs, 'run')} of {' and '.join(names)}, on common random numbers."
    tiles, blocks = [Tile("Runs", runs, "whole")], _policies(result, keys)
    main = [
        row | {"series": ", ".join([row["policy"], *(_point(row, [name]) for name in names[1:])])}
        for row in rows
        if row["metric"] == rows[0]["metric"] and row["mean"] is not None
    ]
    plots = []
    if main:
        metric = main[0]["metric"]
        for policy in dict.fromkeys(row["policy"] for row in main):
            own = [row for row in main if row["policy"] == policy]
            least, most = (extreme(own, key=itemgetter("mean")) for extreme in (min, max))
            note = f"{metric} at {_point(least, names)}; up to {shown(most['mean'])} at {_point(most, names)}"
            tiles.append(Tile(f"Lowest under {policy}", least["mean"], note=note))
        draw = partial(_draw, main, [names[0], "series"], {"mean": metric})
        blocks.insert(0, Chart(f"The mean of {metric} under each policy.", draw, (10, 3.4)))
        plots = _policy_curves(main, names, result["confidence"])
    return Page("Sweep", headline, tiles, [Section("Results", blocks)], plots=plots)


def _policy_curves(rows: Sequence[Record], names: Sequence[str], confidence: float) -> list[Plot]:
    """A chart for each value of a second setting, so that a policy has the same colour in all."""
    measure = metric_column(rows[0]["metric"])
    rows = [{**row, "series": row["policy"], "mean_low": row["low"], "mean_high": row["high"]} for row in rows]
    plots = []
    for value, place, own in _first_few(_series(rows, names)):
        title = f"{measure.title} under each policy{value and f' at {value}'}, with {level(confidence)} intervals"
        plots.append(_curves(title + place, own, [names[0], "series"], measure))
    return plots


def _point(row: Record, names: Sequence[str]) -> str:
    return ", ".join(f"{name} {shown(row[name], 'number')}" for name in names)


def _curves(title: str, rows: Sequence[Record], names: Sequence[str], measure: Column) -> Plot:
    series = [
        Series(label or measure.title, along(own, names[0], measure.key)) for label, own in _series(rows, names).items()
    ]
    return Plot(title, "lines", Column(names[0], names[0], "number"), measure, series)


def _is_numeric(rows: Sequence[Record], name: str) -> bool:
    return all(isinstance(row[name], int | float) for row in rows)


def _series(rows: Sequence[Record], names: Sequence[str]) -> dict[str, list[Record]]:
    """The rows of each curve, in the order of the first setting."""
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
    if _is_numeric(rows, names[0]):
        return {label: sorted(own, key=itemgetter(names[0])) for label, own in series.items()}
    return series


def _draw(rows: Sequence[Record], names: Sequence[str], panels: dict[str, str], figure: "Figure") -> None:
    series, numeric = _series(rows, names), _is_numeric(rows, names[0])
    for axes, (key, title) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
        for label, points in series.items():
            places = [row[names[0]] if numeric else short(str(row[names[0]]), 12) for row in points]
            axes.plot(places, [row[key] for row in points], "o-", markersize=4, label=label)
        axes.set(title=title, xlabel=names[0])
        axes.grid(axis="y")
        axes.locator_params("y", integer=key == "plan_changes")
        plain_numbers(axes.yaxis)
    if len(series) > 1:
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=min(len(series), 4))
