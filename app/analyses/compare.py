"""Two finished runs, and what differs in their inputs, plans and costs."""

import os
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hedgeway.analyses.comparison_rows import paired_change, plan_numbers
from hedgeway.catalogue import MODELS, WORKBOOK_MODELS
from hedgeway.instance import Instance
from hedgeway.instances.workbook.changes import Contents, Watched, differences
from hedgeway.reports.render.page import shown
from hedgeway.reports.render.scales import in_scales
from hedgeway.result import Result, load_result, stamped
from hedgeway.saa.errors import InputError
from hedgeway.saa.statistics.intervals import Estimate, Swing, two_sided

SIDES = ("first", "second")
COMPARABLE = ("solve", "evaluate")
_MOST_CELLS_A_SHEET = 200


def compare(
    first: Result | str | os.PathLike[str],
    second: Result | str | os.PathLike[str],
    *,
    instances: Sequence[Instance | str | os.PathLike[str]] | None = None,
) -> Result:
    """Say what differs between two results of `solve` or `evaluate`, or the folders that hold them.

    A result keeps only the hash of its workbook. Give the two workbooks as `instances`, to have their cells compared.
    """
    started = time.monotonic()
    runs = [each if isinstance(each, Result) else load_result(each) for each in (first, second)]
    _require_alike(runs)
    same_files = runs[0].input["sha256"] == runs[1].input["sha256"]
    cells, counts, files = None, None, list[Path]()
    if instances is not None and not same_files and not MODELS[runs[0].model].suffixes:
        cells, counts, files = _cells(runs, instances)
    tables = {
        "settings": list(_changed("setting", *map(_settings, runs))),
        "options": list(_changed("option", *map(_options, runs))),
        "facts": list(_changed("fact", *(run.record.get("understood", {}).get("facts", {}) for run in runs))),
        "cells": cells or [],
        "plan": list(_changed("item", *map(_plan, runs))),
        "figures": _figures(runs),
        "policies": list(_policies(runs)),
    }
    record = {
        "model": runs[0].model,
        "status": "complete",
        **{side: _about(run) for side, run in zip(SIDES, runs, strict=True)},
        "same_files": same_files,
        "changed_cells": counts,
        "has_plan": any(map(_plan, runs)),
        "cost": _cost(runs),
        "warnings": [
            f"The {side} run: {warning}"
            for side, run in zip(SIDES, runs, strict=True)
            for warning in run.record.get("warnings", ())
        ],
        "tables": tables,
    }
    return Result(stamped("compare", record, started), [*runs[0].inputs, *runs[1].inputs, *files])


def _require_alike(runs: Sequence[Result]) -> None:
    for side, run in zip(SIDES, runs, strict=True):
        if run.command not in COMPARABLE:
            raise InputError(f"The {side} result is a {run.command}. Compare two runs that each solved one workbook.")
    if runs[0].model != runs[1].model:
        raise InputError(f"The runs are of the models {runs[0].model} and {runs[1].model}. Compare two of one model.")


def _about(run: Result) -> dict[str, Any]:
    return {name: run[name] for name in ("command", "status", "input", "finished")} | {"headline": run.page().headline}


