"""Answer for now, compare the policies, or both."""

import math
import time
from functools import partial
from typing import Any

import numpy as np

from hedgeway.models.couriers.heatmap.data import City, Demand, Response
from hedgeway.models.couriers.heatmap.now import answer_now
from hedgeway.models.couriers.heatmap.policies import LOOK_AHEAD, FastPlanner, Planner
from hedgeway.models.couriers.heatmap.trials import HeatmapSimulator, compare
from hedgeway.models.study import Findings, Study
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.runner import Runner, Task

METHODS = ("fast", "extensive", "joint")
SCENARIOS = 10
# A single decision can afford a closer solve than thousands of simulated ones, which gain little from it.
NOW_GAP, SIMULATION_GAP = 2e-3, 3e-2
# A solver's incumbent may put its whole gap into this epoch's matching, where the fast method spreads it.
_SOLVER_SIMULATION_GAP = 1e-2
_MOST_VARIABLES = {"fast": 20_000_000, "extensive": 300_000, "joint": 3_000}


def solve(city: City, runner: Runner) -> Findings:
    options, scenarios = runner.options, runner.options.scenarios or SCENARIOS
    method = options.method or METHODS[0]
    _check_size(city, scenarios, method)
    findings: Findings = {"status": "complete", "notes": [], "tables": {}}
    if city.today:
        gap = NOW_GAP if options.gap is None else options.gap
        task = Task("now", partial(_now, city, options, scenarios), dict[str, Any], gap)
        time_share = time_shares.DECIDING_BEFORE_TRIALS if city.compare else time_shares.ALL
        findings |= runner.gather("Deciding for now", [task], time_share)[0]
        if runner.ran_out_of_time:
            findings |= {"status": "time_limit", "notes": ["The time limit may have cut the decision for now short."]}
    if city.compare:
        usual = SIMULATION_GAP if method == "fast" else _SOLVER_SIMULATION_GAP
        limits = Limits(usual if options.gap is None else options.gap)
        compared = compare(HeatmapSimulator(city, options.seed, scenarios, partial(_planner, options, limits)), runner)
        findings |= compared | {
            "status": "time_limit" if "time_limit" in (findings["status"], compared["status"]) else "complete",
            "notes": findings["notes"] + compared.get("notes", []),
            "tables": findings["tables"] | compared["tables"],
        }
    findings["tables"]["map"] = [
        {"zone": name, "x": x, "y": y} for name, (x, y) in zip(city.zones, city.positions.tolist(), strict=True)
    ]
    fleet: Findings = {"drivers": city.drivers, "offline_drivers": city.offline_drivers, "open": city.open_fleet}
    if not city.today:
        fleet |= {"start": "demand" if city.start_by_demand else "even", "misplaced": city.misplaced}
    return findings | {"fleet": fleet, "levels": city.response.levels, "scenarios": scenarios}


def _planner(options: Options, limits: Limits, city: City) -> Planner:
    if options.method in (None, "fast"):
        return FastPlanner(city, limits.gap, time.monotonic() + time_shares.MAIN_SEARCH * limits.remaining())
    from hedgeway.models.couriers.heatmap.planners.extensive import ExtensivePlanner

    return ExtensivePlanner(city, options.solver, limits, joint=options.method == "joint")


def _now(city: City, options: Options, scenarios: int, limits: Limits) -> Findings:
    return answer_now(city, _planner(options, limits, city), scenarios, options.seed)


def _check_size(city: City, scenarios: int, method: str) -> None:
    """Refuse what would exhaust the memory, or never finish."""
    ahead, levels = min(city.planning.look_ahead + 1, city.epochs), city.response.levels
    lanes = np.minimum(city.demand.mean * city.demand.profile.max(), 1) if method == "fast" else city.demand.mean > 0
    listed = len(city.today.state.orders) if city.today else 0
    each_epoch = lanes @ np.clip(city.slack + 1, 0, ahead) + city.links.size + (listed if method == "fast" else 0)
    views = sum(levels * math.comb(int(degree) + levels - 1, degree) for degree in city.links[:, :-1].sum(axis=1))
    variables = scenarios * ahead * (each_epoch + 2 * views * (method == "joint")) + 2 * views * (method == "extensive")
    if variables > _MOST_VARIABLES[method]:
        raise InputError(
            f"The look-ahead would have about {variables:,.0f} variables, and the method {method} takes "
            f"{_MOST_VARIABLES[method]:,}. Lower --scenarios or the setting look_ahead"
            f"{'' if method == 'fast' else ', or use --method fast'}."
        )
    whole_day = city.epochs * ((lanes @ np.clip(city.slack + 1, 0, city.epochs)) + city.links.size)
    if city.compare and whole_day > _MOST_VARIABLES["fast"]:
        raise InputError(
            f"A day would have about {whole_day:,.0f} possible pickups and moves, and {_MOST_VARIABLES['fast']:,} is "
            "the most. Lower the setting epochs, or lengthen epoch_minutes."
        )


def warm_up() -> None:
    """Play a toy day that reaches every kernel."""
    response = Response(np.eye(2) / 2, np.zeros((2, 2)), np.zeros(2))
    demand = Demand(np.ones(4), np.zeros(4), np.ones(2))
    city = City(("a", "b"), np.eye(2), np.ones((2, 2), dtype=np.int64), ~np.eye(2, dtype=bool), demand, response, 2)
    HeatmapSimulator(city, 0, 1, partial(FastPlanner, tolerance=1.0))(LOOK_AHEAD, 0)


STUDY = Study(METHODS, solve, warm_up=warm_up, unused_options=("sampling", "evaluation_scenarios", "evpi"))
