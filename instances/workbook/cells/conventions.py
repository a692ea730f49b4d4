"""How a column is to be read, and what reading it brings to light."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from hedgeway.instances.workbook.cells.units import Measure, Unit, UnitTerm, WantedUnits
from hedgeway.instances.workbook.field import Field


@dataclass(frozen=True)
class Refusal:
    """Why a cell cannot be used. `reason` is the same for all cells that fail alike."""

    reason: str
    message: str
    ambiguous: bool = False
    """Such a cell is never skipped: a setting would read it."""


@dataclass(frozen=True)
class Conventions:
    decimal_mark: str | None = None
    date_order: str | None = None
    point_is_usual: bool = False
    """Whether the sheet shows that 1.234 is a little more than one."""
    time_zone: datetime.tzinfo | None = None
    wanted: WantedUnits = field(default_factory=dict)
    header_units: Measure = field(default_factory=dict)
    """The units that the column's header names."""
    zone_in_header: datetime.tzinfo | None = None


@dataclass(frozen=True)
class Formatted:
    """A number whose format shows a unit."""

    number: float
    unit: str

    def __str__(self) -> str:
        return f"{self.number:g} {self.unit}"


@dataclass
class ColumnReport:
    """Each message goes with the first cell that holds the value beside it, or with the header for None."""

    notes: list[tuple[Any, str]] = field(default_factory=list)
    corrections: list[tuple[Any, str]] = field(default_factory=list)
    """Notes that the values are not those which the cells seem to hold."""
    warnings: list[tuple[Any, str]] = field(default_factory=list)
    faults: list[tuple[Any, str]] = field(default_factory=list)
    units: dict[UnitTerm, Unit] = field(default_factory=dict)
    """Those of the values, where the workbook is free to choose."""
    period: str = ""
    """Month or week, if dates are labels of those."""


def refuse(field: Field, reason: str, cause: str, hint: str = "") -> Refusal:
    return Refusal(f"{field.name} {reason}", f"{cause}.{hint} Give {field.name} as {field.allowed()}.")
