"""Answer for now, compare the policies, or both."""

import math
import time
from functools import partial

import numpy as np

from hedgeway.models.couriers.heatmap.data import LOOK_AHEAD, City, Demand, Response
from hedgeway.models.couriers.heatmap.findings import FleetFigures, HeatmapFindings, Now, NowFindings, NowTables
from hedgeway.models.couriers.heatmap.horizon import LOOK_AHEAD_TIME
from hedgeway.models.couriers.heatmap.now import answer_now, position_rows
from hedgeway.models.couriers.heatmap.planners.fast import FastPlanner
from hedgeway.models.couriers.heatmap.policies import Planner
from hedgeway.models.couriers.heatmap.trials import HeatmapSimulator, compare
from hedgeway.models.study import Study
from hedgeway.models.time_limits import cut_short_note
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.messages import Remedy, fault

METHODS = ("fast", "extensive", "joint")
SCENARIOS = 10
# A single decision can afford a closer solve than thousands of simulated ones, which gain little from it.
NOW_GAP, SIMULATION_GAP = 2e-3, 3e-2
# A solver's incumbent may put its whole gap into this epoch's matching, where the fast method spreads it.
_SOLVER_SIMULATION_GAP = 1e-2
_MOST_VARIABLES = {"fast": 20_000_000, "extensive": 300_000, "joint": 3_000}
# The share of the time limit that the decision for now may take, if the policies are to be compared too.
_NOW_TIME = 0.3


def solve(city: City, runner: Runner) -> HeatmapFindings:
    options, scenarios = runner.options, runner.options.scenarios or SCENARIOS
    method = options.method or METHODS[0]
    _check_size(city, scenarios, method)
    fleet: FleetFigures = {"drivers": city.drivers, "offline_drivers": city.offline_drivers, "open": city.open_fleet}
    if not city.today:
        fleet |= {"start": "demand" if city.start_by_demand else "even", "misplaced": city.misplaced}
    findings: HeatmapFindings = {
        "status": "complete",
        "messages": [],
        "tables": {"map": position_rows(city)},
        "fleet": fleet,
        "levels": city.response.levels,
        "scenarios": scenarios,
    }
    if city.today:
        findings = _decide_now(city, runner, findings)
    if city.compare:
        usual = SIMULATION_GAP if method == "fast" else _SOLVER_SIMULATION_GAP
        planner = partial(_planner, options, Limits(usual if options.gap is None else options.gap))
        findings = compare(HeatmapSimulator(city, options.seed, scenarios, planner), runner, findings)
    return findings


def _decide_now(city: City, runner: Runner, so_far: HeatmapFindings) -> NowFindings:
    gap = NOW_GAP if runner.options.gap is None else runner.options.gap
    task = Task("now", partial(_now, city, runner.options, so_far["scenarios"]), tuple[dict, dict], gap)
    ((now, tables),) = runner.gather("Deciding for now", [task], _NOW_TIME if city.compare else time_shares.ALL)
    findings: NowFindings = {**so_far, "now": now, "tables": tables}
    if runner.ran_out_of_time:
        findings["status"] = "time_limit"
        cause = "The time limit may have cut the decision for now short."
        findings["messages"].append(cut_short_note("search-cut-short", cause))
    return findings


def _planner(options: Options, limits: Limits, city: City) -> Planner:
    if options.method in (None, "fast"):
        return FastPlanner(city, limits.gap, time.monotonic() + LOOK_AHEAD_TIME * limits.remaining())
    from hedgeway.models.couriers.heatmap.planners.extensive import ExtensivePlanner

    return ExtensivePlanner(city, options.solver, limits, joint=options.method == "joint")


def _now(city: City, options: Options, scenarios: int, limits: Limits) -> tuple[Now, NowTables]:
    return answer_now(city, _planner(options, limits, city), scenarios, options.seed)


def _check_size(city: City, scenarios: int, method: str) -> None:
    """Refuse what would exhaust the memory, or never finish."""
    ahead, levels = min(city.planning.look_ahead + 1, city.epochs), city.response.levels
    lanes = np.minimum(city.demand.mean * city.demand.profile.max(), 1) if method == "fast" else city.demand.mean > 0
    listed = len(city.today.state.orders) if city.today else 0
    each_epoch = lanes @ np.clip(city.slack + 1, 0, ahead) + city.links.size + (listed if method == "fast" else 0)
    views = sum(levels * math.comb(int(degree) + levels - 1, degree) for degree in city.links[:, :-1].sum(axis=1))
    variables = scenarios * ahead * (each_epoch + 2 * views * (method == "joint")) + 2 * views * (method == "extensive")
    if variables > (most := _MOST_VARIABLES[method]):
        cause = f"The look-ahead would have about {variables:,.0f} variables, and the method {method} takes {most:,}."
        fast = method == "fast"
        remedy = Remedy(
            f"Lower scenarios or look_ahead{'' if fast else ', or choose the method fast'}.",
            ("scenarios", "look_ahead") if fast else ("scenarios", "look_ahead", "method"),
            on_command_line=f"Lower --scenarios or the setting look_ahead{'' if fast else ', or use --method fast'}.",
        )
        raise InputError(fault("over-limit", None, cause, remedy, size=int(variables), limit=most))
    whole_day = city.epochs * ((lanes @ np.clip(city.slack + 1, 0, city.epochs)) + city.links.size)
    if city.compare and whole_day > (most := _MOST_VARIABLES["fast"]):
        cause = f"A day would have about {whole_day:,.0f} possible pickups and moves, and {most:,} is the most."
        remedy = Remedy("Lower the setting epochs, or lengthen epoch_minutes.", ("epochs", "epoch_minutes"))
        raise InputError(fault("over-limit", None, cause, remedy, size=int(whole_day), limit=most))


def warm_up() -> None:
    """Play a toy day that reaches every kernel."""
    response = Response(np.eye(2) / 2, np.zeros((2, 2)), np.zeros(2))
    demand = Demand(np.ones(4), np.zeros(4), np.ones(2))
    city = City(("a", "b"), np.eye(2), np.ones((2, 2), dtype=np.int64), ~np.eye(2, dtype=bool), demand, response, 2)
    HeatmapSimulator(city, 0, 1, partial(FastPlanner, tolerance=1.0))(LOOK_AHEAD, 0)


STUDY: Study[City, None] = Study(
    METHODS, solve, warm_up=warm_up, unused_options=("sampling", "evaluation_scenarios", "evpi")
)
