"""The workforce report's charts. Each takes the rows of the table `periods`, by policy."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from hedgeway.reports.render.charts import OURS, RIVAL, SERIES, percentages, plain_numbers
from hedgeway.reports.render.page import Record
from hedgeway.reports.render.scales import present_scales

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Courses = Mapping[str, Sequence[Record]]
"""The recommended policy comes first."""

COSTS = {
    "wages": "Wages",
    "driving": "Fixed drivers' km",
    "hiring_and_severance": "Hiring and severance",
    "gig_pay": "Gig workers' pay",
    "occasional_pay": "Occasional drivers' pay",
    "penalties": "Penalties",
}
_CROWDS = ("gig_workers", "occasional_drivers")
_RIVALS = {
    "myopic": RIVAL,
    "fixed-only": SERIES[-1],
    "pl-vfa": SERIES[2],
    "algorithm-2": SERIES[3],
    "serve-all": SERIES[4],
}


def draw_panels(courses: Courses, panels: Mapping[str, str], figure: "Figure") -> None:
    all_axes = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (key, title) in zip(all_axes, panels.items(), strict=True):
        ours = [row[key] for row in next(iter(courses.values()))]
        for place, (policy, rows) in enumerate(courses.items()):
            # A crowd is drawn again only for a rival that changes it.
            if place and key in _CROWDS and (policy == "fixed-only" or [row[key] for row in rows] == ours):
                continue
            _band(axes, rows, key, _RIVALS[policy] if place else OURS, policy, first=not place)
        _finish(axes, title)
        if key == "service_level":
            percentages(axes.yaxis)
            axes.set_ylim(min(axes.get_ylim()[0], 0.95), 1.005)
        else:
            plain_numbers(axes.yaxis)
            axes.set_ylim(0, max(axes.get_ylim()[1], present_scales().money if key == "cost" else 1))
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(courses))


def draw_cost_shares(courses: Courses, figure: "Figure") -> None:
    shown = {policy: rows for policy, rows in courses.items() if policy in (next(iter(courses)), "myopic")}
    used = [key for key in COSTS if any(row[key] > 0 for rows in shown.values() for row in rows)]
    all_axes = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, (policy, rows) in zip(all_axes, shown.items(), strict=True):
        for (key, title), colour in zip(
            COSTS.items(), (OURS, SERIES[7], SERIES[6], SERIES[3], SERIES[2], SERIES[4]), strict=True
        ):
            if key in used:
                _band(axes, rows, f"{key}_share", colour, title)
        _finish(axes, f"Shares of cost: {policy}")
        percentages(axes.yaxis)
    all_axes[0].set_ylim(bottom=0)
    if used:
        figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(used))


def _band(axes: "Axes", rows: Sequence[Record], key: str, colour: str, label: str, first: bool = False) -> None:
    periods, mean, low, high = ([row[name] for row in rows] for name in ("period", key, f"{key}_low", f"{key}_high"))
    axes.fill_between(periods, low, high, color=colour, alpha=0.2, linewidth=0)
    marker = "o" if len(rows) == 1 else None
    axes.plot(periods, mean, color=colour, label=label, marker=marker, linewidth=2 if first else 1.4, zorder=3 + first)


def _finish(axes: "Axes", title: str) -> None:
    axes.set(title=title, xlabel="Period")
    axes.margins(x=0.01)
    axes.locator_params("x", integer=True, min_n_ticks=1)
    axes.grid(axis="y")
