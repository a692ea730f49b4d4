"""The shape of the heatmap model's findings. A run answers for now, compares the policies, or does both."""

from typing import Literal, NotRequired, TypedDict

from typing_extensions import ReadOnly

from hedgeway.models.findings import Findings, Interval, PolicyFindings, PolicyTables


class PositionRow(TypedDict):
    zone: str
    x: float
    y: float


class HeatRow(TypedDict):
    zone: str
    level: int
    idle: int
    after_response: float
    """The idle drivers expected there once they have answered the heatmap."""


class MoveRow(TypedDict):
    """An expected move. None stands for offline."""

    origin: str | None
    destination: str | None
    drivers: float


class FleetFigures(TypedDict):
    """`start` and `misplaced` are left out if the workbook lists today's drivers."""

    drivers: int
    offline_drivers: int
    open: bool
    start: NotRequired[Literal["demand", "even"]]
    misplaced: NotRequired[float]


class HeatmapTables(TypedDict):
    map: list[PositionRow]


class HeatmapFindings(Findings):
    """What every run has."""

    tables: ReadOnly[HeatmapTables]
    fleet: FleetFigures
    levels: int
    scenarios: int


class OrderRow(TypedDict):
    order: str
    origin: str
    destination: str
    count: int


class MatchRow(OrderRow):
    driver: str
    delivered_in: float


class UnmatchedRow(OrderRow):
    outlook: Literal["too late", "not ready", "can wait", "lost"]


class NowHeatRow(HeatRow):
    matched: int
    arriving: int
    needed: float
    shortfall: float


class Now(TypedDict):
    epoch: int
    heatmap: dict[str, int]
    heatmap_proven: bool
    matched: int
    open_orders: int
    orders_lost: int
    idle_drivers: int
    shortfall: float
    shortfall_if_drivers_stay: float


class NowTables(HeatmapTables):
    matching: list[MatchRow]
    unmatched: list[UnmatchedRow]
    heatmap: list[NowHeatRow]
    moves: list[MoveRow]


class NowFindings(HeatmapFindings):
    """A run whose workbook lists today's drivers and orders."""

    tables: ReadOnly[NowTables]
    now: Now


class ZoneRow(TypedDict):
    policy: str
    zone: str
    orders: float
    fulfilled: float
    fulfilled_low: float
    fulfilled_high: float
    drivers_matched: float
    drivers_matched_low: float
    drivers_matched_high: float
    mean_level: float | None


class ComparisonTables(HeatmapTables, PolicyTables):
    zones: list[ZoneRow]
    midday_heatmap: list[HeatRow]
    midday_moves: list[MoveRow]


class ComparisonFindings(HeatmapFindings, PolicyFindings):
    """A run that simulates the policies."""

    tables: ReadOnly[ComparisonTables]
    policy: str
    simulated_epochs: int
    midday_epoch: int
    recovered: dict[str, Interval | None]
    """By policy, the share of the way from matching-only to controlled. None unless controlled is clearly ahead."""
    ceiling: Interval
    """The share of orders that no policy could exceed, even in hindsight."""
