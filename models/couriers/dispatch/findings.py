"""The shape of the dispatch model's findings."""

from typing import TypedDict

from typing_extensions import ReadOnly

from hedgeway.models.findings import PolicyFindings, PolicySaving, PolicyTables


class Tuning(TypedDict):
    """A `Setup` without its fleet."""

    price_premium: float
    holdout_size: int | None
    trip_limit: float | None
    minute_worth: float | None


class PolicySetup(Tuning):
    policy: str
    couriers: int


class SetupRow(PolicySetup):
    fluid_cost: float


class SearchRow(PolicySetup):
    total_cost: float
    replications: int


class CostRow(TypedDict):
    policy: str
    replications: int
    total_cost: float
    total_cost_low: float
    total_cost_high: float
    expired_share: float
    expired_share_low: float
    expired_share_high: float


class FluidPlanRow(CostRow, PolicySetup):
    """The fluid plan's fleet under a policy, and what the search saved against it on the same days."""

    fluid_gap: float
    fluid_gap_low: float
    fluid_gap_high: float
    search_saving: float
    search_saving_low: float
    search_saving_high: float


class StressRow(CostRow):
    demand: float
    supply: float


class EventRow(TypedDict):
    """An `Event`, with its order's times. Orders and couriers are numbered from one."""

    time: float
    kind: str
    order: int
    cost: float
    courier: int | None
    leaves: float | None
    done: float | None
    empty_distance: float
    placed: float
    deadline: float


class DispatchTables(PolicyTables):
    setups: list[SetupRow]
    search: list[SearchRow]
    fluid_plan: list[FluidPlanRow]
    stress: list[StressRow]
    events: list[EventRow]


class Lead(PolicySaving):
    against: str


class FluidFigures(TypedDict):
    couriers: int
    total_cost: float
    mean_price: float | None
    committed_share: float
    ad_hoc_share: float
    expired_share: float


class QueueFigures(TypedDict):
    """The two-sided queue with the fluid plan's fleet and mean price. Costs are for a day, without wages."""

    threshold: int | None
    cost: float
    pooled_cost: float
    couriers: int
    price: float
    limit: int


class Ranking(PolicyFindings):
    policy: str
    """The cheapest."""
    lead: Lead | None
    """What it saves over the second cheapest."""
    bundling: Lead | None
    """What routing saves by carrying several orders at once."""


class DispatchFindings(Ranking):
    tables: ReadOnly[DispatchTables]
    plan: PolicySetup
    minutes: float
    warm_up: float
    logged_days: int | None
    fluid: FluidFigures
    queue: QueueFigures
