"""The heatmap as drivers see it: each zone in the colour of its level, with the moves that it causes."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hedgeway.models.couriers.heatmap.findings import HeatmapFindings
from hedgeway.reports.render.charts import Drawing
from hedgeway.reports.render.colours import INK
from hedgeway.reports.render.formatting import shortened
from hedgeway.reports.render.tables import Row
from hedgeway.saa.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEAT = ("#f1f4f5", "#fbd58c", "#ee7b4d")
# Arrows for fewer drivers than this would only clutter the map.
_LEAST_ARROW = 0.5
_MOST_NAMED_ZONES = 49


def zone_map(caption: str, result: HeatmapFindings, zones: Sequence[Row], moves: Sequence[Row]) -> Drawing:
    return Drawing(caption, partial(_draw, result, zones, moves), 4.4 if len(zones) <= 16 else 5.6)


def _draw(result: HeatmapFindings, zones: Sequence[Row], moves: Sequence[Row], figure: "Figure") -> None:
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
            axes.fill(
                *voronoi_cell(point, points, low, high).T, facecolor=colours(row["level"]), edgecolor="white", lw=2
            )
            name = f"{shortened(row['zone'], 14)}\n" if len(zones) <= _MOST_NAMED_ZONES else ""
            count = f"{row[column]:,.{int(column != 'idle')}f}"
            axes.text(point[0], point[1], name + count, ha="center", va="center", fontsize=size)
        axes.set(title=title, aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.axis("off")
    _draw_moves(before, places, moves)
    patches = [Patch(facecolor=colours(level), label=f"Level {level}") for level in range(result["levels"])]
    figure.legend(handles=patches, loc="outside lower center", ncols=len(patches))


def _draw_moves(axes: "Axes", places: dict[str, Floats], moves: Sequence[Row]) -> None:
    drawn = [row for row in moves if row["origin"] and row["destination"] and row["drivers"] >= _LEAST_ARROW]
    most = max((row["drivers"] for row in drawn), default=1)
    for row in drawn:
        start, way = places[row["origin"]], places[row["destination"]] - places[row["origin"]]
        # Opposite moves keep to their own sides.
        start = start + 0.07 * np.array([way[1], -way[0]]) / np.linalg.norm(way)
        looks = {"arrowstyle": "-|>", "color": INK, "lw": 0.6 + 2.4 * row["drivers"] / most, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(start + 0.63 * way), tuple(start + 0.37 * way), arrowprops=looks)


def voronoi_cell(point: Floats, points: Floats, low: Floats, high: Floats) -> Floats:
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
