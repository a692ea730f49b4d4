"""The paper's myopic rule of section 5.1: hire enough fixed drivers to serve all of the period's demand."""

from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.workforce.operations.dispatch import Operations
from hedgeway.models.couriers.workforce.operations.formulation import FLEETS, staffing_instance
from hedgeway.models.couriers.workforce.operations.parametric import (
    ParametricLp,
    ParametricSolver,
    linear_terms,
)
from hedgeway.models.couriers.workforce.policies.rules import Myopic
from hedgeway.saa.arrays import Floats

SERVE_ALL = "serve-all"
# The solver's tolerance must not hire a driver.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class ServeAll:
    """It releases as `myopic` does, but never a driver who is needed."""

    myopic: Myopic
    operations: Operations
    lp: ParametricLp
    fixed_drivers: Floats
    """The objective."""

    @classmethod
    def of(cls, myopic: Myopic, operations: Operations) -> "ServeAll":
        model = staffing_instance(myopic.data, operations.demand)
        lp = ParametricLp.of(model, [model.drivers[fleet] for fleet in FLEETS[1:]])
        return cls(myopic, operations, lp, linear_terms(model, [model.fixed_needed.expr])[0].toarray()[0])

    def rule(self, period: int, gig: Floats, occasional: Floats) -> Floats:
        needed = self._needed(self.myopic.data.demand[period], np.column_stack([gig.ravel(), occasional.ravel()]))
        hire = np.minimum(needed, self.myopic.data.most_fixed_drivers()).reshape(gig.shape)
        return np.array([hire, np.maximum(hire, self.myopic.rule(period, gig, occasional)[1])])

    def _needed(self, demand: float, crowds: Floats) -> Floats:
        if demand == 0:
            return np.zeros(len(crowds))
        operations = self.operations
        points, back = np.unique(np.minimum(crowds / demand, operations.saturation[1:]), axis=0, return_inverse=True)
        solver = ParametricSolver(self.lp, self.fixed_drivers, operations.solver)
        drivers = np.array([self.fixed_drivers @ solver.solve(point * operations.demand) for point in points])
        return np.maximum(np.ceil(drivers[back.ravel()] * demand / operations.demand - _ROUNDING), 0)
