"""What a plan costs in each scenario: on the Pyomo model, or by the direct evaluator."""

import math
from typing import Any

import numpy as np

from hedgeway.models.distribution.contests import contested_paths
from hedgeway.models.distribution.direct_recourse import Routing, route_sample
from hedgeway.models.distribution.formulation import FIRST_STAGE
from hedgeway.models.distribution.layout import SPOT, Layout
from hedgeway.models.distribution.scenario_models import ScenarioModels
from hedgeway.saa.arrays import Bools, Floats, Ints
from hedgeway.saa.bounds.problem import ScenarioCosts
from hedgeway.saa.methods import sppy
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.scenarios.uncertainty import Sample
from hedgeway.saa.solvers import linear

_ROUNDS, _QUICK_ROUNDS = 300, 40
_SOLVER_NODES = 200
_ROUNDING, _SOLVER_TOLERANCE = 1e-12, 1e-6
# The solver starts from good routes, and on models this small its heuristics take most of its time.
_LEAN_HIGHS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


class Recourse:
    def __init__(
        self, layout: Layout, models: ScenarioModels, solver: str, plan: Bools, sample: Sample, limits: Limits
    ) -> None:
        self.layout, self.models, self.solver = layout, models, solver
        self.plan, self.sample, self.limits = plan, sample, limits
        self.booking_cost = float(layout.cost[plan].sum())

    def quickly(self) -> ScenarioCosts:
        return self._costs(route_sample(self.layout, self.plan, self.sample.values, self.limits, _QUICK_ROUNDS), 0)

    def on_pyomo(self) -> ScenarioCosts:
        """Solve the Pyomo model in every scenario that has an overloaded option."""
        routing = route_sample(self.layout, self.plan, self.sample.values, self.limits, _ROUNDS)
        hard = self._unproven(routing)
        cut_short = sum(not self._solve(s, routing, True) for s in hard)
        # The others are proven already, so time may run out on them without harm.
        for s in sorted(set(range(len(self.sample))) - set(hard)):
            self._solve(s, routing, False)
        return self._costs(routing, cut_short)

    def directly(self) -> tuple[ScenarioCosts, float]:
        """Call a solver only where the direct proof falls short. Also returns a bound on the expected cost."""
        routing = route_sample(self.layout, self.plan, self.sample.values, self.limits, _ROUNDS)
        cut_short = sum(not self._solve(s, routing, True) for s in self._unproven(routing))
        return self._costs(routing, cut_short), self.booking_cost + self.sample.average(routing.bounds)

    def _unproven(self, routing: Routing) -> list[int]:
        """The fewest scenarios whose proof would bring the expected cost within the gap."""
        slack = (routing.costs - routing.bounds) * self.sample.weights
        allowed = max(self.limits.gap, _ROUNDING) * (self.booking_cost + self.sample.average(routing.costs))
        order = np.argsort(slack, kind="stable")
        return order[np.cumsum(slack[order]) > allowed][::-1].tolist()

    def _solve(self, s: int, routing: Routing, needs_proof: bool) -> bool:
        """Put the Pyomo model's answer for one scenario into `routing`. False if it gave none, as when out of time."""
        demand = self.sample.values[s]
        paths, rates, contested = contested_paths(self.layout, self.plan, demand, routing.route[s])
        if contested.any() and self.limits.expired():
            return False
        settled = float((rates * demand[paths[:, 0]])[~contested].sum())
        route = routing.route[s].copy()
        route[paths[~contested, 0]] = paths[~contested, 1:]
        cost = bound = settled
        if contested.any():
            open_paths = paths[contested]
            options = np.setdiff1d(open_paths[:, 1:], [SPOT])
            model = self.models.on_paths(demand, list(map(tuple, open_paths.tolist())), options.tolist(), needs_proof)
            for variable, taken in zip(model.take_path.values(), _taken(open_paths, route), strict=True):
                variable.set_value(int(taken))
            offset = settled - float(self.layout.cost[options].sum())
            settings = self._settings(routing.costs[s], routing.costs[s] - offset, needs_proof)
            outcome = sppy.evaluate_scenario(
                model, FIRST_STAGE, np.ones(len(options)), self.solver, settings, warm_start=True, proving=needs_proof
            )
            if not math.isfinite(outcome.objective):
                return False
            chosen = open_paths[[variable.value > 0.5 for variable in model.take_path.values()]]
            route[chosen[:, 0]] = chosen[:, 1:]
            cost, bound = outcome.objective + offset, outcome.bound + offset
        if self._overloads(route, demand):
            return False
        if cost <= routing.costs[s] + _ROUNDING * (self.booking_cost + cost):
            routing.route[s], routing.costs[s] = route, cost
        # A solver's bound above the cost of known routes is no bound, and the direct one stands.
        if bound <= routing.costs[s] + _SOLVER_TOLERANCE * (self.booking_cost + cost):
            routing.bounds[s] = max(routing.bounds[s], bound)
        routing.bounds[s] = min(routing.bounds[s], routing.costs[s])
        return True

    def _overloads(self, route: Ints, demand: Floats) -> bool:
        booked, capacity = route != SPOT, self.layout.capacity
        loads = np.bincount(route[booked], np.broadcast_to(demand[:, None], route.shape)[booked], len(capacity))
        return bool((loads > capacity).any())

    def _settings(self, recourse_cost: float, start_objective: float, needs_proof: bool) -> dict[str, Any]:
        tolerance = self.limits.gap * (self.booking_cost + recourse_cost)
        nodes = int(_SOLVER_NODES * self.limits.effort) if needs_proof else 1
        settings = linear.native_options(self.solver, 0.0, self.limits.remaining(), nodes)
        # The direct bound already proves that any solution as good as its own is good enough.
        enough = -1e30 if needs_proof else start_objective + 1e-9 * abs(start_objective)
        if self.solver == "gurobi":
            return settings | {"MIPGapAbs": tolerance, "BestObjStop": enough}
        return settings | _LEAN_HIGHS | {"mip_abs_gap": tolerance, "objective_target": enough}

    def _costs(self, routing: Routing, cut_short: int) -> ScenarioCosts:
        layout, route = self.layout, routing.route
        volume = self.sample.values * self.sample.weights[:, None]
        on_spot = route == SPOT
        by_end = np.broadcast_to(volume[:, :, None], route.shape)
        spot_volume = np.bincount(
            layout.lane_sites.ravel(), (by_end * on_spot).sum(axis=0).ravel(), len(layout.spot_rate)
        )
        spot_cost = float((spot_volume * layout.spot_rate).sum())
        means = {
            "load": np.bincount(route[~on_spot], by_end[~on_spot], len(layout.cost)),
            "spot_volume": spot_volume,
            "site_volume": np.bincount(layout.lane_sites.ravel(), by_end.sum(axis=0).ravel(), len(layout.spot_rate)),
            "outsourced_volume": np.array(volume[on_spot.any(axis=2)].sum()),
            "spot_cost": np.array(spot_cost),
            "holding_cost": np.array(max(self.sample.average(routing.costs) - spot_cost, 0.0)),
        }
        return ScenarioCosts(
            self.booking_cost + routing.costs, {name: value.astype(float) for name, value in means.items()}, cut_short
        )


def _taken(paths: Ints, route: Ints) -> Bools:
    return np.asarray((route[paths[:, 0]] == paths[:, 1:]).all(axis=1))
