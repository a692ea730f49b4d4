"""The planner that needs no solver."""

import math
from dataclasses import dataclass

from hedgeway.models.couriers.heatmap.data import CONTROLLED, LOOK_AHEAD, City
from hedgeway.models.couriers.heatmap.horizon import DriverTarget, Horizon, LookAheadPlan
from hedgeway.models.couriers.heatmap.planners.relaxation import relaxed_plan
from hedgeway.models.couriers.heatmap.planners.selection import SelectedHeatmap, select_heatmap


@dataclass(frozen=True)
class FastPlanner:
    city: City
    tolerance: float
    deadline: float = math.inf

    def plan(self, horizon: Horizon, policy: str) -> LookAheadPlan:
        return relaxed_plan(self.city, horizon, policy in (LOOK_AHEAD, CONTROLLED), self.tolerance, self.deadline)

    def select(self, target: DriverTarget) -> SelectedHeatmap:
        return select_heatmap(self.city, target)
