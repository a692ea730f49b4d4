"""What a plan costs in each scenario: on the Pyomo model, or by the direct evaluator."""

import math
from typing import Any

import numpy as np

from hedgeway.models.distribution.formulation.arrays import SPOT
from hedgeway.models.distribution.formulation.model import FIRST_STAGE
from hedgeway.models.distribution.formulation.scenario_models import ScenarioModels
from hedgeway.models.distribution.recourse.congested_shipments import congested_paths
from hedgeway.models.distribution.recourse.routing import RatedSample, SplitRouting, WholeRouting, route_sample
from hedgeway.models.distribution.recourse.simplex import PathList, make_feasible
from hedgeway.models.distribution.recourse.totals import totals
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.certification.problem import ScenarioCosts
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.methods.sppy import evaluating
from hedgeway.saa.solvers.settings import LEAN_HIGHS, native_options

_ROUNDS, _QUICK_ROUNDS = 300, 40
_SOLVER_NODES = 200
_ROUNDING, _SOLVER_TOLERANCE = 1e-12, 1e-6


class Recourse:
    """`routing` starts as the direct evaluator's, and a solver may then improve it or its bounds."""

    def __init__(
        self, models: ScenarioModels, solver: str, plan: Ints, sample: RatedSample, limits: Limits, quick: bool = False
    ) -> None:
        self.arrays, self.models, self.solver = models.arrays, models, solver
        self.plan, self.sample, self.limits = plan, sample, limits
        self.booking_cost = float(self.arrays.cost @ plan)
        self.routing = route_sample(self.arrays, plan, sample, limits, _QUICK_ROUNDS if quick else _ROUNDS)
        self.cut_short = 0

    def prove(self, on_pyomo: bool = False) -> "Recourse":
        """Call a solver where the direct proof falls short, or with `on_pyomo` wherever a vehicle is overloaded."""
        hard = self._unproven()
        self.cut_short = sum(not self._solve(s, True) for s in hard)
        # The others are proven already, so time may run out on them without harm.
        for s in sorted(set(range(len(self.sample))) - set(hard)) if on_pyomo else ():
            self._solve(s, False)
        return self

    @property
    def bounds(self) -> Floats:
        """On the plan's cost in each scenario."""
        return self.booking_cost + self.routing.bounds

    def costs(self) -> ScenarioCosts:
        means = totals(self.models.paths, self.arrays, self.plan, self.sample, self.routing)
        return ScenarioCosts(self.booking_cost + self.routing.costs, means, self.cut_short)

    def _unproven(self) -> list[int]:
        """The fewest scenarios whose proof would bring the expected cost within the gap."""
        slack = (self.routing.costs - self.routing.bounds) * self.sample.weights
        allowed = max(self.limits.gap, _ROUNDING) * (self.booking_cost + self.sample.average(self.routing.costs))
        order = np.argsort(slack, kind="stable")
        return order[np.cumsum(slack[order]) > allowed][::-1].tolist()

    def _solve(self, s: int, needs_proof: bool) -> bool:
        """Put the Pyomo model's answer for one scenario into `routing`. False if it gave none, as when out of time."""
        routing, demand = self.routing, self.sample.values[s]
        start = routing.route[s] if isinstance(routing, WholeRouting) else np.full((len(demand), 2), SPOT)
        paths, rates, congested = congested_paths(
            self.arrays.legs, routing.fleet, demand, self.sample.path_rates(s), start
        )
        if congested.any() and self.limits.expired():
            return False
        shares = np.where(congested, (start[paths[:, 0]] == paths[:, 1:]).all(axis=1), 1.0)
        bound = settled = float((rates * demand[paths[:, 0]])[~congested].sum())
        if congested.any():
            model = self.models.on_paths(
                demand, paths[congested], rates[congested], routing.fleet.capacity, needs_proof
            )
            for variable, share in zip(model.take_path.values(), shares[congested].tolist(), strict=True):
                variable.set_value(int(share))
            settings = self._settings(routing.costs[s], routing.costs[s] - settled, needs_proof)
            booked, whole = np.ones(len(model.OPTIONS)), not self.arrays.split
            outcome = evaluating.evaluate_scenario(
                model, FIRST_STAGE, booked, self.solver, settings, warm_start=whole, proving=needs_proof
            )
            if not math.isfinite(outcome.objective):
                return False
            shares[congested] = [variable.value for variable in model.take_path.values()]
            bound = outcome.bound + settled
        if not self._adopt(s, paths, rates, shares):
            return False
        # A solver's bound above the cost of known routes is no bound, and the direct one stands.
        if bound <= routing.costs[s] + _SOLVER_TOLERANCE * (self.booking_cost + routing.costs[s]):
            routing.bounds[s] = max(routing.bounds[s], bound)
        routing.bounds[s] = min(routing.bounds[s], routing.costs[s])
        return True

    def _adopt(self, s: int, paths: Ints, rates: Floats, shares: Floats) -> bool:
        """Take these shares of these paths, unless they cost more. False if they overload a vehicle."""
        routing, demand = self.routing, self.sample.values[s]
        if isinstance(routing, SplitRouting):
            answer: Any
            answer, (cost, taken) = routing.flow, self._split_flows(routing, s, paths, shares)
        else:
            assert isinstance(routing, WholeRouting)
            chosen, capacity = shares > 0.5, routing.fleet.capacity
            answer, cost, taken = routing.route, float(rates[chosen] @ demand), paths[chosen, 1:]
            if (np.bincount(taken.ravel() % len(capacity), np.repeat(demand, 2), len(capacity)) > capacity).any():
                return False
        if cost <= routing.costs[s] + _ROUNDING * (self.booking_cost + cost):
            answer[s], routing.costs[s] = taken, cost
        return True

    def _split_flows(self, routing: SplitRouting, s: int, paths: Ints, shares: Floats) -> tuple[float, Any]:
        """The shares as feasible flows on the routing's own paths, and their cost."""
        demand, (shipment, *legs) = self.sample.values[s], routing.paths.T
        share_of = dict(zip(map(tuple, paths.tolist()), shares.tolist(), strict=True))
        flow = demand[shipment] * [share_of.get(tuple(path), 0.0) for path in routing.paths.tolist()]
        listed = PathList(np.searchsorted(shipment, np.arange(len(demand) + 1)), routing.paths[:, 1:] + 1)
        rate = self.sample.path_rates(s)[shipment, *self.arrays.vehicle_departure[legs]]
        return make_feasible(listed, demand, rate, np.append(0.0, routing.fleet.capacity[:-1]), flow), flow

    def _settings(self, recourse_cost: float, start_objective: float, needs_proof: bool) -> dict[str, Any]:
        tolerance = self.limits.gap * (self.booking_cost + recourse_cost)
        nodes = int(_SOLVER_NODES * self.limits.effort) if needs_proof else 1
        settings = native_options(self.solver, 0.0, self.limits.remaining(), nodes)
        # The direct bound already proves that any solution as good as its own is good enough.
        enough = -1e30 if needs_proof else start_objective + 1e-9 * abs(start_objective)
        if self.solver == "gurobi":
            return settings | {"MIPGapAbs": tolerance, "BestObjStop": enough}
        return settings | LEAN_HIGHS | {"mip_abs_gap": tolerance, "objective_target": enough}
