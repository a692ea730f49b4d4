"""The zones, arcs and penalties of a hybrid-network workbook."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hedgeway.instances.couriers.coordinates import degrees_as_distances
from hedgeway.instances.couriers.hybrid.schema import MOST_CELLS, MOST_ZONES
from hedgeway.instances.couriers.hybrid.timetable import check_size
from hedgeway.instances.workbook.names import quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.models.couriers.hybrid.data import Network
from hedgeway.saa.arrays import Floats

Rows = Sequence[Mapping[str, Any]]

_TERMS = ("expiry_penalty", "price_sensitivity", "ad_hoc_bundle", "committed_bundle", "availability", "least_price")
_LONGEST_TRIP = 1e4


def check_zones(workbook: Workbook) -> None:
    zones, lateness, orders = workbook["Zones"], workbook["Lateness"], workbook["Orders"]
    check_size(zones, MOST_ZONES, "zone")
    placed = any(row["x"] is not None or row["y"] is not None for row in zones)
    for row in zones if placed else ():
        for column in ("x", "y"):
            if row[column] is None and column not in row.refused:
                zones.fault(row, column, f"{column} is missing. Give every zone both coordinates, or none.")
    steps = {row["steps_late"] for row in lateness}
    for row in lateness if None not in steps else ():
        if row["steps_late"] > 1 and row["steps_late"] - 1 not in steps:
            lateness.fault(row, "steps_late", f"no row has {row['steps_late'] - 1}. Give each step from 1 up a row.")
    if orders.rows and not any(row["weight"] or row.refused for row in orders):
        orders.fault(
            None, "weight", "every weight is zero. Give some orders a weight; for no demand, set the rates to zero."
        )


def read_networks(
    workbook: Workbook, periods: Sequence[str], places: Rows, orders: Rows
) -> list[tuple[Network, Floats]]:
    """Each period's network, and the weight of each origin in it. All have the same arcs and lead times.

    `places` and `orders` are the rows of Zones and Orders, or what a log gives in their place.
    """
    settings, zones = workbook.settings, {row["zone"]: place for place, row in enumerate(places)}
    coordinates, time, distance = _geography(workbook, places, zones)
    rows = [row for row in orders if row["weight"] > 0]
    arcs = {
        arc: number for number, arc in enumerate(dict.fromkeys((row["origin"], row["destination"]) for row in rows))
    }
    origins, destinations = np.array([[zones[name] for name in arc] for arc in arcs]).T
    late = np.array([row["penalty"] for row in sorted(workbook["Lateness"], key=lambda row: -row["steps_late"])], float)

    def lead(row: Mapping[str, Any]) -> int:
        return len(late) + math.floor(row["lead_time"] / settings["lead_time_step"] + 1e-9)

    shape = max(map(lead, rows)) + 1, len(arcs)
    if (cells := len(periods) * math.prod(shape)) > MOST_CELLS:
        workbook.setting_fault(
            "lead_time_step",
            f"{cells:,} prices by period, lead time and arc are over the limit of {MOST_CELLS:,}. Lengthen "
            f"lead_time_step.",
        )
    workbook.raise_faults()
    extra = np.zeros((len(zones), len(arcs)))
    for row in workbook["Preferences"]:
        if (arc := (row["origin"], row["destination"])) in arcs:
            extra[zones[row["zone"]], arcs[arc]] = row["extra_cost"]
    way = settings["cost_per_distance"] * distance

    def network(period: str | None) -> tuple[Network, Floats]:
        weights = np.zeros(shape)
        for row in rows:
            if row["period"] == period:
                weights[lead(row), arcs[row["origin"], row["destination"]]] += row["weight"]
        by_origin = np.bincount(origins, weights.sum(axis=0), len(zones)).astype(float)
        return Network(
            zones=tuple(zones),
            travel_time=time,
            origins=origins,
            destinations=destinations,
            shares=weights / np.where(by_origin > 0, by_origin, 1)[origins],
            approach_cost=way,
            task_cost=settings["base_cost"] + way[origins, destinations],
            late_penalties=late,
            step=settings["lead_time_step"],
            extra_cost=extra if extra.any() else None,
            coordinates=coordinates,
            **{name: settings[name] for name in _TERMS},
        ), by_origin

    networks = {period: network(period) for period in {None} | {row["period"] for row in rows}}
    return [networks.get(period, networks[None]) for period in periods]


def _geography(workbook: Workbook, places: Rows, zones: dict[str, int]) -> tuple[Floats | None, Floats, Floats]:
    """Coordinates if there are any, and the minutes and the distance from zone to zone."""
    base, pace = workbook.settings["base_minutes"], workbook.settings["minutes_per_distance"]
    coordinates, distance = None, np.full((len(zones), len(zones)), np.nan)
    np.fill_diagonal(distance, 0)
    if places[0]["x"] is not None:
        coordinates = np.array([(row["x"], row["y"]) for row in places])
        workbook.warn(degrees_as_distances(workbook["Zones"]))
        distance = np.linalg.norm(coordinates[:, None] - coordinates, axis=2)
    time = base + pace * distance
    for there, back in (("destination", "origin"), ("origin", "destination")):
        for row in workbook["Travel"]:
            pair = zones[row[there]], zones[row[back]]
            time[pair] = row["minutes"]
            if row.has("distance"):
                distance[pair] = row["distance"]
            elif coordinates is None and pair[0] != pair[1]:
                distance[pair] = max(row["minutes"] - base, 0) / pace
    if len(missing := np.argwhere(np.triu(np.isnan(time)))):
        first, second = (quoted(list(zones)[place]) for place in missing[0])
        more = f" and {len(missing) - 1:,} more pairs" if len(missing) > 1 else ""
        workbook.faults.append(
            f"Travel: no time is given between {first} and {second}{more}. Add rows, or give Zones x and y."
        )
    elif time.max() > _LONGEST_TRIP:
        workbook["Zones"].fault(
            None,
            "x",
            f"a trip takes {time.max():,.0f} minutes. Check the unit of x and y against minutes_per_distance.",
        )
    return coordinates, time, distance
