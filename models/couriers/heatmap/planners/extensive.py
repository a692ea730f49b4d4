"""The Pyomo models, solved as mixed-integer programs. Each is built once and updated from epoch to epoch."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.couriers.heatmap.data import CONTROLLED, LOOK_AHEAD, City
from hedgeway.models.couriers.heatmap.formulation.look_ahead import (
    FIRST_STAGE,
    controlled_model,
    matched,
    matching_only_model,
    moved,
)
from hedgeway.models.couriers.heatmap.formulation.selection import (
    JOINT_FIRST_STAGE,
    joint_model,
    selection_model,
    view_data,
)
from hedgeway.models.couriers.heatmap.horizon import LOOK_AHEAD_TIME, DriverTarget, Horizon, LookAheadPlan, resized
from hedgeway.models.couriers.heatmap.planners.selection import SelectedHeatmap, select_heatmap
from hedgeway.models.couriers.heatmap.response import transitions
from hedgeway.saa.arrays import Ints
from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.messages import Remedy, fault
from hedgeway.saa.methods.sppy import statements
from hedgeway.saa.solvers.pyomo_models import Outcome, solve_model
from hedgeway.saa.solvers.settings import Search

Batch = tuple[int, int, int, int]
_MODELS = {"controlled": controlled_model, "matching-only": matching_only_model, "joint": joint_model}
_SEARCH = Search(nodes=2000)
_USE_FAST = Remedy("Choose the method fast.", ("method",), ("fast",), on_command_line="Use `--method fast`.")


class LookAheadForm:
    """The extensive form of one look-ahead model. It serves any horizon that `fits`."""

    def __init__(self, city: City, kind: str, horizon: Horizon, solver: str, whole_recourse: bool = True) -> None:
        self.city, self.joint, self.epochs = city, kind == "joint", horizon.epochs
        # Every batch that the demand can bring: just ready, still to come, or carried over.
        lanes = np.flatnonzero(city.demand.mean)
        usual = [
            (lane, ready, ready + city.slack[lane], 1) for lane in lanes for ready in range(-city.window, self.epochs)
        ]
        self.batches = set(
            self._batches(np.array(usual, dtype=np.int64).reshape(-1, 4), horizon.known, *horizon.forecast)
        )
        data = _network_data(city) | (view_data(city) if self.joint else {})
        data |= {
            "EPOCHS": {None: list(range(self.epochs))},
            "BATCHES": {None: sorted(self.batches)},
            "travel": {pair: int(epochs) for pair, epochs in np.ndenumerate(city.travel)},
            "preparation": {None: city.preparation},
            "whole_recourse": {None: whole_recourse},
            "move_penalty": {None: horizon.move_penalty},
        }
        abstract, count = _MODELS[kind](), len(horizon.forecast)
        first_stage = JOINT_FIRST_STAGE if self.joint else FIRST_STAGE
        self.scenarios = [
            statements.as_scenario(abstract.create_instance({None: data}), first_stage, 1 / count) for _ in range(count)
        ]
        named = {f"scenario{number}": model for number, model in enumerate(self.scenarios)}
        self.form = statements.sppy_module("utils.sputils").create_EF(list(named), named.get, suppress_warnings=True)
        self.solver = solver

    def fits(self, horizon: Horizon) -> bool:
        return horizon.epochs <= self.epochs and self.batches.issuperset(
            self._batches(horizon.known, *horizon.forecast)
        )

    def solve(self, horizon: Horizon, limits: Limits) -> Outcome:
        """The outcome is that of the negated value."""
        freed = resized(horizon.drivers, self.epochs)
        for model, forecast in zip(self.scenarios, horizon.forecast, strict=True):
            orders = self._batches(horizon.known, forecast)
            model.orders.store_values({batch: orders[batch] for batch in self.batches})
            model.freed.store_values({node: int(count) for node, count in np.ndenumerate(freed)})
            model.reward.store_values(
                dict(enumerate(np.pad(horizon.reward, (0, self.epochs - horizon.epochs)).tolist()))
            )
            if self.joint:
                model.most_idle.store_values(max(int(freed.sum()), 1))
        outcome = solve_model(self.form, self.solver, limits, _SEARCH)
        if math.isinf(outcome.objective):
            raise SolveError(
                fault("no-plan-found", None, "The solver reached its limit before it found a plan.", _USE_FAST)
            )
        return outcome

    def plan(self, horizon: Horizon, limits: Limits) -> LookAheadPlan:
        value, size = -self.solve(horizon, limits).objective, self.city.size
        matches, moves = np.zeros((2, 2, size + 1, size + 1))
        for model in self.scenarios:
            for members, variable, total in ((model.PICKUPS, matched, matches), (model.MOVES, moved, moves)):
                for member in members:
                    if member[0] < min(horizon.epochs, 2):
                        total[member[:3]] += variable(model, *member).value / len(self.scenarios)
        return LookAheadPlan(
            np.rint(matches[0, :size, :size]).astype(np.int64),
            np.rint(moves[0]).astype(np.int64),
            matches[1, :size].sum(axis=1),
            (moves[1].sum(axis=1) - moves[1].diagonal())[:size],
            value,
            _heat(self.scenarios[0]) if self.joint else None,
        )

    def _batches(self, *tables: Ints) -> Counter[Batch]:
        orders: Counter[Batch] = Counter()
        for lane, ready, last, count in np.concatenate(tables).tolist():
            first, last = max(ready, 0), min(last, self.epochs - 1)
            if first <= last:
                orders[lane // self.city.size, lane % self.city.size, first, last] += count
        return orders


class SelectionForm:
    def __init__(self, city: City, solver: str) -> None:
        self.city, self.solver = city, solver
        self.model = selection_model().create_instance(
            {None: _network_data(city) | view_data(city) | {"TIERS": {None: [0, 1]}}}
        )

    def solve(self, target: DriverTarget, limits: Limits) -> tuple[Ints | None, Outcome]:
        self.model.idle.store_values({(0, place): int(count) for place, count in enumerate(target.idle)})
        self.model.most_idle.store_values({place: max(int(count), 1) for place, count in enumerate(target.idle)})
        self.model.wanted.store_values({index: float(count) for index, count in np.ndenumerate(target.wanted)})
        self.model.weight.store_values(dict(enumerate(target.weights.tolist())))
        outcome = solve_model(self.model, self.solver, limits, _SEARCH)
        return None if math.isinf(outcome.objective) else _heat(self.model), outcome


class ExtensivePlanner:
    """With `joint`, the look-ahead policy takes its matching and its heatmap from one model.

    Without it, the recourse may be fractional: that costs little, and HiGHS otherwise stalls at nine zones.
    """

    def __init__(self, city: City, solver: str, limits: Limits, joint: bool = False) -> None:
        self.city, self.solver, self.limits, self.joint = city, solver, limits, joint
        self.forms: dict[str, LookAheadForm] = {}
        self.selection: SelectionForm | None = None

    def plan(self, horizon: Horizon, policy: str) -> LookAheadPlan:
        kinds = {CONTROLLED: "controlled", LOOK_AHEAD: "joint" if self.joint else "controlled"}
        kind = kinds.get(policy, "matching-only")
        if kind not in self.forms or not self.forms[kind].fits(horizon):
            self.forms[kind] = LookAheadForm(self.city, kind, horizon, self.solver, whole_recourse=self.joint)
        return self.forms[kind].plan(horizon, self.limits.share(LOOK_AHEAD_TIME))

    def select(self, target: DriverTarget) -> SelectedHeatmap:
        self.selection = self.selection or SelectionForm(self.city, self.solver)
        heat, outcome = self.selection.solve(target, self.limits.with_gap(0))
        if heat is not None and outcome.objective - outcome.bound <= 1e-6:
            return SelectedHeatmap(heat, True)
        # The solver stopped at a limit, where the search often has the better heatmap.
        searched = select_heatmap(self.city, target)
        if heat is None or target.shortfall(transitions(self.city, searched.heat)) <= outcome.objective + 1e-6:
            return searched
        return SelectedHeatmap(heat, False)


def _network_data(city: City) -> dict[str, Any]:
    return {
        "ZONES": {None: list(range(city.size))},
        "PLACES": {None: list(range(city.size + 1))},
        "LINKS": {None: [tuple(link) for link in np.argwhere(city.links).tolist()]},
    }


def _heat(model: pyo.ConcreteModel) -> Ints:
    return np.array([max(model.LEVELS, key=lambda level: model.show[0, zone, level].value) for zone in model.ZONES])
