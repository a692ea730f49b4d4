"""What was read of the input: for `check` as text, and for every report as a section."""

from hedgeway.models.findings import InputSummary, InputVolume
from hedgeway.reports.render.bars import bars
from hedgeway.reports.render.charts import Chart, Picture, Point, Series
from hedgeway.reports.render.formatting import shown
from hedgeway.reports.render.page import Block, Section
from hedgeway.reports.render.tables import Column, Table

_MOST_BARS = 66


def input_lines(summary: InputSummary) -> dict[str, str]:
    if not (volume := summary["volume"]):
        return dict(summary["facts"])
    values, labels, period = volume["values"], volume["labels"], volume["period"]
    step = -(-len(values) // _MOST_BARS)
    means = [sum(own := values[at : at + step]) / len(own) for at in range(0, len(values), step)]
    low, high = (
        shown(float(f"{value:.4g}") if value < 1000 else round(value), "number") for value in (min(values), max(values))
    )
    words = f"{low if low == high else f'{low} to {high}'} {volume['measure']}, from {labels[0]} to {labels[-1]}"
    words += f"; a bar is {step} {period}s" if step > 1 else ""
    return {**summary["facts"], f"By {period}": f"{bars(means)}\n{words}"}


def input_section(summary: InputSummary) -> Section:
    facts = [{"fact": fact, "value": value} for fact, value in summary["facts"].items()]
    blocks: list[Block] = [Table([Column("fact", "Item", "text"), Column("value", "As read", "text")], facts, "Input")]
    if volume := summary["volume"]:
        rows = [{"period": at, "volume": value} for at, value in zip(volume["labels"], volume["values"], strict=True)]
        blocks += [volume_picture(volume), Table(_columns(volume), rows, "Input volume", in_html=False)]
    return Section("What was read", blocks)


def volume_picture(volume: InputVolume) -> Picture:
    series = Series("", list(map(Point, volume["labels"], volume["values"])))
    chart = Chart("", "columns", *_columns(volume), [series])
    return Picture(f"The input's {volume['measure']} by {volume['period']}.", [chart], 2.1)


def _columns(volume: InputVolume) -> tuple[Column, Column]:
    return Column("period", volume["period"].title(), "text"), Column("volume", volume["measure"], "number")
