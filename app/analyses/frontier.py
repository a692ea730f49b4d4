"""The frontier: certified plans from risk-neutral to cautious, on common random numbers."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from hedgeway.analyses.comparison_rows import (
    FRONTIER_WEIGHTS,
    hurried_runs,
    key_figures,
    paired_change,
    plan_changes,
    plan_numbers,
    run_folder,
)
from hedgeway.analyses.series import run_series, series_in_session
from hedgeway.analyses.solve import Location, Session, run_options
from hedgeway.catalogue import MODELS
from hedgeway.instance import Instance
from hedgeway.instances.workbook.run_settings import RISK_WEIGHT
from hedgeway.instances.workbook.settings import given_entries, read_entries
from hedgeway.result import Result, stamped
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.runner import Earlier

MOST_PLANS = 12
# A frontier is for choosing among plans, so each gets the fewest replications at which a bound keeps its level.
_REPLICATIONS = 4
_OTHER_DRAWS = (
    "The time limit left the plans different numbers of evaluation scenarios, so not all are common ones. Few "
    "scenarios understate the worst cases, which can flatter a plan by more than a step's interval. Allow more time."
)


def frontier(
    instance: Instance | Location,
    weights: Sequence[float] = FRONTIER_WEIGHTS,
    *,
    checkpoint: Location | None = None,
    resume: bool = False,
    **options: Any,
) -> Result:
    """Solve for each of these values of `risk_weight`. Saving the result also saves each plan's own."""
    return series_in_session(run_frontier, instance, weights, checkpoint, resume, options)


def run_frontier(session: Session, instance: Instance, typed: Sequence[Any], checkpoint: Path | None) -> Result:
    started, weights = time.monotonic(), _weights(session, instance, typed)
    replications = run_options(instance, session.options).replications or _REPLICATIONS

    def run(session: Session, number: int, folder: Path | None) -> Result:
        session.progress.note(f"Plan {len(weights) - number} of {len(weights)}: risk_weight {weights[number]:g}")
        options = {**session.options, "risk_weight": weights[number], "replications": replications}
        return replace(session, options=options).run(instance, folder)

    # The most cautious plan needs the largest samples, so it comes first.
    results = run_series(replace(session, earlier=Earlier()), range(len(weights))[::-1], run, checkpoint)[::-1]
    rows = [_figures(result) for result in results]
    for row, (before, after) in zip(rows[1:], pairwise(results), strict=True):
        row |= _step(before, after)
    last = results[-1]
    same_draws = len({result.sampling["quick_scenarios"] for result in results}) == 1
    record = {name: last[name] for name in ("model", "input", "seed", "warnings", "risk_level", "confidence", "exact")}
    record |= {"understood": instance.input_summary} if instance.input_summary else {}
    record |= {
        "notes": [*_notes(results), *hurried_runs(rows), *[_OTHER_DRAWS] * (not same_draws)],
        "status": "complete",
        "negated": _sign(last) < 0,
        "settings": {name: value for name, value in last.settings.items() if name != "risk_weight"},
        "options": last.options | {"risk_weight": None},
        "tables": {"frontier": rows, "plans": _plans(results)},
    }
    parts = {run_folder(number): result for number, result in enumerate(results)}
    return Result(stamped("frontier", record, started), instance.files, parts)


def _weights(session: Session, instance: Instance, typed: Sequence[Any]) -> list[float]:
    if not MODELS[instance.model].study.takes_risk:
        raise InputError(f"The model {instance.model} has no two-stage plan, and so no frontier. Use `hedgeway sweep`.")
    faults: list[str] = []
    weights = {
        read_entries([RISK_WEIGHT], given_entries({RISK_WEIGHT.name: each}, "--weights"), faults)[RISK_WEIGHT.name]
        for each in typed
    } - {None}
    if not faults and not 2 <= len(weights) <= MOST_PLANS:
        faults.append(f"A frontier has from 2 to {MOST_PLANS} different weights. Give them as --weights 0,0.5,1.")
    if session.options.get("risk_weight") is not None:
        faults.append("A frontier sets risk_weight itself. Give its values as --weights 0,0.5,1.")
    if faults:
        raise InputError(*faults)
    return sorted(weights)


def _notes(results: Sequence[Result]) -> list[str]:
    """One that not every plan has says which have it."""
    found = []
    for note in dict.fromkeys(note for result in results for note in result.notes):
        weights = [f"{result.options['risk_weight']:g}" for result in results if note in result.notes]
        common = len(weights) == len(results) or note in results[-1].warnings
        found.append(note if common else f"At weight {', '.join(weights)}: {note}")
    return found


def _sign(result: Result) -> float:
    """A frontier is in costs, also for a program that maximises."""
    return -1.0 if "sense" in result and result.sense == "maximise" else 1.0


def _figures(result: Result) -> dict[str, Any]:
    figures, sign = key_figures(result), _sign(result)
    bounds = sorted(sign * figures[side] for side in ("lower_bound", "upper_bound"))
    return (
        {"risk_weight": result.options["risk_weight"]}
        | figures
        | {
            "expected_cost": sign * result.expected_cost,
            "cvar": sign * result.risk["plan"]["cvar"],
            "objective": sign * result.objective,
            "lower_bound": bounds[0],
            "upper_bound": bounds[1],
        }
    )


def _step(before: Result, after: Result) -> dict[str, Any]:
    step: dict[str, Any] = {"plan_changes": len(plan_changes(before.plan, after.plan))}
    for name, batches, slope in (("cost", "batch_costs", 1), ("cvar", "batch_cvars", 1 / (1 - after.risk_level))):
        totals = [each.risk["plan"]["mean" if name == "cost" else "cvar"] for each in (before, after)]
        change = paired_change(before, after, totals, batches, slope)
        value, *ends = (
            _sign(after) * each if step["plan_changes"] else 0.0 for each in (change.value, change.low, change.high)
        )
        step |= {f"{name}_change": value, f"{name}_change_low": min(ends), f"{name}_change_high": max(ends)}
    return step


def _plans(results: Sequence[Result]) -> list[dict[str, Any]]:
    """What any of the plans chooses, with each plan's number under the name of its folder."""
    numbers = {run_folder(number): plan_numbers(result.plan) for number, result in enumerate(results)}
    items = sorted({item for own in numbers.values() for item in own if own[item]})
    return [
        {"part": item[0], "item": item[1]} | {run: own.get(item, 0) for run, own in numbers.items()} for item in items
    ]
