"""Coordinates, in the unit that a workbook's setting names."""

import numpy as np

from hedgeway.instances.reading.workbook import Workbook
from hedgeway.instances.schema import LARGEST_NUMBER, Field, Sheet
from hedgeway.saa.arrays import Floats

_KM = {"km": 1.0, "metres": 0.001, "miles": 1.609344}
_KM_A_DEGREE = 111.195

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
    if unit != "degrees":
        return points * _KM[unit]
    if (np.abs(points) > [180, 90]).any():
        workbook.setting_fault(
            "coordinates", "some x or y is no longitude or latitude. Correct it, or choose km, metres or miles."
        )
    latitudes = points[..., 1][np.isfinite(points[..., 1])]
    return points * _KM_A_DEGREE * [np.cos(np.radians(np.median(latitudes))) if latitudes.size else 1, 1]
