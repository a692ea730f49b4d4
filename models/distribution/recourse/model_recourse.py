"""A plan's recourse on the whole Pyomo model, one scenario at a time. It is slow, and keeps every rule."""

import math
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.distribution.formulation.arrays import fleet_of
from hedgeway.models.distribution.formulation.network import SPOT
from hedgeway.models.distribution.recourse.evaluator import SOLVER_NODES, Recourse
from hedgeway.models.distribution.recourse.routing import Parts, Routing
from hedgeway.saa.errors import InfeasibleError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.solvers.pyomo_models import solve_model
from hedgeway.saa.solvers.settings import Search

# A smaller share of a shipment is a solver's rounding.
_LEAST_SHARE = 1e-9


@dataclass(frozen=True)
class _ListedRouting(Routing):
    by_scenario: list[Parts]

    def parts(self) -> Parts:
        return Parts._make(np.concatenate(column) for column in zip(*self.by_scenario, strict=True))


class ModelRecourse(Recourse):
    """Where the rules leave the plan no routes, its cost is infinite and the goods are shown as going spot."""

    routing: _ListedRouting

    def _route(self, quick: bool) -> None:
        count, fleet = len(self.sample), fleet_of(self.arrays, self.plan.vehicles)
        all_spot = [self._parts(scenario, {}) for scenario in range(count)]
        self.routing = _ListedRouting(fleet, np.full(count, math.inf), np.full(count, -self.plan.cost), all_spot)
        for scenario in range(count):
            self._search(scenario, nodes=1 if quick else SOLVER_NODES)

    def _solve(self, scenario: int) -> bool:
        if not self.limits.expired():
            self._search(scenario, int(SOLVER_NODES * self.limits.effort))
        return not self.limits.expired()

    def _search(self, s: int, nodes: int) -> None:
        model, routing = self.models.under(self.sample.conditions.part(s, s + 1), plan=self.plan), self.routing
        try:
            outcome = solve_model(model, self.solver, self.limits, Search(nodes))
            if math.isinf(min(outcome.objective, routing.costs[s])):
                # There is no cost without routes, so wait for the solver's first ones, whatever the limits.
                outcome = solve_model(model, self.solver, Limits(), Search(first_solution=True))
        except InfeasibleError:
            return
        if (cost := outcome.objective - self.plan.cost) < routing.costs[s]:
            shares = {path: share.value for path, share in model.take_path.items() if share.value > _LEAST_SHARE}
            routing.costs[s], routing.by_scenario[s] = cost, self._parts(s, shares)
            self.rule_costs[s] = [pyo.value(each) for each in model.rule_cost.values()]
        routing.bounds[s] = min(max(routing.bounds[s], outcome.bound - self.plan.cost), routing.costs[s])

    def _parts(self, s: int, shares: dict[tuple[int, int, int], float]) -> Parts:
        """In the order of the shipments. One without a share of any path goes spot."""
        demand, routed = self.sample.values[s], {path[0] for path in shares}
        shares = shares | {(k, SPOT, SPOT): 1.0 for k in range(len(demand)) if k not in routed}
        paths = np.array(sorted(shares), np.int64).reshape(-1, 3)
        volume = demand[paths[:, 0]] * [shares[path] for path in sorted(shares)]
        return Parts(np.full(len(paths), s), paths[:, 0], paths[:, 1:], volume)
