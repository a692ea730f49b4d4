"""Charts of a hybrid plan."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hedgeway.reports.render.charts import INK, MUTED, OURS, RIVAL, SERIES, percentages, plain_numbers, short
from hedgeway.reports.render.page import Record, shown
from hedgeway.reports.render.scales import is_small, present_scales

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CROWD, LOST = SERIES[2], SERIES[4]
COSTS = (("wages", "Wages", OURS), ("payout", "Ad-hoc payout", CROWD), ("penalties", "Penalties", LOST))
_CHANNELS = (
    ("committed_share", "Committed", OURS),
    ("ad_hoc_share", "Ad-hoc", CROWD),
    ("expired_share", "Expired", LOST),
)
_MOST_LABELS = 14
_MOST_NAMED_ZONES = 49


def _stack(axes: "Axes", names: Sequence[str], rows: Sequence[Record], parts: Sequence[tuple[str, str, str]]) -> None:
    left = np.zeros(len(rows))
    for key, title, colour in parts:
        widths = np.array([row[key] or 0 for row in rows])
        axes.barh(range(len(rows)), widths, 0.68, np.where(widths < 0, 0, left), color=colour, label=title)
        left += np.maximum(widths, 0)
    axes.set_yticks(range(len(rows)), [short(name) for name in names])
    axes.invert_yaxis()
    axes.tick_params(axis="y", length=0)


def draw_day(result: Record, figure: "Figure") -> None:
    (fleet, service), periods = figure.subplots(1, 2), result["tables"]["periods"]
    starts, hours = (np.array([row[key] for row in periods]) for key in ("start", "hours"))
    # Where one period ends as the next begins but a day later, the evening goes on past midnight.
    midnights = np.isclose(starts[:-1] + hours[:-1], starts[1:] + 24)
    starts = starts + 24 * np.append(0, midnights.cumsum())
    fleet.bar(
        starts,
        [row["couriers"] for row in periods],
        hours,
        align="edge",
        color=OURS,
        edgecolor="white",
        label="This plan",
    )
    fleet.hlines(
        [row["mean_value_couriers"] for row in periods],
        starts,
        starts + hours,
        RIVAL,
        linewidth=2,
        label="Mean-value plan",
    )
    fleet.set(title="Committed couriers on duty", xlabel="Hour", ylim=(0, None))
    bottom = np.zeros(len(periods))
    for key, title, colour in _CHANNELS:
        heights = np.array([(row[key] or 0) * row["orders"] for row in periods]) / hours
        service.bar(starts, heights, hours, bottom, align="edge", color=colour, edgecolor="white", label=title)
        bottom += heights
    service.set(title="Expected orders an hour", xlabel="Hour")
    for axes in (fleet, service):
        axes.set_ylim(0, 1.18 * axes.get_ylim()[1])
        axes.locator_params("both", integer=True)
        if midnights.any():
            axes.xaxis.set_major_formatter(lambda hour, _: f"{hour % 24:g}")
        axes.legend(loc="upper left", ncols=3)


def draw_rota(result: Record, figure: "Figure") -> None:
    from matplotlib.ticker import FuncFormatter

    orders, periods = figure.subplots(), sorted(result["tables"]["simulated_periods"], key=lambda row: row["start"])
    starts, hours = (np.array([row[key] for row in periods]) for key in ("start", "hours"))
    bottom, fleet = np.zeros(len(periods)), orders.twinx()
    for key, title, colour in _CHANNELS:
        heights = np.array([row[key.replace("share", "orders")] for row in periods]) / hours
        orders.bar(
            starts, heights, hours, bottom, align="edge", color=colour, alpha=0.45, edgecolor="white", label=title
        )
        bottom += heights
    constant = [result["simulated"]["constant_fleet"]["couriers"]] * len(periods)
    edges = np.column_stack([starts, starts + hours]).ravel()
    for couriers, colour, width, dashes, title in (
        (constant, SERIES[7], 1.4, ":", "Constant fleet"),
        ([row["fluid_couriers"] for row in periods], RIVAL, 1.6, "--", "Fluid plan"),
        ([row["couriers"] for row in periods], INK, 2.4, "-", "This plan"),
    ):
        # In a break between periods nobody is on duty.
        steps = np.column_stack([couriers, np.zeros(len(periods))]).ravel()[:-1]
        kept = np.diff(edges) > 1e-9
        fleet.stairs(
            steps[kept], [*edges[:-1][kept], edges[-1]], baseline=None, color=colour, lw=width, ls=dashes, label=title
        )
    orders.set(xlabel="Hour", ylabel="Orders an hour (bars)", ylim=(0, 1.05 * max(bottom.max(), 1)))
    fleet.set(ylabel="Couriers on duty (lines)", ylim=(0, max(fleet.get_ylim()[1], 1)))
    fleet.spines["right"].set_visible(True)
    fleet.locator_params("y", integer=True)
    orders.locator_params("x", integer=True, nbins=16)
    if edges[-1] - edges[0] <= 24:
        orders.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: f"{hour % 24:g}"))
    figure.legend(loc="outside upper center", ncols=6)


def draw_systems(systems: Sequence[tuple[str, Record]], figure: "Figure") -> None:
    costs, orders = figure.subplots(1, 2, width_ratios=(3, 2))
    names, rows = [name for name, _ in systems], [row for _, row in systems]
    _stack(costs, names, rows, COSTS)
    _stack(orders, [""] * len(rows), rows, _CHANNELS)
    plain_numbers(costs.xaxis)
    percentages(orders.xaxis)
    costs.set(xlabel="Expected cost")
    orders.set(xlabel="Share of orders", xlim=(0, 1))
    for axes in (costs, orders):
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)


def draw_fleet_curve(result: Record, figure: "Figure") -> None:
    (whole, near), rows = figure.subplots(1, 2), result["tables"]["fleet_curve"]
    couriers, costs = (np.array([row[key] for row in rows]) for key in ("couriers", "cost"))
    ours, close = couriers == result["operations"]["plan"]["couriers"], np.sort(np.argsort(costs)[:5])
    for key, title, colour in COSTS:
        whole.plot(couriers, [row[key] for row in rows], color=colour, linewidth=1.2, label=title)
    whole.plot(couriers, costs, "o-", color=INK, markersize=4, label="Total")
    near.plot(couriers[close], costs[close], "o-", color=INK, markersize=4)
    for axes, title in ((whole, "Cost by kind"), (near, "Near the cheapest fleet")):
        label = "This plan" if axes is whole else None
        axes.plot(couriers[ours], costs[ours], "o", color=RIVAL, markersize=9, label=label)
        axes.set(title=title, xlabel="Committed couriers, over all shifts")
        axes.locator_params("x", integer=True)
        axes.grid(axis="y")
        plain_numbers(axes.yaxis)
    figure.legend(loc="outside upper right", ncols=5)


def draw_prices(
    title: str, kinds: Sequence[str], lead_times: Sequence[float], prices: np.ndarray, figure: "Figure"
) -> None:
    """`prices` is by lead time and kind of order."""
    axes = figure.subplots()
    low, high = float(np.nanmin(prices)), float(np.nanmax(prices))
    # Differences too small to show in the table get no colours of their own.
    least = 0.005 * max(abs(low), abs(high)) if is_small(present_scales().money) else 0.05
    pad = max(least - (high - low), 0) / 2
    image = axes.imshow(
        prices, cmap="viridis", origin="lower", aspect="auto", interpolation="none", vmin=low - pad, vmax=high + pad
    )
    plain_numbers(figure.colorbar(image, label="Price", pad=0.015).ax.yaxis)
    slanted = max(map(len, kinds)) > 4
    places = range(0, len(kinds), -(-len(kinds) // (3 * _MOST_LABELS if slanted else 2 * _MOST_LABELS)))
    axes.set_xticks(places, [kinds[place] for place in places], rotation=90 if slanted else 0)
    places = range(0, len(lead_times), -(-len(lead_times) // _MOST_LABELS))
    axes.set_yticks(places, [shown(lead_times[place], "number") for place in places])
    axes.set(xlabel=title, ylabel="Lead time, minutes")


def draw_map(zones: Sequence[Record], moves: Sequence[Record], figure: "Figure") -> None:
    from matplotlib.lines import Line2D

    axes, places = figure.subplots(), {row["zone"]: (row["x"], row["y"]) for row in zones}
    outflow, named = np.array([row["net_outflow"] for row in zones]), len(zones) <= _MOST_NAMED_ZONES
    sizes = 15 + min(900, 12_000 / len(zones)) * np.abs(outflow) / (np.abs(outflow).max() or 1)
    colours = [RIVAL if flow > 1e-9 else OURS if flow < -1e-9 else MUTED for flow in outflow]
    axes.scatter([row["x"] for row in zones], [row["y"] for row in zones], sizes, colours, alpha=0.6, linewidths=0)
    for row, size in zip(zones, sizes, strict=True) if named else ():
        beside = (-2 - size**0.5 / 2.8, 2 + size**0.5 / 2.8)
        axes.annotate(
            short(row["zone"], 16), places[row["zone"]], beside, textcoords="offset points", ha="right", va="bottom"
        )
    busiest = max((move["trips"] for move in moves), default=1)
    for move in moves:
        arrow = {"arrowstyle": "-|>", "color": INK, "connectionstyle": "arc3,rad=0.15", "shrinkA": 4, "shrinkB": 4}
        arrow["linewidth"] = 0.5 + (3.5 if named else 2) * move["trips"] / busiest
        arrow["mutation_scale"] = 16 if named else 10
        axes.annotate("", places[move["destination"]], places[move["origin"]], arrowprops=arrow)
    axes.margins(0.16)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    keys = [
        Line2D([], [], marker="o", linestyle="", color=colour, alpha=0.6, markersize=10, label=label)
        for label, colour in (("More orders leave than arrive", RIVAL), ("More orders arrive than leave", OURS))
    ]
    if moves:
        keys.append(
            Line2D([], [], color=INK, linewidth=3, label=f"Empty trips, up to {shown(busiest, 'quantity')} an hour")
        )
    figure.legend(handles=keys, loc="outside upper center", ncols=3)
