"""Coordinates: their unit, their conversion to km, and checks for degrees that are taken for distances."""

import re

import numpy as np

from hedgeway.instances.workbook.field import LARGEST_NUMBER, Field
from hedgeway.instances.workbook.names import as_name, quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.saa.arrays import Floats
from hedgeway.saa.messages import Remedy

KM_PER_UNIT = {"km": 1.0, "metres": 0.001, "miles": 1.609344, "degrees": 111.195}
COORDINATES = Field(
    "coordinates",
    "choice",
    "The unit of x and y. With degrees, x is the longitude.",
    default="km",
    choices=tuple(KM_PER_UNIT),
)

_LONGITUDE, _LATITUDE = (
    re.compile(rf"(?<![a-z])({words})(?![a-z])") for words in ("longitude|long?|lng", "latitude|lat")
)
_COLUMNS = ("x", "y", "pickup_x", "pickup_y")
_LONGEST_TRIP_DEGREES, _WIDEST_REGION_DEGREES = 0.1, 4.0
_SMALLEST_CITY_KM = 0.75
# Thresholds of _degree_likeness.
_MAY_BE_DEGREES, _MUST_BE_DEGREES = 12, 50


def coordinate(name: str, description: str, optional: bool = False) -> Field:
    return Field(name, "number", description, "see the setting coordinates", optional=optional, low=-LARGEST_NUMBER)


def in_km(workbook: Workbook, points: Floats) -> Floats:
    """`points` has x and y on its last axis. Degrees east are scaled at the points' median latitude."""
    unit = workbook.settings["coordinates"]
    _check_unit(workbook, points.reshape(-1, 2))
    if unit != "degrees":
        return points * KM_PER_UNIT[unit]
    if (np.abs(points) > [180, 90]).any():
        remedy = Remedy("Correct it, or choose km, metres or miles.", ("coordinates",), ("km", "metres", "miles"))
        workbook.setting_fault("coordinates", "not-degrees", "some x or y is no longitude or latitude.", remedy)
    latitudes = points[..., 1][np.isfinite(points[..., 1])]
    return points * KM_PER_UNIT[unit] * [np.cos(np.radians(np.median(latitudes))) if latitudes.size else 1, 1]


def warn_of_degrees(workbook: Workbook, table: SheetTable) -> None:
    """For a sheet whose x and y are always read as distances."""
    if _degree_likeness(np.array([table.column("x"), table.column("y")], float).T) >= _MUST_BE_DEGREES:
        workbook.warning(
            "looks-like-degrees",
            table.cell(table.rows.numbers[0], "x"),
            "x and y look like longitude and latitude, and are read as distances.",
            "Give them in km from a corner of the area.",
        )


def _check_unit(workbook: Workbook, points: Floats) -> None:
    """Judge by the headers if they say longitude or latitude, and otherwise by the values."""
    unit = workbook.settings["coordinates"]
    tables = [table for table in workbook.tables.values() if table.rows and "x" in table.positions]
    for table, column in ((each, column) for each in tables for column in each.positions if column in _COLUMNS):
        header = as_name(table.header[table.positions[column]])
        words = re.sub("(?<=[a-z])(?=[A-Z])", " ", header).lower()
        axis = "x" if _LONGITUDE.search(words) else "y" if _LATITUDE.search(words) else None
        if axis and unit != "degrees" and np.nanmax(np.abs(points)) <= 180:
            remedy = Remedy("Set coordinates to degrees.", ("coordinates",), ("degrees",))
            table.fault(None, column, "looks-like-degrees", f"{quoted(header)} is in degrees, not {unit}.", remedy)
            return
        if axis and unit == "degrees" and axis != column[-1]:
            cause = f"{quoted(header)} is read as {column}, but x is the longitude."
            table.fault(None, column, "swapped-axes", cause, "Swap x and y.")
            return
    if unit != "degrees" and tables and (likeness := _degree_likeness(points)) >= _MAY_BE_DEGREES:
        table, km = max(tables, key=len), float(f"{_width(points) * KM_PER_UNIT[unit]:.2g}")
        report = workbook.fault if km <= _SMALLEST_CITY_KM and likeness >= _MUST_BE_DEGREES else workbook.warning
        report(
            "looks-like-degrees",
            table.cell(table.rows.numbers[0], "x"),
            f"x and y look like longitude and latitude. As {unit}, all places lie within {1000 * km:,g} m of each "
            "other.",
            Remedy(
                f"Set coordinates to degrees; or, if they are {unit}, count them from a corner of the area.",
                ("coordinates",),
                ("degrees",),
            ),
            width_km=km,
        )


def _degree_likeness(points: Floats) -> float:
    """The points' distance from zero over their width, which is large for a city in degrees.

    It is 0 if they cannot be longitudes and latitudes.
    """
    points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
    if len(points) < 2 or (np.abs(points).max(axis=0) > 180).any() or (np.abs(points).max(axis=0) > 90).all():
        return 0.0
    width, distance = _width(points), float(np.abs(np.median(points, axis=0)).max())
    if width > _WIDEST_REGION_DEGREES:
        # Several cities lie far apart, but each trip's two ends are still close together.
        trip = np.median(np.abs(points[:-1:2] - points[1::2]).max(axis=1))
        return _MAY_BE_DEGREES if 0 < trip < _LONGEST_TRIP_DEGREES else 0.0
    return distance / width if width > 0 and distance >= 3 and (points % 1).any() else 0.0


def _width(points: Floats) -> float:
    return float(np.ptp(np.nanquantile(points, [0.01, 0.99], axis=0), axis=0).max())
