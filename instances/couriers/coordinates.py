"""Coordinates, in the unit that a workbook's setting names."""

import re

import numpy as np

from hedgeway.instances.workbook.field import LARGEST_NUMBER, Field
from hedgeway.instances.workbook.names import as_name, quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import Sheet
from hedgeway.instances.workbook.table import SheetTable
from hedgeway.saa.arrays import Floats

_KM = {"km": 1.0, "metres": 0.001, "miles": 1.609344}
_KM_A_DEGREE = 111.195
_LONGITUDE, _LATITUDE = (
    re.compile(rf"(?<![a-z])({words})(?![a-z])") for words in ("longitude|long?|lng", "latitude|lat")
)
_AXES = ("x", "y", "pickup_x", "pickup_y")
# In degrees, the most that a trip, a city and a region are across.
_TRIP, _CITY, _REGION = 0.1, 0.75, 4.0
_MAY_BE_DEGREES, _MUST_BE_DEGREES = 12, 50

COORDINATES = Field(
    "coordinates",
    "choice",
    "The unit of x and y. With degrees, x is the longitude.",
    default="km",
    choices=(*_KM, "degrees"),
)


def coordinate(name: str, description: str, optional: bool = False) -> Field:
    return Field(name, "number", description, "see the setting coordinates", optional=optional, low=-LARGEST_NUMBER)


PICKUPS = Sheet(
    "Pickups",
    "Where the shops or restaurants are that Orders names.",
    (
        Field("pickup", "name", "Its name."),
        coordinate("x", "How far east it is."),
        coordinate("y", "How far north it is."),
    ),
    key=("pickup",),
    optional=True,
    log=True,
)


def in_km(workbook: Workbook, points: Floats) -> Floats:
    """`points` has x and y on its last axis."""
    unit = workbook.settings["coordinates"]
    _check_for_degrees(workbook, points.reshape(-1, 2))
    if unit != "degrees":
        return points * _KM[unit]
    if (np.abs(points) > [180, 90]).any():
        workbook.setting_fault(
            "coordinates", "some x or y is no longitude or latitude. Correct it, or choose km, metres or miles."
        )
    latitudes = points[..., 1][np.isfinite(points[..., 1])]
    return points * _KM_A_DEGREE * [np.cos(np.radians(np.median(latitudes))) if latitudes.size else 1, 1]


def _degree_likeness(points: Floats) -> float:
    """If they could be places on the globe: how many times further from zero they lie than they are across."""
    points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
    if len(points) < 2 or (np.abs(points).max(axis=0) > 180).any() or (np.abs(points).max(axis=0) > 90).all():
        return 0.0
    width, distance = _width(points), float(np.abs(np.median(points, axis=0)).max())
    # Several cities lie far apart, and each trip's two ends still close together.
    if width > _REGION and 0 < np.median(np.abs(points[:-1:2] - points[1::2]).max(axis=1)) < _TRIP:
        return _MAY_BE_DEGREES
    return distance / width if 0 < width <= _REGION and distance >= 3 and (points % 1).any() else 0.0


def _width(points: Floats) -> float:
    return float(np.ptp(np.nanquantile(points, [0.01, 0.99], axis=0), axis=0).max())


def _check_for_degrees(workbook: Workbook, points: Floats) -> None:
    unit = workbook.settings["coordinates"]
    tables: list[SheetTable] = [table for table in workbook.tables.values() if table.rows and "x" in table.positions]
    for table, column in ((own, column) for own in tables for column in own.positions if column in _AXES):
        header = as_name(table.header[table.positions[column]])
        words = re.sub("(?<=[a-z])(?=[A-Z])", " ", header).lower()
        axis = "x" if _LONGITUDE.search(words) else "y" if _LATITUDE.search(words) else None
        if axis and unit != "degrees" and np.nanmax(np.abs(points)) <= 180:
            table.fault(None, column, f"{quoted(header)} is in degrees, not {unit}. Set coordinates to degrees.")
            return
        if axis and unit == "degrees" and axis != column[-1]:
            table.fault(None, column, f"{quoted(header)} is read as {column}, but x is the longitude. Swap x and y.")
            return
    if unit != "degrees" and tables and (likeness := _degree_likeness(points)) >= _MAY_BE_DEGREES:
        table, width = max(tables, key=len), float(f"{_width(points) * _KM[unit]:.2g}")
        message = (
            f"{table.cell(table.rows.numbers[0], 'x')}: x and y look like longitude and latitude. As {unit}, all "
            f"places lie within {1000 * width:,g} m of each other. Set coordinates to degrees; or, if "
            f"they are {unit}, count them from a corner of the area."
        )
        if width <= _CITY and likeness >= _MUST_BE_DEGREES:
            workbook.faults.append(message)
        else:
            workbook.warn([message])


def degrees_as_distances(table: SheetTable) -> list[str]:
    """For a sheet whose x and y are distances in any unit."""
    points = np.array([table.column("x"), table.column("y")], float).T
    if _degree_likeness(points) < _MUST_BE_DEGREES:
        return []
    return [
        f"{table.cell(table.rows.numbers[0], 'x')}: x and y look like longitude and latitude, and are read as "
        "distances. Give them in km from a corner of the area."
    ]
