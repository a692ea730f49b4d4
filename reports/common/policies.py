"""The parts of a report that all models which compare policies share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hedgeway.models.findings import PolicyFindings
from hedgeway.reports.common import alternatives
from hedgeway.reports.common.alternatives import POLICY
from hedgeway.reports.common.estimates import interval_columns, spans_zero
from hedgeway.reports.render.charts import Chart, Part, Picture
from hedgeway.reports.render.formatting import percent
from hedgeway.reports.render.page import Block, Section
from hedgeway.reports.render.tables import Column, Table, text_columns
from hedgeway.saa.messages import Message, Remedy, counted, note

_MEASURES_DRAWN = 3


def notes(result: PolicyFindings) -> list[Message]:
    if result["status"] != "time_limit":
        return []
    cause = (
        "The time limit cut the run short. Its intervals are valid for the "
        f"{counted(result['replications'], 'replication')} that ran."
    )
    return [note("time-limit", None, cause, Remedy("More time would improve the result.", ("time_limit",)))]


def comparison_section(
    result: PolicyFindings, measures: Sequence[Column], title: str = "The policies compared"
) -> Section:
    """The first of `measures` is the one that is paired, and the first three are drawn."""
    policies, tables, paired = result["policies"], result["tables"], measures[0]
    charts = [
        replace(measure_chart(result, each), title=each.title, kind="dots") for each in measures[:_MEASURES_DRAWN]
    ]
    blocks: list[Block] = [
        f"Means over {counted(result['replications'], 'replication')} with {percent(result['confidence'])} intervals. "
        "Every policy meets the same random events.",
        Picture("Each policy's mean and interval.", charts, 0.9 + 0.3 * max(len(policies), 2)),
        alternatives.estimates_side_by_side(policies, measures),
        alternatives.estimates_sheet(POLICY, tables["policies"], measures, "Policies"),
        Table(
            [
                *text_columns("policy", "against"),
                *interval_columns("Difference", paired.style),
                Column("clear", "Clear of zero", "yes/no"),
            ],
            [{**row, "clear": not spans_zero(row)} for row in tables["differences"]],
            "Differences",
            f"{paired.title}: paired differences",
        ),
    ]
    return Section(title, blocks)


def measure_chart(result: PolicyFindings, measure: Column) -> Chart:
    return alternatives.measure_chart(result["policies"], POLICY, measure, result["confidence"])


def costs_chart(result: PolicyFindings, total: Column, parts: Iterable[Part]) -> Chart:
    means = {
        policy: {key: estimate["mean"] for key, estimate in own.items()} for policy, own in result["policies"].items()
    }
    return alternatives.costs_chart(means, POLICY, total, parts)
