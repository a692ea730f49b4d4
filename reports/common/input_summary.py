"""What was understood of the input: for `check` as text, and for every report as a section."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from hedgeway.reports.render.bars import bars
from hedgeway.reports.render.charts import OURS, plain_numbers
from hedgeway.reports.render.page import Block, Chart, Column, Section, Table, shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS, _LABELS = 66, 8


def understood_lines(understood: Mapping[str, Any]) -> dict[str, str]:
    if not (volume := understood.get("volume")):
        return dict(understood.get("facts", {}))
    values, labels, period = volume["values"], volume["labels"], volume["period"]
    step = -(-len(values) // _MOST_BARS)
    means = [sum(own := values[at : at + step]) / len(own) for at in range(0, len(values), step)]
    low, high = (
        shown(float(f"{value:.4g}") if value < 1000 else round(value), "number") for value in (min(values), max(values))
    )
    words = f"{low if low == high else f'{low} to {high}'} {volume['measure']}, from {labels[0]} to {labels[-1]}"
    return {
        **understood["facts"],
        f"By {period}": f"{bars(means)}\n{words}{f'; a bar is {step} {period}s' * (step > 1)}",
    }


def understood_section(understood: Mapping[str, Any]) -> Section:
    facts = [{"fact": fact, "value": value} for fact, value in understood["facts"].items()]
    blocks: list[Block] = [Table([Column("fact", "Item", "text"), Column("value", "As read", "text")], facts, "Input")]
    if volume := understood["volume"]:
        period, rows = volume["period"], zip(volume["labels"], volume["values"], strict=True)
        columns = [Column("period", period.title(), "text"), Column("volume", volume["measure"], "number")]
        blocks += [
            Chart(f"The input's {volume['measure']} by {period}.", partial(_draw_volume, volume), (10, 1.9)),
            Table(
                columns, [{"period": label, "volume": value} for label, value in rows], "Input volume", in_html=False
            ),
        ]
    return Section("What was read", blocks)


def _draw_volume(volume: Mapping[str, Any], figure: "Figure") -> None:
    axes, count = figure.subplots(), len(volume["values"])
    if count > 2 * _MOST_BARS:
        axes.stairs(volume["values"], [at - 0.5 for at in range(count + 1)], fill=True, color=OURS)
    else:
        axes.bar(range(count), volume["values"], color=OURS)
    ticks = range(0, count, -(-count // _LABELS))
    axes.set_xticks(ticks, [volume["labels"][at] for at in ticks])
    axes.set_ylabel(volume["measure"])
    axes.margins(x=0.01)
    axes.grid(axis="y")
    plain_numbers(axes.yaxis)
