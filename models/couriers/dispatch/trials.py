"""Set-up policies on fresh days: their measures, their differences, and the runs under stress."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from hedgeway.models.couriers.dispatch.data import ROUTED, ROUTING, ROUTING_SINGLE, Disc, Platform, Setup, Stress
from hedgeway.models.couriers.dispatch.simulation.measures import RATIOS, TOTALS
from hedgeway.models.couriers.dispatch.simulator import DispatchSimulator
from hedgeway.models.policy_findings import flat, interval, policy_findings
from hedgeway.models.study import Findings
from hedgeway.saa.certification.policy_trials import Trials, run_trials
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.statistics.intervals import relative_to, two_sided

Row = dict[str, Any]


def try_setups(
    runner: Runner, step: str, simulator: DispatchSimulator, setups: Mapping[str, Setup], days: int
) -> Trials:
    # The checkpoint's keys name the setups, since a resume under another time limit may arrive at others.
    runs = {f"{policy} {setup} {simulator.platform.minutes}": (policy, setup) for policy, setup in setups.items()}
    trials = run_trials(runner, step, partial(_simulate, simulator, runs), list(runs)[::-1], days)
    return replace(trials, ratios=RATIOS).renamed({policy: key for key, (policy, _) in runs.items()})


def _simulate(
    simulator: DispatchSimulator, runs: Mapping[str, tuple[str, Setup]], key: str, number: int
) -> dict[str, float]:
    return simulator(*runs[key], number)


def comparison(trials: Trials) -> Findings:
    # Days from an older checkpoint hold good, but have no count of unpaid orders.
    ratios = [name for name, ratio in RATIOS.items() if all(ratio.top in own for own in trials.outcomes.values())]
    findings = policy_findings(trials, [*TOTALS, *ratios])
    ranked = sorted(trials.outcomes, key=lambda policy: findings["policies"][policy]["total_cost"]["mean"])
    return findings | {
        "policy": ranked[0],
        "lead": _lead(trials, *ranked[:2]) if len(ranked) > 1 else None,
        "bundling": _lead(trials, ROUTING, ROUTING_SINGLE) if set(ROUTED) <= set(ranked) else None,
    }


def _lead(trials: Trials, best: str, second: str) -> Row:
    """The pair is picked on these same days, so its interval is widened to hold for all pairs at once."""
    ours, theirs = (trials.outcomes[policy]["total_cost"] for policy in (best, second))
    saving = two_sided(theirs - ours, 1 - (1 - trials.confidence) / math.comb(len(trials.outcomes), 2))
    return {"against": second, **interval(saving), "relative": relative_to(saving.value, float(theirs.mean()))}


def cost_row(trials: Trials, policy: str, scale: float = 1.0) -> Row:
    """`scale` turns the cost of a short day into that of a whole one."""
    cost = two_sided(scale * trials.outcomes[policy]["total_cost"], trials.confidence)
    expired = trials.estimate(policy, "expired_share")
    row = {"policy": policy, "replications": trials.replications}
    return row | flat("total_cost", cost) | flat("expired_share", expired)


def planned_row(planned: Trials, searched: Trials, policy: str, setup: Setup) -> Row:
    """The fluid plan under a policy, and what the search saved against it on the same days."""
    saving = planned.outcomes[policy]["total_cost"] - searched.outcomes[policy]["total_cost"][: planned.replications]
    row = cost_row(planned, policy) | asdict(setup)
    row |= flat("fluid_gap", planned.estimate(policy, "fluid_gap"))
    return row | flat("search_saving", two_sided(saving, planned.confidence))


def stress_day(platform: Platform) -> Platform:
    """Poisson days are steady, so a shorter one has the same cost a minute."""
    steady = isinstance(platform.source, Disc)
    return replace(platform, minutes=min(platform.minutes, platform.stress_minutes)) if steady else platform


def stress_rows(trials: Trials, stress: Stress, scale: float) -> list[Row]:
    return [asdict(stress) | cost_row(trials, policy, scale) for policy in trials.outcomes]
