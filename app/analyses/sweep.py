"""Solve one workbook under several values of one or two settings, on common random numbers."""

import itertools
import json
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hedgeway.analyses.comparison_rows import (
    first_warnings,
    hurried_runs,
    key_figures,
    paired_change,
    plan_changes,
    policy_rows,
    run_folder,
)
from hedgeway.analyses.series import run_series, series_in_session
from hedgeway.analyses.solve import Location, Session
from hedgeway.catalogue import MODELS
from hedgeway.instance import Instance, load
from hedgeway.instances.workbook.names import keyword, quoted, suggestion
from hedgeway.reports.render.page import shown
from hedgeway.result import Result, stamped
from hedgeway.saa.errors import InputError

_MOST_RUNS = 400
_CHANGES_LISTED = 12


def sweep(
    instance: Instance | Location,
    vary: Mapping[str, Sequence[Any]],
    *,
    checkpoint: Location | None = None,
    resume: bool = False,
    **options: Any,
) -> Result:
    """Solve for each combination of the values in `vary`. Saving the result also saves each run's own."""
    return series_in_session(run_sweep, instance, vary, checkpoint, resume, options)


def run_sweep(
    session: Session, instance: Instance, vary: Mapping[str, Sequence[Any]], checkpoint: Path | None
) -> Result:
    started = time.monotonic()
    names = _setting_names(instance, vary)
    if fixed := [name for name in names if session.options.get(name) is not None]:
        raise InputError(f"{fixed[0]} is varied, and also given as an option. Leave the option out.")
    # All are read first, so that a bad value costs no solve.
    points = [
        load(instance.path, {**instance.overrides, **dict(zip(names, values, strict=True))})
        for values in itertools.product(*vary.values())
    ]

    def run(session: Session, number: int, folder: Path | None) -> Result:
        session.progress.note(
            f"Run {number + 1} of {len(points)}: " + ", ".join(f"{n} {points[number].settings[n]}" for n in names)
        )
        return session.run(points[number], folder)

    results = run_series(session, range(len(points)), run, checkpoint)
    first, rows = results[0], []
    policies: list[dict[str, Any]] = []
    for point, result in zip(points, results, strict=True):
        key = {name: point.settings[name] for name in names}
        rows.append(key | key_figures(result) | (_against(first, result) if "mean_value_plan" in result else {}))
        policies += policy_rows(result, key)
    warnings = _warnings(results, names)
    record = {name: first[name] for name in ("model", "input", "understood", "seed")} | {
        "notes": [*warnings, *(note for note in first.notes if note not in first.warnings), *hurried_runs(rows)],
        "warnings": warnings,
        "status": "complete",
        "vary": {name: list(dict.fromkeys(point.settings[name] for point in points)) for name in names},
        "confidence": first.options["confidence"],
        "settings": {name: value for name, value in first.settings.items() if name not in names},
        "options": results[-1].options,
        "tables": {"sweep": rows} | ({"policies": policies} if policies else {}),
    }
    parts = {run_folder(number): result for number, result in enumerate(results)}
    return Result(stamped("sweep", record, started), instance.files, parts)


def _warnings(results: Sequence[Result], names: Sequence[str]) -> list[str]:
    """A warning that not every run has is given with the first that has it."""
    found: dict[str, str] = {}
    for result in results:
        where = ", ".join(f"{name} {shown(result.settings[name], 'number')}" for name in names)
        for warning in result.warnings:
            common = all(warning in other.warnings for other in results)
            found.setdefault(warning, warning if common else f"With {where}: {warning}")
    return first_warnings(list(found.values()))


def _setting_names(instance: Instance, vary: Mapping[str, Sequence[Any]]) -> list[str]:
    if MODELS[instance.model].suffixes:
        raise InputError(f"{instance.path.name} has no settings to vary. Use `hedgeway batch` on several problems.")
    known = {keyword(setting.name): setting.name for setting in MODELS[instance.model].format.schema.settings}
    faults = [
        f"--vary {name}: {quoted(name)} cannot be varied.{suggestion(name, known.values())} Choose from "
        f"{', '.join(known.values())}."
        for name in vary
        if keyword(name) not in known
    ]
    if len({keyword(name) for name in vary}) not in (1, 2) or len({keyword(name) for name in vary}) < len(vary):
        faults.append("A sweep varies one or two different settings. Give --vary once or twice.")
    if not 0 < np.prod([len(values) for values in vary.values()]) <= _MOST_RUNS:
        faults.append(f"A sweep makes from 1 to {_MOST_RUNS} runs. Give each setting a value, and fewer in all.")
    if faults:
        raise InputError(*faults)
    return [known[keyword(name)] for name in vary]


def _against(first: Result, result: Result) -> dict[str, Any]:
    change = paired_change(first, result, [first.expected_cost, result.expected_cost])
    changes = plan_changes(first.plan, result.plan)
    more = f"; and {len(changes) - _CHANGES_LISTED} more" if changes[_CHANGES_LISTED:] else ""
    return {
        "cost_change": change.value,
        "cost_change_low": change.low,
        "cost_change_high": change.high,
        "plan_changes": len(changes),
        "changes": "; ".join(changes[:_CHANGES_LISTED]) + more,
        "plan": json.dumps(result.plan, ensure_ascii=False),
    }
