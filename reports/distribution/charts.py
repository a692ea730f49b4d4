"""Charts of a distribution plan. They have a row for each site, and keep to the largest sites."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hedgeway.reports.common.two_stage import PLANS
from hedgeway.reports.render.charts import GRID, MUTED, OURS, RIVAL, SERIES, percentages, plain_numbers, short
from hedgeway.reports.render.page import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_SITES = 40
_ROLES = (
    ("supplier", "inbound", "Suppliers: arrival at the centre"),
    ("customer", "outbound", "Customers: dispatch from the centre"),
)
COSTS = (
    ("booking_cost", "Booking", "#33525e", True),
    ("carrying_cost", "Rates per unit", SERIES[5], False),
    ("handling_cost", "Handling", SERIES[2], False),
    ("holding_cost", "Holding", MUTED, True),
    ("spot_cost", "Spot", SERIES[4], True),
)


def drawn_sites(result: Record, role: str) -> list[Record]:
    sites = [site for site in result["tables"]["sites"] if site["role"] == role]
    largest = {site["site"] for site in sorted(sites, key=lambda site: -site["volume"])[:MOST_SITES]}
    return [site for site in sites if site["site"] in largest]


def height(result: Record) -> float:
    return 1.3 + 0.21 * max(4, *(len(drawn_sites(result, role)) for role, _, _ in _ROLES))


def _site_rows(axes: "Axes", sites: Sequence[Record], names: bool = True) -> None:
    """Plain text and lines, since a tick for each site takes most of a report's time."""
    across = axes.get_yaxis_transform()
    axes.hlines(range(len(sites)), 0, 1, color=GRID, linewidth=0.8, zorder=0, transform=across)
    for row, site in enumerate(sites if names else ()):
        axes.text(-0.04, row, short(site["site"], 20), ha="right", va="center", transform=across)
    axes.set(yticks=[], ylim=(len(sites) - 0.4, -0.6))


def draw_timetable(result: Record, figure: "Figure") -> None:
    from matplotlib.lines import Line2D

    options, panels = result["tables"]["options"], figure.subplots(1, 2, sharex=True)
    rival, rival_title = ("best_book", "Best plan") if "switching" in result else ("mean_value_book", "Mean-value plan")
    largest = max((option["capacity"] for option in options if option["book"] or option[rival]), default=0) or 1
    for axes, (role, side, title) in zip(panels, _ROLES, strict=True):
        sites = drawn_sites(result, role)
        row = {site["site"]: index for index, site in enumerate(sites)}
        own = [option for option in options if option["side"] == side and option["site"] in row]
        axes.plot(
            [option["time"] for option in own], [row[option["site"]] for option in own], "|", color=MUTED, markersize=7
        )
        looks: dict[str, dict[str, Any]] = {
            "book": {"color": OURS, "linewidth": 0},
            rival: {"facecolor": "none", "edgecolor": RIVAL, "linewidth": 1.4},
        }
        for key, look in looks.items():
            booked = [option for option in own if option[key]]
            areas = [(14 + 110 * option["capacity"] / largest) * (1 if key == "book" else 1.5) for option in booked]
            axes.scatter(
                [option["time"] for option in booked],
                [row[option["site"]] for option in booked],
                areas,
                zorder=3,
                **look,
            )
        axes.set(title=title, xlabel="Time")
        _site_rows(axes, sites)
    labels = {option["time"]: option["time_label"] for option in options if option["time_label"]}
    if labels:
        first, last = min(labels), max(labels)
        middle = min(labels, key=lambda time: abs(2 * time - first - last))
        ticks = sorted({first, last} | ({middle} if abs(2 * middle - first - last) < (last - first) / 2 else set()))
        panels[0].set_xticks(ticks, [labels[time].replace(" ", "\n") for time in ticks])
    keys = [
        Line2D([], [], linestyle="", marker="o", color=OURS, markersize=8, label="This plan"),
        Line2D([], [], linestyle="", marker="o", markerfacecolor="none", color=RIVAL, markersize=10, label=rival_title),
        Line2D([], [], linestyle="", marker="|", color=MUTED, markersize=8, label="On offer"),
    ]
    figure.legend(handles=keys, loc="outside upper right", ncols=3)


def draw_costs(result: Record, figure: "Figure") -> None:
    axes, left = figure.subplots(), [0.0, 0.0]
    for key, label, colour, always in COSTS:
        widths = [result["operations"][plan].get(key, 0.0) for plan, _, _ in PLANS]
        if not always and not any(widths):
            continue
        axes.barh([title for _, title, _ in PLANS], widths, 0.6, left, color=colour, label=label)
        left = [start + width for start, width in zip(left, widths, strict=True)]
    axes.invert_yaxis()
    axes.tick_params(axis="y", length=0)
    plain_numbers(axes.xaxis)
    figure.legend(loc="outside upper right", ncols=len(COSTS))


def draw_sites(result: Record, figure: "Figure") -> None:
    panels = iter(figure.subplots(1, 4))
    for role, _, _ in _ROLES:
        sites = drawn_sites(result, role)
        for measure, title in (("outsourcing", "sent spot"), ("utilisation", "utilisation")):
            axes = next(panels)
            values = {prefix: [site[prefix + measure] for site in sites] for prefix in ("mean_value_", "")}
            axes.plot(
                values["mean_value_"],
                range(len(sites)),
                "o",
                markerfacecolor="none",
                color=RIVAL,
                markersize=7,
                clip_on=False,
                label="Mean-value plan",
            )
            axes.plot(values[""], range(len(sites)), "o", color=OURS, markersize=4.5, clip_on=False, label="This plan")
            top = max((value or 0 for each in values.values() for value in each), default=0)
            axes.set(
                title=f"{role.title()}s: {title}",
                xlim=(0, 1 if measure == "utilisation" else min(max(1.1 * top, 0.01), 1)),
            )
            axes.locator_params("x", nbins=3)
            percentages(axes.xaxis)
            _site_rows(axes, sites, names=measure == "outsourcing")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=2, reverse=True)
