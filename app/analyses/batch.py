"""Solve many workbooks on one set of workers. A bad one is reported and stops no other."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hedgeway.analyses.batch_paths import folder_names, workbooks_among
from hedgeway.analyses.comparison_rows import first_warnings, hurried_runs, key_figures, policy_rows
from hedgeway.analyses.solve import Session, run_options
from hedgeway.catalogue import MODELS
from hedgeway.instance import Instance, load
from hedgeway.result import Result, stamped
from hedgeway.saa.errors import HedgewayError, InputError
from hedgeway.saa.execution.checkpoint import CHECKPOINT
from hedgeway.saa.execution.lock import MOST_HELD, held
from hedgeway.saa.execution.progress import Progress
from hedgeway.saa.execution.signals import first_completed
from hedgeway.saa.execution.workers import WorkerDiedError


def run_batch(session: Session, paths: Sequence[Path], settings: Mapping[str, Any], out: Path) -> Result:
    """Save each result in a folder of its own under `out`, and return the comparison."""
    with ExitStack() as locks:
        return _run_batch(session, workbooks_among(paths), settings, out, locks)


def _run_batch(
    session: Session, paths: Sequence[Path], settings: Mapping[str, Any], out: Path, locks: ExitStack
) -> Result:
    started, folders = time.monotonic(), folder_names(paths)
    rows: list[dict[str, Any]] = [{"workbook": path.name, "folder": None, "error": None} for path in paths]
    policies: list[list[dict[str, Any]]] = [[] for _ in paths]
    inputs = list(paths)

    def fail(number: int, error: HedgewayError) -> None:
        bad_input = isinstance(error, InputError)
        rows[number] |= {
            "status": "bad_input" if bad_input else "failed",
            "error": getattr(error, "faults", [str(error)]),
        }
        session.progress.note(f"{paths[number]}: {error}")

    instances: dict[int, Instance] = {}
    timed = False
    for number, path in enumerate(paths):
        try:
            instance = load(path, settings)
            timed |= run_options(instance, session.options).time_limit is not None
            if len(instances) < MOST_HELD:
                # The others are held in their turn, as they are solved and saved.
                locks.enter_context(held(out / folders[number]))
            instances[number] = instance
            inputs += instance.files
        except HedgewayError as error:
            fail(number, error)
    session.start_afresh(out / folders[number] / CHECKPOINT for number in instances)
    for model, kernels in {(one.model, MODELS[one.model].study.kernels_for(one.data)) for one in instances.values()}:
        if warm_up := MODELS[model].study.warm_up:
            session.load_kernels(partial(warm_up, *kernels))

    quiet = replace(session, progress=Progress(), warm=True)

    def solve(number: int) -> Result:
        return quiet.run(instances[number], out / folders[number] / CHECKPOINT)

    def finish(number: int, outcome: Any) -> None:
        try:
            result = outcome()
            result.inputs = tuple(inputs)
            result.save(out / folders[number])
        except WorkerDiedError:
            raise
        except HedgewayError as error:
            fail(number, error)
            return
        if result.status == "interrupted":
            raise KeyboardInterrupt
        rows[number] |= key_figures(result) | {"folder": folders[number]}
        policies[number] += policy_rows(result, {"workbook": paths[number].name})
        session.progress.note(f"{paths[number]}: {result.summary().splitlines()[0]}")

    if session.workers.count == 1 or timed:
        # A time limit is each workbook's own, so each gets all the workers in turn.
        for number in instances:
            finish(number, lambda number=number: solve(number))
    else:
        # Several at once keep the workers busy while one waits for its last task.
        threads = ThreadPoolExecutor(session.workers.count)
        try:
            numbers = {threads.submit(solve, number): number for number in instances}
            while numbers:
                for future in first_completed(numbers):
                    finish(numbers.pop(future), future.result)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    compared = [row for own in policies for row in own]
    warnings = first_warnings(
        [f"{paths[number].name}: {text}" for number, instance in instances.items() for text in instance.warnings]
    )
    record = {
        "status": "incomplete" if any(row["error"] for row in rows) else "complete",
        "notes": [*warnings, *hurried_runs(rows)],
        "warnings": warnings,
        "options": dict(session.options),
        "tables": {"batch": rows} | ({"policies": compared} if compared else {}),
    }
    return Result(stamped("batch", record, started), inputs)
