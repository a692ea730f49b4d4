"""Plan a region's shifts in the fluid model and then, if the workbook asks, in simulated days."""

import time
from functools import partial
from typing import Any

import numpy as np

from hedgeway.models.couriers.dispatch import simulator as dispatch_simulator
from hedgeway.models.couriers.dispatch.data import ROUTED
from hedgeway.models.couriers.hybrid import study as fluid
from hedgeway.models.couriers.hybrid.data import HybridDay
from hedgeway.models.couriers.rota.confirmation import confirm, confirmation_days
from hedgeway.models.couriers.rota.data import SimulatedDay
from hedgeway.models.couriers.rota.days import SEARCH, DaySampler
from hedgeway.models.couriers.rota.search import RotaSearch
from hedgeway.models.couriers.rota.simulator import Candidate, RotaSimulator
from hedgeway.models.couriers.rota.summary import CONSTANT, FLUID, PLAN, simulated_findings, simulated_tables
from hedgeway.models.study import Findings, Study
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.pacing import Pace
from hedgeway.saa.execution.runner import Runner

# Of what a limit allows to expire, the part that each attempt aims at. The rest is room for chance.
_AIMS = (0.5, 0.2, 0.0)


def solve(day: HybridDay, runner: Runner) -> Findings:
    return evaluate(day, None, runner)


def evaluate(day: HybridDay, plan: Floats | None, runner: Runner) -> Findings:
    if not isinstance(day, SimulatedDay):
        return fluid.evaluate(day, plan, runner)
    with runner.within(time_shares.BEFORE_SIMULATING):
        findings = fluid.evaluate(day.fluid(), plan, runner)
    try:
        if findings["status"] != "interrupted":
            _simulate(day, plan, findings, runner)
    except KeyboardInterrupt:
        findings["status"] = "interrupted"
    if "simulated" not in findings:
        findings["notes"].append("The run ended before any plan was confirmed in simulated days.")
    return findings


def _simulate(day: SimulatedDay, given: Floats | None, findings: Findings, runner: Runner) -> None:
    """Adds to the fluid model's findings. A `given` rota is kept, and only its prices are searched."""
    simulator, limit = RotaSimulator(DaySampler(day, runner.options.seed)), day.simulation.most_expired_share
    search = RotaSearch(simulator, runner, Pace(), findings["operations"]["plan"]["committed_share"] or 0.0)
    planned = _vector(findings["plan" if given is None else "best_plan"])
    fluid_plan = search.start(planned)
    search.pace = Pace.measured(runner, {SEARCH: partial(_seconds, simulator, search.candidate(fluid_plan))})
    with runner.within(time_shares.SEARCHING_SHIFTS):
        if given is not None:
            ours = search.tuned(search.start(given))
        else:
            pure = findings["pure_systems"]
            ours = search.shifts(
                fluid_plan, planned if planned.any() or not pure else _vector(pure["committed"]["plan"])
            )
    with runner.within(time_shares.SEARCHING):
        constant = search.constant_fleet(ours)
        ours = search.or_all_day(ours, constant) if given is None else ours

    # Each attempt has its part of the chance of error, so that trying again does not pass a plan by luck.
    aims = _AIMS if limit is not None and given is None else _AIMS[:1]
    level, hopeless = 1 - (1 - runner.options.confidence) / len(aims), day.simulation.hopeless_share
    searched = verdict = None
    for attempt, aim in enumerate(aims):
        if limit is not None:
            search.target = hopeless + aim * (limit - hopeless)
            with runner.within(time_shares.SEARCHING):
                ours = search.within_target(ours) if given is None else search.tuned(ours)
                constant = search.constant_fleet(constant)
                ours = search.or_all_day(ours, constant) if given is None else ours
                # A few days held out may all be quiet ones, so the other days have a veto.
                searched = search.expired_share(ours) if day.simulation.held_out_days else None
        points = {PLAN: ours, FLUID: fluid_plan, CONSTANT: constant}
        candidates = {name: search.candidate(point) for name, point in points.items()}
        confirmed = confirm(simulator, runner, candidates, confirmation_days(simulator, search.orders), attempt)
        cut_short, most = search.cut_short or confirmed[PLAN].cut_short, confirmed[PLAN].most_expired(level)
        if limit is None:
            break
        met = max(most, searched or 0.0) <= limit
        verdict = {"share": limit, "high": most, "searched_share": searched, "met": met, "attempts": attempt + 1}
        if met or cut_short:
            break
    findings["tables"] |= simulated_tables(simulator, confirmed)
    findings["simulated"] = simulated_findings(simulator, confirmed) | {
        "status": "time_limit" if cut_short else "complete",
        "search_replications": len(search.played),
        "limit": verdict,
    }


def _vector(plan: dict[str, Any]) -> Floats:
    return np.array(list(plan["couriers"].values()), dtype=float)


def _seconds(simulator: RotaSimulator, candidate: Candidate, limits: Limits) -> float:
    simulator(candidate, SEARCH, 0)
    return time.monotonic() - limits.started


def _kernels_for(day: HybridDay) -> tuple[bool, bool]:
    routed = isinstance(day, SimulatedDay) and day.simulation.policy in ROUTED
    return day.periods[0].market.least_price is not None, routed


def warm_up(floored: bool = False, routed: bool = False) -> None:
    fluid.warm_up(floored)
    if routed:
        dispatch_simulator.warm_up()


REGION = Study(fluid.METHODS, solve, evaluate, warm_up, version=2, kernels_for=_kernels_for, takes_risk=True)
