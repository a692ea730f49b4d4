"""The drawn heatmap, and the zones' shares under each policy."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hedgeway.reports.render.charts import INK, OURS, RIVAL, SERIES, percentages, short
from hedgeway.reports.render.page import Column, Record
from hedgeway.saa.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEAT = ("#f1f4f5", "#fbd58c", "#ee7b4d")
_POLICY_LOOKS = {
    "matching-only": (SERIES[-1], "s"),
    "simple": (RIVAL, "^"),
    "look-ahead": (OURS, "o"),
    "controlled": (SERIES[2], "D"),
}
# Arrows for fewer drivers than this would only clutter the map.
_LEAST_ARROW = 0.5
_MOST_NAMED_ZONES = 49


def draw_heatmap(result: Record, zones: Sequence[Record], moves: Sequence[Record], figure: "Figure") -> None:
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.patches import Patch

    colours = LinearSegmentedColormap.from_list("heat", _HEAT, result["levels"])
    points = np.array([[row["x"], row["y"]] for row in result["tables"]["map"]], dtype=float)
    points -= points.mean(axis=0)
    apart = np.linalg.norm(points[:, None] - points, axis=2) + np.diag(np.full(len(points), np.inf))
    points /= np.median(apart.min(axis=1)) if len(points) > 1 else 1
    low, high = points.min(axis=0) - 0.5, points.max(axis=0) + 0.5
    size = float(np.clip(36 / max(high[1] - low[1], (high[0] - low[0]) * 0.8), 5, 10))
    places = {row["zone"]: point for row, point in zip(zones, points, strict=True)}
    before, after = figure.subplots(1, 2)
    panels = (
        (before, "idle", "Idle drivers, and their expected moves"),
        (after, "after_response", "After the response"),
    )
    for axes, column, title in panels:
        for row, point in zip(zones, points, strict=True):
            axes.fill(*_cell(point, points, low, high).T, facecolor=colours(row["level"]), edgecolor="white", lw=2)
            name = f"{short(row['zone'], 14)}\n" if len(zones) <= _MOST_NAMED_ZONES else ""
            count = f"{row[column]:,.{int(column != 'idle')}f}"
            axes.text(point[0], point[1], name + count, ha="center", va="center", fontsize=size)
        axes.set(title=title, aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.axis("off")
    _draw_moves(before, places, moves)
    patches = [Patch(facecolor=colours(level), label=f"Level {level}") for level in range(result["levels"])]
    figure.legend(handles=patches, loc="outside lower center", ncols=len(patches))


def _draw_moves(axes: "Axes", places: dict[str, Floats], moves: Sequence[Record]) -> None:
    drawn = [row for row in moves if row["origin"] and row["destination"] and row["drivers"] >= _LEAST_ARROW]
    most = max((row["drivers"] for row in drawn), default=1)
    for row in drawn:
        start, way = places[row["origin"]], places[row["destination"]] - places[row["origin"]]
        # Opposite moves keep to their own sides.
        start = start + 0.07 * np.array([way[1], -way[0]]) / np.linalg.norm(way)
        looks = {"arrowstyle": "-|>", "color": INK, "lw": 0.6 + 2.4 * row["drivers"] / most, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(start + 0.63 * way), tuple(start + 0.37 * way), arrowprops=looks)


def _cell(point: Floats, points: Floats, low: Floats, high: Floats) -> Floats:
    """The corners of the part of the frame that lies nearer to this point than to any other."""
    corners = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
    for other in points:
        beyond = (corners - (point + other) / 2) @ (other - point)
        if (beyond > 0).any():
            kept = []
            for a, b, at_a, at_b in zip(corners, np.roll(corners, -1, 0), beyond, np.roll(beyond, -1), strict=True):
                kept += [a] if at_a <= 0 else []
                kept += [a + (b - a) * at_a / (at_a - at_b)] if at_a * at_b < 0 else []
            corners = np.array(kept)
    return corners


def draw_zones(rows: Sequence[Record], names: Sequence[str], measures: Sequence[Column], figure: "Figure") -> None:
    panels = figure.subplots(1, len(measures), sharey=True)
    for axes, measure in zip(panels, measures, strict=True):
        for order, (policy, (colour, marker)) in enumerate(_POLICY_LOOKS.items()):
            own = [
                row for row in rows if row["policy"] == policy and row["zone"] in names and row[measure.key] is not None
            ]
            places = [names.index(row["zone"]) + 0.18 * (order - 1.5) for row in own]
            axes.hlines(
                places, *([row[f"{measure.key}_{end}"] for row in own] for end in ("low", "high")), color=colour
            )
            axes.plot([row[measure.key] for row in own], places, marker, color=colour, markersize=4, label=policy)
        axes.set_yticks(range(len(names)), [short(name) for name in names])
        axes.set_yticks(np.arange(len(names)) + 0.5, minor=True)
        axes.set(title=measure.title, ylim=(len(names) - 0.5, -0.5), xlim=(-0.01, 1.02))
        axes.tick_params(axis="y", which="both", length=0)
        axes.grid(axis="y", which="minor")
        percentages(axes.xaxis)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(_POLICY_LOOKS))
