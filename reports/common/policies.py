"""The parts of a report that all models which compare policies share."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from hedgeway.reports.render.charts import OURS, percentages, plain_numbers
from hedgeway.reports.render.page import (
    Block,
    Chart,
    Column,
    Plot,
    Record,
    Section,
    Style,
    Table,
    Tile,
    counted,
    level,
    shown,
)
from hedgeway.reports.render.plots import bar_plot, estimated, parts_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POLICY, METRIC = Column("policy", "Policy", "text"), Column("metric", "Measure", "text")
ENDS = tuple(Column(end, end.title(), "number") for end in ("mean", "low", "high"))
_PANELS = 3


def with_ends(key: str, title: str, style: Style) -> list[Column]:
    return [Column(key, title, style), Column(f"{key}_low", "Low", style), Column(f"{key}_high", "High", style)]


def styled(rows: Sequence[Record], measures: Sequence[Column]) -> list[Record]:
    """Rows of several measures, each in its own style."""
    styles = {measure.key: measure.style for measure in measures}
    return [{**row, "style": styles.get(row["metric"], "number")} for row in rows]


def tile(result: Record, label: str, estimate: Record, measure: Column, aside: str = "") -> Tile:
    return Tile(label, estimate["mean"], measure.style, interval_words(result, estimate, measure) + aside)


def interval_words(result: Record, estimate: Record, measure: Column) -> str:
    low, high = (shown(estimate[end], measure.style) for end in ("low", "high"))
    return f"{level(result['confidence'])} interval {low} to {high}"


def warnings(result: Record) -> list[str]:
    if result["status"] != "time_limit":
        return []
    return [
        f"The time limit cut the run short. Its intervals are valid for the "
        f"{counted(result['replications'], 'replication')} that ran, and more time would improve the result."
    ]


def comparison_section(result: Record, measures: Sequence[Column], title: str = "The policies compared") -> Section:
    """`measures` name the metrics. The first is the one that is paired, and the first three are drawn."""
    policies, first = result["policies"], measures[0]
    differences = [row | {"clear": not row["low"] <= 0 <= row["high"]} for row in result["tables"]["differences"]]
    blocks: list[Block] = [
        f"Means over {counted(result['replications'], 'replication')} with {level(result['confidence'])} intervals. "
        "Every policy meets the same random events.",
        Chart(
            "Each policy's mean and interval.",
            partial(_draw, policies, measures[:_PANELS]),
            (10, 0.9 + 0.3 * max(len(policies), 2)),
        ),
        side_by_side(policies, measures),
        Table([POLICY, METRIC, *ENDS], styled(result["tables"]["policies"], measures), "Policies", in_html=False),
        Table(
            [
                POLICY,
                Column("against", "Against", "text"),
                *(Column(end.key, "Difference" if end.key == "mean" else end.title, first.style) for end in ENDS),
                Column("clear", "Clear of zero", "yes/no"),
            ],
            differences,
            "Differences",
            f"{first.title}: paired differences",
        ),
    ]
    return Section(title, blocks)


def metric_column(metric: str) -> Column:
    """For a page that does not know the model."""
    return Column("mean", metric.replace("_", " ").capitalize(), "number")


def measure_plot(result: Record, measure: Column) -> Plot:
    points = [estimated(policy, own[measure.key]) for policy, own in result["policies"].items()]
    return bar_plot(f"{measure.title}, with {level(result['confidence'])} intervals", POLICY, measure, points)


def costs_plot(result: Record, total: Column, parts: Sequence[Column]) -> Plot:
    means = {
        policy: {key: estimate["mean"] for key, estimate in own.items()} for policy, own in result["policies"].items()
    }
    return parts_plot(
        "What the cost is made of", POLICY, total, means, [(each.key, each.title, None) for each in parts]
    )


def side_by_side(compared: Record, measures: Sequence[Column], caption: str = "") -> Table:
    """A column for each of `compared`, and a row for each measure."""
    rows = [
        {"metric": measure.title} | {name: _with_margin(own[measure.key], measure) for name, own in compared.items()}
        for measure in measures
    ]
    return Table([Column("metric", "", "text"), *(Column(name, name) for name in compared)], rows, caption=caption)


def _with_margin(estimate: Record, measure: Column) -> str:
    if estimate["mean"] is None or estimate["high"] is None:
        return shown(estimate["mean"], measure.style)
    mean, margin = estimate["mean"], estimate["high"] - estimate["mean"]
    if "share" in measure.style and estimate["high"] >= 1:
        # The interval was cut at 100%, so only its lower side shows how wide it is.
        margin = max(margin, mean - estimate["low"])
    return f"{shown(mean, measure.style)} ± {shown(margin, measure.style)}"


def _draw(policies: Record, measures: Sequence[Column], figure: "Figure") -> None:
    for axes, measure in zip(figure.subplots(1, len(measures), sharey=True, squeeze=False)[0], measures, strict=True):
        for place, own in enumerate(policies.values()):
            estimate = own[measure.key]
            axes.plot([estimate["low"], estimate["high"]], [place, place], color=OURS, linewidth=2)
            axes.plot([estimate["mean"]], [place], "o", color=OURS, markersize=5)
        axes.set_yticks(range(len(policies)), list(policies))
        axes.set(title=measure.title, ylim=(len(policies) - 0.5, -0.5))
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="y")
        axes.locator_params("x", nbins=4)
        (percentages if "share" in measure.style else plain_numbers)(axes.xaxis)