def _changed(noun: str, first: Mapping[str, Any], second: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for name in {**first, **second}:
        if first.get(name) != second.get(name):
            yield {noun: name, "first": first.get(name), "second": second.get(name)}


def _settings(run: Result) -> dict[str, Any]:
    """As they took effect: a flag such as --risk-weight overrides its setting, and is recorded as an option."""
    return run.settings | {
        name: value for name, value in run.options.items() if name in run.settings and value is not None
    }


def _options(run: Result) -> dict[str, Any]:
    """Those that can change a result."""
    return {name: value for name, value in run.options.items() if name != "workers" and name not in run.settings}


def _cells(
    runs: Sequence[Result], instances: Sequence[Instance | str | os.PathLike[str]]
) -> tuple[list[dict[str, Any]], dict[str, int], list[Path]]:
    """The first differences of each sheet, how many each has, and the files that were read."""
    if len(instances) != len(runs):
        raise InputError("Give two workbooks: the first run's, and then the second's.")
    read = [_contents(side, run, own) for side, run, own in zip(SIDES, runs, instances, strict=True)]
    rows, counts = [], Counter[str]()
    for difference in differences(read[0][0], read[1][0]):
        counts[difference.sheet] += 1
        if counts[difference.sheet] <= _MOST_CELLS_A_SHEET:
            rows.append(asdict(difference))
    return rows, dict(counts), [file for _, files in read for file in files]


def _contents(side: str, run: Result, instance: Instance | str | os.PathLike[str]) -> tuple[Contents, list[Path]]:
    """Read under the run's own settings. Any other workbook than the run's is refused."""
    path = instance.path if isinstance(instance, Instance) else Path(instance)

    def workbook_under(overrides: Mapping[str, Any], whole: bool) -> tuple[Watched, Any]:
        workbook = Watched(path)
        read = workbook.read if whole else workbook.read_settings
        return workbook, read(list(WORKBOOK_MODELS), lambda model: MODELS[model].format.schema, overrides)

    own = workbook_under({"encoding": run.settings.get("encoding") or ""}, whole=False)[0].settings
    overrides = {name: "" if value is None else value for name, value in run.settings.items() if own.get(name) != value}
    workbook, schema = workbook_under(overrides | {"encoding": run.settings.get("encoding") or ""}, whole=True)
    contents = workbook.contents(schema, MODELS[schema.model].format.build)
    if workbook.sha256() != run.input["sha256"]:
        raise InputError(f"{path.name} is not what the {side} run read, or has changed since. Give that, or neither.")
    return contents, list(workbook.digests)


def _recommended(run: Result) -> Mapping[str, Any]:
    """A plan that was confirmed in simulated days takes the place of the one that it started from."""
    return run.record.get("simulated", run.record)


def _plan(run: Result) -> dict[str, Any]:
    plan = _recommended(run).get("plan") or {}
    words = {name: value for name, value in plan.items() if value is None or isinstance(value, str)}
    numbers = plan_numbers({name: value for name, value in plan.items() if name not in words})
    return words | {f"{part}: {name}" if part else name: number for (part, name), number in numbers.items() if number}


def _figures(runs: Sequence[Result]) -> list[dict[str, Any]]:
    """The headline figures of the two reports."""
    rows: dict[str, dict[str, Any]] = {}
    for side, run in zip(SIDES, runs, strict=True):
        page = run.page()
        for tile in page.tiles:
            with in_scales(page.scales):
                words = "; ".join(filter(None, [shown(tile.value, tile.style), tile.note]))
            rows.setdefault(tile.label, {"figure": tile.label, "style": tile.style} | dict.fromkeys(SIDES))
            rows[tile.label] |= {side: tile.value, f"{side}_words": words}
    return list(rows.values())


def _policies(runs: Sequence[Result]) -> Iterator[dict[str, Any]]:
    first, second = (run.record.get("policies", {}) for run in runs)
    for policy in (name for name in first if name in second):
        for metric in (name for name in first[policy] if name in second[policy]):
            row = {"policy": policy, "metric": metric}
            for side, own in zip(SIDES, (first, second), strict=True):
                estimate = own[policy][metric]
                row |= {side: estimate["mean"], f"{side}_low": estimate["low"], f"{side}_high": estimate["high"]}
            yield row


def _cost(runs: Sequence[Result]) -> dict[str, Any] | None:
    """The change in expected cost, or in the headline policy's main measure.

    Its interval is paired where both runs have the same number of batches.
    """
    before, after = map(_cost_of, runs)
    kinds = {("simulated" in run, run.record.get("sense"), _main_measure(run)) for run in runs}
    if before is None or after is None or len(kinds) > 1:
        return None
    low, high, confidence = after.low - before.high, after.high - before.low, sum(run.confidence for run in runs) - 1
    paired = "simulated" not in runs[0] and all("swing" in run.record.get("sampling", ()) for run in runs)
    paired = paired and len({len(run.sampling["batch_costs"]) for run in runs if not run.exact}) <= 1
    if paired:
        change = paired_change(runs[0], runs[1], [before.value, after.value])
        low, high, confidence = change.low, change.high, runs[1].confidence
    return {
        "first": before.value,
        "second": after.value,
        "change": after.value - before.value,
        "low": low,
        "high": high,
        "confidence": confidence,
        "paired": paired,
        "simulated": "simulated" in runs[0],
        "maximised": runs[0].record.get("sense") == "maximise",
        "measure": _main_measure(runs[0]),
        "policies": [run.record.get("policy") for run in runs],
    }


def _main_measure(run: Result) -> str | None:
    """Of a comparison of policies, where it comes first."""
    return (
        None
        if "expected_cost" in run
        else next(iter(run.record.get("policies", {}).get(run.record.get("policy"), ())), None)
    )


def _cost_of(run: Result) -> Estimate | None:
    if (measure := _main_measure(run)) or "simulated" in run:
        cost = run.policies[run.policy][measure] if measure else run.simulated["cost"]
        return None if None in cost.values() else Estimate(cost["mean"], cost["low"], cost["high"])
    if run.record.get("expected_cost") is None:
        return None
    if run.exact:
        return Estimate(run.expected_cost, run.expected_cost, run.expected_cost)
    swing = Swing(**run.sampling.get("swing", {"down": 0.0, "up": 0.0}))
    found = two_sided(run.sampling["batch_costs"], run.confidence, swing)
    return Estimate(run.expected_cost, found.low, found.high)
