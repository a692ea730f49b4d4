"""Cost against the fleet, and against rates that miss the forecast."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hedgeway.models.couriers.dispatch.data import LOOK_AHEAD, LOOK_AHEAD_TRIP, POLICIES, ROUTING, ROUTING_SINGLE
from hedgeway.reports.render.charts import INK, SERIES, percentages, plain_numbers
from hedgeway.reports.render.page import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VARIANTS = {LOOK_AHEAD_TRIP: LOOK_AHEAD, ROUTING_SINGLE: ROUTING}
_OWN_COLOUR = [policy for policy in POLICIES if policy not in _VARIANTS]
_LOOKS: dict[str, dict[str, Any]] = {
    policy: {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.3, "label": policy}
    for policy, colour, marker in zip(reversed(_OWN_COLOUR), SERIES, "o^sDvPX", strict=False)
}
_LOOKS |= {
    variant: _LOOKS[policy] | {"label": variant, "linestyle": "--", "markerfacecolor": "white"}
    for variant, policy in _VARIANTS.items()
}
_RATES = {"demand": ("supply", "Orders, against the forecast"), "supply": ("demand", "Ad-hoc couriers, against it")}


def draw_search(result: Record, figure: "Figure") -> None:
    axes, fluid = figure.subplots(), result["fluid"]
    for policy in result["policies"]:
        own = sorted(
            (row["couriers"], row["total_cost"]) for row in result["tables"]["search"] if row["policy"] == policy
        )
        cheapest = dict(reversed(own))
        axes.plot(list(cheapest), list(cheapest.values()), **_LOOKS[policy])
    axes.plot([fluid["couriers"]], [fluid["total_cost"]], "*", color=INK, markersize=11, label="fluid plan")
    axes.set(title="Cost a day", xlabel="Committed couriers")
    axes.locator_params("x", integer=True)
    axes.grid(axis="y")
    plain_numbers(axes.yaxis)
    figure.legend(loc="outside right center")


def varied_rates(rows: Sequence[Record]) -> list[str]:
    """Those that some run moves on their own."""
    return [rate for rate, (other, _) in _RATES.items() if any(row[rate] != 1 and row[other] == 1 for row in rows)]


def draw_stress(result: Record, figure: "Figure") -> None:
    rows = result["tables"]["stress"]
    rates = varied_rates(rows)
    panels = figure.subplots(1, len(rates), sharey=True, squeeze=False)[0]
    for axes, rate in zip(panels, rates, strict=True):
        other, label = _RATES[rate]
        for policy, own in result["policies"].items():
            costs = {row[rate]: row["total_cost"] for row in rows if row["policy"] == policy and row[other] == 1}
            axes.plot(*zip(*sorted(({1.0: own["total_cost"]["mean"]} | costs).items()), strict=True), **_LOOKS[policy])
        axes.set(xlabel=label)
        axes.locator_params("x", nbins=5)
        axes.grid(axis="y")
        percentages(axes.xaxis)
        plain_numbers(axes.yaxis)
    panels[0].set(title="Cost a day")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
