"""Cost against the fleet, and against rates that miss the forecast."""

from collections.abc import Mapping, Sequence
from itertools import cycle

from hedgeway.models.couriers.dispatch.data import LOOK_AHEAD, LOOK_AHEAD_TRIP, POLICIES, ROUTING, ROUTING_SINGLE
from hedgeway.models.couriers.dispatch.findings import DispatchFindings
from hedgeway.reports.render.charts import Chart, Marker, Point, Series
from hedgeway.reports.render.colours import INK, PALETTE
from hedgeway.reports.render.tables import Column, Row, grouped

COST = Column("total_cost", "Cost a day", "whole amount")
_VARIANT_OF = {LOOK_AHEAD_TRIP: LOOK_AHEAD, ROUTING_SINGLE: ROUTING}
_MARKERS: tuple[Marker, ...] = ("circle", "triangle", "square", "diamond", "plus", "x")
_MAIN_POLICIES = [policy for policy in reversed(POLICIES) if policy not in _VARIANT_OF]
_LOOKS = dict(zip(_MAIN_POLICIES, zip(PALETTE, cycle(_MARKERS)), strict=False))


def search_chart(result: DispatchFindings) -> Chart:
    series, tried = [], grouped(result["tables"]["search"], "policy")
    for policy in result["policies"]:
        fleets = grouped(tried.get(policy, []), "couriers")
        series.append(_curve(policy, {fleet: min(row["total_cost"] for row in rows) for fleet, rows in fleets.items()}))
    fluid = Point(result["fluid"]["couriers"], result["fluid"]["total_cost"])
    series.append(Series("fluid plan", [fluid], INK, marker="star"))
    return Chart(COST.title, "lines", Column("couriers", "Committed couriers", "whole"), COST, series)


def stress_charts(result: DispatchFindings) -> list[Chart]:
    """One for each rate that some run changes while the other stays as forecast."""
    charts = []
    for rate, other, title in (
        ("demand", "supply", "Orders, against the forecast"),
        ("supply", "demand", "Ad-hoc couriers, against the forecast"),
    ):
        runs: Sequence[Row] = result["tables"]["stress"]
        runs = [run for run in runs if run[other] == 1]
        if any(run[rate] != 1 for run in runs):
            series = [
                _curve(
                    policy,
                    {1.0: own[COST.key]["mean"]}
                    | {run[rate]: run[COST.key] for run in runs if run["policy"] == policy},
                )
                for policy, own in result["policies"].items()
            ]
            charts.append(Chart("", "lines", Column(rate, title, "share"), COST, series))
    return charts


def _curve(policy: str, costs: Mapping[float, float]) -> Series:
    """A variant has the colour of its main policy, and a dashed line."""
    colour, marker = _LOOKS[_VARIANT_OF.get(policy, policy)]
    points = [Point(at, cost) for at, cost in sorted(costs.items())]
    return Series(policy, points, colour, "dashed" if policy in _VARIANT_OF else "solid", marker)
