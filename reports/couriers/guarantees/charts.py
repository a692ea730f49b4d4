"""Earnings against profit, the learning curve, and how drivers fare under each policy."""

from collections.abc import Mapping, Sequence

from hedgeway.models.couriers.guarantees.data import GUARANTEES, POLICIES
from hedgeway.models.findings import Interval
from hedgeway.reports.common.estimates import mean_point
from hedgeway.reports.couriers.guarantees.measures import EARNINGS, EMPTY_DISTANCE, MET, PROFIT, SCORE, GuaranteesResult
from hedgeway.reports.render.charts import Chart, Marker, Point, Series, histogram, points_of
from hedgeway.reports.render.colours import GREEN, GREY, INK, MUTED, OURS, PURPLE, RIVAL
from hedgeway.reports.render.tables import Column, Row, grouped

_POLICY_COLOURS = dict(zip(POLICIES, (GREY, RIVAL, GREEN, PURPLE, OURS), strict=True))
_LOOKS: tuple[tuple[str, Marker], ...] = ((OURS, "circle"), (RIVAL, "square"), (PURPLE, "diamond"), (INK, "plus"))
_GUARANTEE_LOOKS = dict(zip(GUARANTEES, _LOOKS, strict=True))


def crosshair(name: str, x: Interval, y: Interval, colour: str, marker: Marker) -> list[Series]:
    """A point with an interval along each axis. Nothing, if either is a ratio of nothing."""
    if x["mean"] is None or y["mean"] is None:
        return []
    across = [Point(end, y["mean"]) for end in (x["low"], x["high"]) if end is not None]
    return [Series("", across, colour), Series(name, [mean_point(x["mean"], y)], colour, marker=marker, hollow=True)]


def trade_off_charts(guarantees: Mapping[str, Row]) -> list[Chart]:
    charts = []
    for by in (PROFIT, EMPTY_DISTANCE):
        series = [
            each
            for name, own in guarantees.items()
            for each in crosshair(name, own[by.key], own[EARNINGS.key], *_GUARANTEE_LOOKS[name])
        ]
        charts.append(Chart("", "lines", by, EARNINGS, series))
    return charts


def learning_charts(rows: Sequence[Row]) -> list[Chart]:
    charts, days = [], Column("last_day", "Days of training", "whole")
    for measure in (MET, SCORE):
        curves = grouped((row for row in rows if row["metric"] == measure.key), "policy")
        series = [
            Series(
                policy,
                [Point(row[days.key], row["mean"], row["low"], row["high"]) for row in own],
                _POLICY_COLOURS[policy],
                marker="circle",
            )
            for policy, own in curves.items()
        ]
        charts.append(Chart(measure.title, "lines", days, measure, series, logarithmic=True))
    return charts


def utilisation_chart(result: GuaranteesResult) -> Chart:
    bins, target = result["tables"]["utilisation"], result["settings"]["utilisation_target"]
    series = [
        Series(policy, histogram(own, "share"), _POLICY_COLOURS[policy])
        for policy, own in grouped(bins, "policy").items()
    ]
    top = max((row["share"] or 0 for row in bins), default=0)
    series.append(Series("", [Point(target, 0), Point(target, top)], MUTED, "dashed"))
    share = Column("share", "Share of finished windows", "share")
    return Chart(share.title, "lines", Column("utilisation", "Utilisation", "share"), share, series, limits=(0, None))


def active_drivers_chart(result: GuaranteesResult, hour: Column, drivers: Column) -> Chart:
    series = [
        Series(policy, points_of(own, hour.key, drivers.key), _POLICY_COLOURS[policy])
        for policy, own in grouped(result["tables"]["active_drivers"], "policy").items()
    ]
    return Chart(drivers.title, "lines", hour, drivers, series, limits=(0, None))
