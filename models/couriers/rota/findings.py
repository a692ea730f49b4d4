"""The shape of what simulated days add to the findings of hybrid-region."""

from typing import TypedDict

from typing_extensions import ReadOnly

from hedgeway.models.couriers.dispatch.findings import Tuning
from hedgeway.models.couriers.hybrid.findings import HybridFindings, HybridTables, ShiftPlan
from hedgeway.models.findings import Interval, PolicySaving


class RotaFigures(TypedDict):
    """One rota's mean day."""

    cost: Interval
    expired_share: Interval
    setup: Tuning
    wages: float
    payout: float
    penalties: float
    orders: float
    paid_hours: float
    committed_share: float | None
    ad_hoc_share: float | None
    mean_price: float | None
    unpaid_share: float | None


class RivalFigures(RotaFigures):
    saving: PolicySaving
    """What the recommended rota saves over this one."""


class FluidRota(RivalFigures):
    plan: ShiftPlan


class ConstantFleet(RivalFigures):
    couriers: int


class ExpiryLimit(TypedDict):
    """Whether the limit `share` on expired orders is met. `high` is the upper bound on the rota's own share."""

    share: float
    high: float
    searched_share: float | None
    met: bool
    attempts: int


class Simulated(RotaFigures):
    """The recommended rota, and its two rivals on the same days."""

    plan: ShiftPlan
    fluid_plan: FluidRota
    constant_fleet: ConstantFleet
    status: str
    policy: str
    replications: int
    search_replications: int
    searched_days: int
    held_out_days: list[str]
    held_out_volume: float | None
    """The orders of a day held out, over those of the log's mean day."""
    limit: ExpiryLimit | None


class SimulatedPeriodRow(TypedDict):
    period: str
    start: float
    hours: float
    couriers: int
    fluid_couriers: int
    orders: float
    committed_orders: float
    ad_hoc_orders: float
    expired_orders: float


class SimulatedPriceRow(TypedDict):
    period: str
    travel_time: float
    lead_time: int
    price: float


class RotaTables(HybridTables):
    simulated_periods: list[SimulatedPeriodRow]
    simulated_prices: list[SimulatedPriceRow]


class RotaFindings(HybridFindings):
    tables: ReadOnly[RotaTables]
    simulated: Simulated
