"""The shape of the findings of hybrid-region and hybrid-network."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict

from typing_extensions import ReadOnly

from hedgeway.models.findings import ReplicationRow, Saving, TwoStageFindings, TwoStageTables


class ShiftPlan(TypedDict):
    couriers: dict[str, int]
    """By shift."""


class Service(TypedDict):
    """What the orders cost, and where they go. A share is None if there are no orders."""

    payout: float
    penalties: float
    orders: float
    committed_share: float | None
    ad_hoc_share: float | None
    late_share: float | None
    expired_share: float | None
    mean_price: float | None


class DayFigures(Service):
    couriers: int
    wages: float


class BothPlans(TypedDict):
    plan: DayFigures
    mean_value_plan: DayFigures


class PureSystemFigures(TypedDict):
    plan: ShiftPlan
    expected_cost: float
    saving: Saving
    """What the reported plan saves over this system."""
    operations: DayFigures


class HybridReplicationRow(ReplicationRow):
    couriers: int
    first_stage_cost: float
    second_stage_cost: float


class ShiftRow(TypedDict):
    shift: str
    couriers: int
    periods: str
    hours: float
    wage: float
    wages: float
    mean_value_couriers: int
    best_couriers: NotRequired[int]


class PeriodRow(Service):
    period: str
    start: float
    hours: float
    couriers: int
    mean_value_couriers: int


class FleetCurveRow(DayFigures):
    cost: float


class PriceFigures(TypedDict):
    """`price` is None where nothing is offered. Orders are per hour."""

    price: float | None
    ad_hoc_orders: float
    committed_orders: float


class PriceRow(PriceFigures):
    """A region's row has a travel time, and a network's has an origin and a destination."""

    period: str
    lead_time: float
    travel_time: NotRequired[float]
    origin: NotRequired[str]
    destination: NotRequired[str]


class AdjustmentRow(TypedDict):
    """What is added to a price for a courier in `zone`. Without a destination, it holds for all from the origin."""

    period: str
    zone: str
    origin: str
    destination: str | None
    adjustment: float


class RepositioningRow(TypedDict):
    period: str
    origin: str
    destination: str
    trips: float


class ZoneFlowRow(TypedDict):
    period: str
    zone: str
    x: float
    y: float
    orders: float
    net_outflow: float
    ad_hoc_couriers: float


class ImbalanceRow(TypedDict):
    period: str
    demand: float
    supply: float


class PriceTables(TypedDict, total=False):
    """Each period at its mean rates. A region has only `prices`, and an interrupted run may have none."""

    prices: list[PriceRow]
    price_adjustments: list[AdjustmentRow]
    repositioning: list[RepositioningRow]
    zones: list[ZoneFlowRow]
    imbalance: list[ImbalanceRow]


class HybridTables(TwoStageTables, PriceTables):
    replications: ReadOnly[Sequence[HybridReplicationRow]]
    shifts: list[ShiftRow]
    periods: list[PeriodRow]
    fleet_curve: NotRequired[list[FleetCurveRow]]


class HybridFindings(TwoStageFindings):
    tables: ReadOnly[HybridTables]
    plan: ReadOnly[ShiftPlan]
    mean_value_plan: ReadOnly[ShiftPlan]
    best_plan: ReadOnly[NotRequired[ShiftPlan]]
    operations: BothPlans
    pure_systems: dict[str, PureSystemFigures] | None
    """Under `committed` and `ad_hoc`. None if there was no time for a fair comparison."""
    thin_share: float
    """The share of orders served through flows so small that chance, which the fluid model lacks, decides."""
    logged_days: int | None
