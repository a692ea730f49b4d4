"""The shape of the workforce model's findings."""

from typing import Literal, NotRequired, TypedDict

from typing_extensions import ReadOnly

from hedgeway.models.findings import PolicyFindings, PolicySaving, PolicyTables


class PolicyPeriodRow(TypedDict):
    """Means over the paths. `_low` and `_high` enclose nine paths in ten, and a `_share` is of the period's cost."""

    policy: str
    period: int
    demand: float
    hired: float
    released: float
    fixed_drivers: float
    fixed_drivers_low: float
    fixed_drivers_high: float
    gig_workers: float
    gig_workers_low: float
    gig_workers_high: float
    occasional_drivers: float
    occasional_drivers_low: float
    occasional_drivers_high: float
    service_level: float
    service_level_low: float
    service_level_high: float
    cost: float
    cost_low: float
    cost_high: float
    wages: float
    wages_share: float
    wages_share_low: float
    wages_share_high: float
    hiring_and_severance: float
    hiring_and_severance_share: float
    hiring_and_severance_share_low: float
    hiring_and_severance_share_high: float
    driving: float
    driving_share: float
    driving_share_low: float
    driving_share_high: float
    gig_pay: float
    gig_pay_share: float
    gig_pay_share_low: float
    gig_pay_share_high: float
    occasional_pay: float
    occasional_pay_share: float
    occasional_pay_share_low: float
    occasional_pay_share_high: float
    penalties: float
    penalties_share: float
    penalties_share_low: float
    penalties_share_high: float


class HiringRow(TypedDict):
    period: int
    gig_workers: int
    occasional_drivers: int
    hire_up_to: int
    release_down_to: int | None


class WorkforceTables(PolicyTables):
    periods: list[PolicyPeriodRow]
    hiring: list[HiringRow]


class FirstDecision(TypedDict):
    hire: int
    release: int
    fixed_drivers: int


class PerfectInformation(TypedDict):
    mean: float
    low: float


BoundKind = Literal["exact", "perfect-information", "loyal-crowd"]


class WorkforceFindings(PolicyFindings):
    tables: ReadOnly[WorkforceTables]
    policy: str
    plan: FirstDecision
    first_period: dict[str, int]
    """By policy, the fixed drivers employed in the first period."""
    lower_bound: float
    upper_bound: float
    gap: float
    gap_confidence: float
    bound: BoundKind
    perfect_information: PerfectInformation
    savings: dict[str, PolicySaving]
    """By rival."""
    paths: int
    planes: int
    states: int | None
    episodes: NotRequired[int]
