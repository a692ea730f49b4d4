"""The shape of the guarantees model's findings."""

from typing import Any, TypedDict

from typing_extensions import ReadOnly

from hedgeway.models.findings import Interval, PolicyFindings, PolicyTables


class GuaranteeRow(Interval):
    guarantee: str
    metric: str


class LearningRow(Interval):
    """A strategy's mean over a block of training days."""

    guarantee: str
    objective: str
    policy: str
    penalty: float | None
    first_day: int
    last_day: int
    metric: str


UtilisationBin = TypedDict("UtilisationBin", {"policy": str, "from": float, "to": float, "share": float})
"""A bar of a histogram: the share of finished windows whose utilisation lies in this range."""


class ActiveDriversRow(TypedDict):
    policy: str
    hour: float
    drivers: float


class GuaranteesTables(PolicyTables):
    guarantees: list[GuaranteeRow]
    guarantee_effects: list[GuaranteeRow]
    """Each guarantee's paired difference from having none."""
    learning_curve: list[LearningRow]
    utilisation: list[UtilisationBin]
    active_drivers: list[ActiveDriversRow]


class StoredValues(TypedDict):
    """What the setting values_file reads back: by strategy, the fields of `Trained`."""

    format: int
    strategies: dict[str, dict[str, Any]]


class GuaranteesFindings(PolicyFindings):
    tables: ReadOnly[GuaranteesTables]
    guarantee: str
    objective: str
    policy: str
    guarantees: dict[str, dict[str, Interval]]
    """Like `policies`, by guarantee."""
    penalties: dict[str, dict[str, Interval]]
    """Like `policies`, by penalty."""
    evaluation_days: int
    training_days: dict[str, int]
    values: StoredValues
