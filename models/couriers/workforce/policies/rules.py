"""Hiring policies. Each gives, for a period and its crowd, a number to hire up to and one to release down to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.models.couriers.workforce.operations.surface import CostSurface
from hedgeway.models.couriers.workforce.policies.aggregation import neighbours
from hedgeway.models.couriers.workforce.policies.decisions import thresholds, with_wages
from hedgeway.saa.arrays import Floats


class HiringPolicy(Protocol):
    def rule(self, period: int, gig: Floats, occasional: Floats) -> Floats:
        """The two thresholds, each shaped like the crowds."""


@dataclass(frozen=True)
class Myopic:
    """Makes this period as cheap as it can be."""

    data: Workforce
    surface: CostSurface

    def rule(self, period: int, gig: Floats, occasional: Floats) -> Floats:
        curves = self.surface.curves(self.data.demand[period], gig, occasional, self.data.most_fixed_drivers())
        return thresholds(self.data, with_wages(self.data, curves))


@dataclass(frozen=True)
class PeriodTable:
    """`rule` has the two thresholds for each pair of a gig level and an occasional level."""

    gig: Floats
    occasional: Floats
    rule: Floats


@dataclass(frozen=True)
class HiringTable:
    """Read as a planner would: linearly between levels, at the nearest level outside them, and rounded."""

    periods: Sequence[PeriodTable]

    def rule(self, period: int, gig: Floats, occasional: Floats) -> Floats:
        table = self.periods[period]
        blended = sum(
            row_weight * column_weight * table.rule[:, row, column]
            for row, row_weight in neighbours(table.gig, gig)
            for column, column_weight in neighbours(table.occasional, occasional)
        )
        return np.floor(np.asarray(blended) + 0.5 + 1e-9)
