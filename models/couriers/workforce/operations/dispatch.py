"""The operational LP, solved many times over.

Scaling demand and all three fleets by one factor scales the solution by it. One LP therefore serves every period.
"""

import statistics
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.models.couriers.workforce.operations.formulation import FLEETS, GIG, OCCASIONAL, operations_instance
from hedgeway.models.couriers.workforce.operations.parametric import (
    ParametricLp,
    ParametricSolver,
    linear_terms,
    scaling_failure,
)
from hedgeway.saa.arrays import Floats

# Requests in an average hour of the LP that is solved, which keeps flows well above the solvers' tolerances.
_REFERENCE_REQUESTS = 1000.0
# Where being matched matters, equally cheap dispatches are not alike. These rebates on a request, as shares of a
# usual price, give ties to gig workers and then to occasional drivers. They are never counted as cost.
_TIE_REBATES = np.array([2.3e-6, 1e-6])
# What that price becomes in the solver's objective.
_USUAL_PRICE = 100.0
_CHECKED_AT_ONCE = 32
# By how much an answer may miss a row: at first, and at the solver's strictest on data that span many powers of ten.
_ROUNDING, _ROUNDING_AT_WORST = 1e-9, 1e-7


class Dispatch(NamedTuple):
    """A period's costs and requests. Each field has one entry for each fleet that was dispatched."""

    driving: Floats
    gig_pay: Floats
    occasional_pay: Floats
    penalties: Floats
    gig_served: Floats
    occasional_served: Floats
    lost: Floats

    @property
    def cost(self) -> Floats:
        return self.driving + self.gig_pay + self.occasional_pay + self.penalties

    @property
    def crowd_served(self) -> tuple[Floats, Floats]:
        return self.gig_served, self.occasional_served


@dataclass(frozen=True)
class Operations:
    """What a worker needs to solve the LP. `measures` turns a solution into the fields of `Dispatch`."""

    lp: ParametricLp
    measures: Floats
    rebates: Floats
    demand: float
    money: float
    """The money that one unit of the solver's objective stands for."""
    saturation: Floats
    solver: str

    @classmethod
    def of(cls, data: Workforce, solver: str = "highs") -> "Operations":
        demand = _REFERENCE_REQUESTS * data.hours / data.requests
        model = operations_instance(data, demand, (0, 0, 0))
        lp = ParametricLp.of(model, [model.drivers[fleet] for fleet in FLEETS])
        costs = [model.driving_cost, model.crowd_cost[GIG], model.crowd_cost[OCCASIONAL], model.penalty * model.lost]
        counts = [model.crowd_served[GIG], model.crowd_served[OCCASIONAL], model.lost]
        measures = linear_terms(model, [*costs, *counts])[0].toarray()
        prices = list(data.prices().values()) or [1.0]
        # A user may forbid things by giving them huge prices, and a rebate must stay small beside the least.
        usual = min(statistics.median_low(prices), 10 * min(prices))
        return cls(
            lp,
            measures,
            usual * _TIE_REBATES @ measures[4:6] * data.matching_matters,
            demand,
            usual * data.hours / _USUAL_PRICE,
            data.saturation(),
            solver,
        )

    @property
    def cost(self) -> Floats:
        return self.measures[:4].sum(axis=0)


class Dispatcher:
    """Each task makes its own, so that no result depends on what a worker solved before."""

    def __init__(self, operations: Operations) -> None:
        self.operations = operations
        cost = (operations.cost - operations.rebates) / operations.money
        self.solver = ParametricSolver(operations.lp, cost, operations.solver)

    def __call__(self, demand: float, fleets: Floats) -> Dispatch:
        """`fleets` has a row of fixed, gig and occasional drivers for each dispatch."""
        operations = self.operations
        if demand == 0:
            return Dispatch(*np.zeros((len(Dispatch._fields), len(fleets))))
        points, back = np.unique(np.minimum(fleets / demand, operations.saturation), axis=0, return_inverse=True)
        parts = np.split(points * operations.demand, range(_CHECKED_AT_ONCE, len(points), _CHECKED_AT_ONCE))
        measures = np.concatenate([self._feasible(part) @ operations.measures.T for part in parts])
        return Dispatch(*(np.maximum(measures[back.ravel()], 0).T * demand / operations.demand))

    def _feasible(self, fleets: Floats) -> Floats:
        """An answer counts as a cost only if it meets the rows. One that does not is asked for again, strictly."""
        lp, solutions = self.operations.lp, self._solutions(fleets)
        if not (sound := lp.violation(solutions) <= _ROUNDING).all():
            self.solver.backend.forget_basis()
            solutions[~sound] = self._solutions(fleets[~sound], strict=True)
            if not lp.violation(solutions).max() <= _ROUNDING_AT_WORST:
                raise scaling_failure(
                    f"The solver {self.operations.solver} found no dispatch that meets the model's constraints."
                )
        return solutions

    def _solutions(self, fleets: Floats, strict: bool = False) -> Floats:
        return self.operations.lp.within_bounds(np.array([self.solver.solve(each, strict) for each in fleets]), fleets)


def unmatched_share(data: Workforce, kind: int, drivers: Floats, served: Floats) -> Floats:
    """The slack of `crowd_supply` as a share of the whole crowd, in an average hour."""
    matched = served / (data.hours * data.crowds[kind].rate * np.maximum(drivers, 1))
    return np.where(drivers > 0, np.maximum(data.active_share(kind) - matched, 0), 0.0)
