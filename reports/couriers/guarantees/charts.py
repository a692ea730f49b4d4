"""Earnings against profit, the learning curve, and how drivers fare under each policy."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hedgeway.models.couriers.guarantees.data import GUARANTEES, POLICIES
from hedgeway.reports.render.charts import INK, MUTED, OURS, RIVAL, SERIES, percentages, plain_numbers
from hedgeway.reports.render.page import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POLICY_COLOURS = dict(zip(POLICIES, (SERIES[-1], RIVAL, SERIES[3], SERIES[2], OURS), strict=True))
_GUARANTEE_LOOKS = dict(zip(GUARANTEES, zip((OURS, RIVAL, SERIES[2], INK), "osD+", strict=True), strict=True))


def draw_trade_off(guarantees: Record, figure: "Figure") -> None:
    panels = figure.subplots(1, 2, sharey=True)
    across = {"platform_profit": "Platform's profit a day", "empty_distance": "Empty km an order"}
    for axes, (measure, label) in zip(panels, across.items(), strict=True):
        for name, own in guarantees.items():
            (colour, marker), x, y = _GUARANTEE_LOOKS[name], own[measure], own["hourly_earnings"]
            axes.plot([x["low"], x["high"]], [y["mean"]] * 2, color=colour, linewidth=1)
            axes.plot([x["mean"]] * 2, [y["low"], y["high"]], color=colour, linewidth=1)
            # Hollow, since two guarantees can fall on one spot.
            axes.plot(x["mean"], y["mean"], marker, color=colour, fillstyle="none", ms=9, mew=1.6, label=name)
        axes.set_xlabel(label)
        axes.margins(0.12)
        axes.grid()
        axes.locator_params("x", nbins=6)
        plain_numbers(axes.xaxis)
    panels[0].set_ylabel("Drivers' earnings an hour")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(guarantees))


def draw_learning(rows: Sequence[Record], figure: "Figure") -> None:
    from matplotlib.ticker import LogLocator

    panels = figure.subplots(1, 2, sharex=True)
    titles = {"guarantee_met": "Guarantee met", "score": "Score a day"}
    for axes, (metric, title) in zip(panels, titles.items(), strict=True):
        for policy, own in _by_policy([row for row in rows if row["metric"] == metric]).items():
            days, colour = [row["last_day"] for row in own], _POLICY_COLOURS[policy]
            axes.fill_between(days, *([row[end] for row in own] for end in ("low", "high")), fc=colour, alpha=0.15)
            axes.plot(days, [row["mean"] for row in own], "o-", color=colour, markersize=3, label=policy)
        axes.set(title=title, xlabel="Days of training", xscale="log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.minorticks_off()
        axes.grid(axis="y")
        plain_numbers(axes.xaxis)
        (plain_numbers if metric == "score" else percentages)(axes.yaxis)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(POLICIES))


def draw_drivers(result: Record, figure: "Figure") -> None:
    spread, active = figure.subplots(1, 2)
    for policy, own in _by_policy(result["tables"]["utilisation"]).items():
        edges = [0, *(row["to"] for row in own)]
        spread.stairs([row["share"] for row in own], edges, color=_POLICY_COLOURS[policy], lw=1.6, label=policy)
    for policy, own in _by_policy(result["tables"]["active_drivers"]).items():
        active.plot([row["hour"] for row in own], [row["drivers"] for row in own], color=_POLICY_COLOURS[policy])
    spread.axvline(result["settings"]["utilisation_target"], color=MUTED, linestyle="--", zorder=0)
    spread.set(title="Share of finished windows", xlabel="Utilisation", xlim=(0, 1.01))
    active.set(title="Drivers in a window", xlabel="Hours after opening", ylim=(0, None))
    active.grid(axis="y")
    percentages(spread.xaxis)
    percentages(spread.yaxis)
    figure.legend(*spread.get_legend_handles_labels(), loc="outside lower center", ncols=len(POLICIES))


def _by_policy(rows: Sequence[Record]) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for row in rows:
        groups.setdefault(row["policy"], []).append(row)
    return groups
