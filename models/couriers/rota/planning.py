"""Search for the cheapest rota in simulated days, starting from the fluid plan, and confirm it on fresh days."""

import time
from functools import partial

import numpy as np

from hedgeway.models.couriers.hybrid.findings import HybridFindings, ShiftPlan
from hedgeway.models.couriers.rota.confirmation import Confirmed, confirm, confirmation_days
from hedgeway.models.couriers.rota.data import SimulatedDay
from hedgeway.models.couriers.rota.days import SEARCH, DaySampler
from hedgeway.models.couriers.rota.findings import ExpiryLimit, RotaFindings
from hedgeway.models.couriers.rota.search import RotaPoint, RotaSearch
from hedgeway.models.couriers.rota.simulator import Candidate, RotaSimulator
from hedgeway.models.couriers.rota.summary import CONSTANT, FLUID, PLAN, period_rows, price_rows, simulated_figures
from hedgeway.saa.arrays import Floats
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.pacing import Pace
from hedgeway.saa.execution.runner import Runner

# Each attempt to meet a limit on expired orders aims at this share of what the limit allows, to leave room for chance.
_TARGET_SHARES = (0.5, 0.2, 0.0)
# The share of the time left that the first search may take, and each later one.
_FIRST_SEARCH_TIME, _LATER_SEARCH_TIME = 0.6, 0.45


def plan_rota(day: SimulatedDay, given: Floats | None, fluid: HybridFindings, runner: Runner) -> RotaFindings:
    """Add the simulated rota to the fluid model's findings. A `given` rota is kept, and only its prices are tuned."""
    simulator = RotaSimulator(DaySampler(day, runner.options.seed))
    search = RotaSearch(simulator, runner, Pace(), fluid["operations"]["plan"]["committed_share"] or 0.0)
    planned = _vector(fluid.get("best_plan", fluid["plan"]))
    fluid_plan = search.start(planned)
    search.pace = Pace.measured(runner, {SEARCH: partial(_seconds, simulator, search.candidate(fluid_plan))})
    with runner.within(_FIRST_SEARCH_TIME):
        if given is not None:
            ours = search.tuned(search.start(given))
        else:
            pure = fluid["pure_systems"]
            shape = planned if planned.any() or not pure else _vector(pure["committed"]["plan"])
            ours = search.shifts(fluid_plan, shape)
    with runner.within(_LATER_SEARCH_TIME):
        constant = search.constant_fleet(ours)
        ours = search.or_all_day(ours, constant) if given is None else ours
    points = {PLAN: ours, FLUID: fluid_plan, CONSTANT: constant}
    if (limit := day.simulation.most_expired_share) is None:
        confirmed, verdict = _confirm(search, points, 0), None
    else:
        confirmed, verdict = _meet_limit(search, points, limit, keep_rota=given is not None)
    return {
        **fluid,
        "tables": {
            **fluid["tables"],
            "simulated_periods": period_rows(simulator, confirmed),
            "simulated_prices": price_rows(simulator, confirmed[PLAN]),
        },
        "simulated": simulated_figures(search, confirmed, verdict),
    }


def _meet_limit(
    search: RotaSearch, points: dict[str, RotaPoint], limit: float, keep_rota: bool
) -> tuple[dict[str, Confirmed], ExpiryLimit]:
    """If the limit on expired orders is missed, the search adds couriers and the rota is tested again on new days."""
    shares, hopeless = _TARGET_SHARES[:1] if keep_rota else _TARGET_SHARES, search.simulation.hopeless_share
    # Each attempt has its part of the chance of error, so that trying again does not pass a plan by luck.
    level = 1 - (1 - search.runner.options.confidence) / len(shares)
    ours, constant = points[PLAN], points[CONSTANT]
    for attempt, share in enumerate(shares):
        search.target = hopeless + share * (limit - hopeless)
        with search.runner.within(_LATER_SEARCH_TIME):
            ours = search.tuned(ours) if keep_rota else search.within_target(ours)
            constant = search.constant_fleet(constant)
            ours = ours if keep_rota else search.or_all_day(ours, constant)
            # A few days held out may all be quiet ones, so the limit must hold on the searched days too.
            searched = search.expired_share(ours) if search.simulation.held_out_days else None
        confirmed = _confirm(search, points | {PLAN: ours, CONSTANT: constant}, attempt)
        high = confirmed[PLAN].most_expired(level)
        met = max(high, searched or 0.0) <= limit
        if met or search.cut_short or confirmed[PLAN].cut_short:
            break
    return confirmed, {"share": limit, "high": high, "searched_share": searched, "met": met, "attempts": attempt + 1}


def _confirm(search: RotaSearch, points: dict[str, RotaPoint], attempt: int) -> dict[str, Confirmed]:
    candidates = {name: search.candidate(point) for name, point in points.items()}
    days = confirmation_days(search.simulator, search.orders)
    return confirm(search.simulator, search.runner, candidates, days, attempt)


def _vector(plan: ShiftPlan) -> Floats:
    return np.array(list(plan["couriers"].values()), dtype=float)


def _seconds(simulator: RotaSimulator, candidate: Candidate, limits: Limits) -> float:
    simulator(candidate, SEARCH, 0)
    return time.monotonic() - limits.started
