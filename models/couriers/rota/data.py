"""The data of a day that is to be simulated."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from hedgeway.models.couriers.dispatch.data import Log, Platform
from hedgeway.models.couriers.hybrid.data import HybridDay
from hedgeway.saa.arrays import Floats

_ONE_IN = 3


def _working_week(names: Sequence[str]) -> int:
    """How many weekdays the days fall on. A whole week if they have no dates."""
    try:
        return len({datetime.datetime.fromisoformat(name).weekday() for name in names})
    except ValueError:
        return 7


@dataclass(frozen=True, eq=False)
class Simulation:
    """`platform` has the peak rates, and a disc in place of a log if the orders are to be drawn."""

    platform: Platform
    periods: Floats
    """Each one's start and end in a row, in minutes from the day's opening."""
    demand_scale: float = 1.0
    most_expired_share: float | None = None
    confirmation_replications: int | None = None

    @property
    def policy(self) -> str:
        return self.platform.policies[0]

    @property
    def log(self) -> Log | None:
        return self.platform.source if isinstance(self.platform.source, Log) else None

    @property
    def held_out_days(self) -> list[int]:
        """The logged days that are kept for confirmation: every third one.

        If the week has three or six working days, the choice shifts by a day each week, to reach every weekday.
        """
        if not self.log:
            return []
        days, week = range(len(self.log.days)), _working_week(self.log.names)
        return [day for day in days if (day - (0 if week % _ONE_IN else day // week)) % _ONE_IN == 1]

    @property
    def searched_days(self) -> list[int]:
        return sorted(set(range(len(self.log.days) if self.log else 0)) - set(self.held_out_days))

    @property
    def hopeless_share(self) -> float:
        """Of the orders, those that cannot be on time under any plan."""
        if not self.log:
            return 0.0
        return float(np.concatenate([day["latest"] < day["ready"] for day in self.log.days]).mean())


@dataclass(frozen=True, eq=False)
class SimulatedDay(HybridDay):
    simulation: Simulation = field(kw_only=True)

    def fluid(self) -> HybridDay:
        """The same day without its log, which every task would otherwise carry to its worker."""
        return HybridDay(**{each.name: getattr(self, each.name) for each in fields(HybridDay)})
