"""A rolling backtest: plan on the past, pay for the next periods, and move on."""

import re
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from hedgeway.analyses.comparison_rows import hurried_runs
from hedgeway.analyses.series import series_in_session
from hedgeway.analyses.solve import Location, Session
from hedgeway.catalogue import MODELS
from hedgeway.instance import Instance
from hedgeway.result import Result
from hedgeway.saa.errors import InputError

Request = tuple[Path | None, int | None, int | None, float]
"""The user's contract, the first window, the step, and when the command started."""


def backtest(
    instance: Instance | Location,
    plan: Location | None = None,
    *,
    first: int | None = None,
    step: int | None = None,
    checkpoint: Location | None = None,
    resume: bool = False,
    **options: Any,
) -> Result:
    """Plan on the `first` periods of History, pay for the next `step`, and plan again, until the history ends.

    `plan` is a file with your own contract, which is paid for in the same periods.
    """
    request = (None if plan is None else Path(plan), first, step, time.monotonic())
    return series_in_session(run_backtest, instance, request, checkpoint, resume, options)


def run_backtest(session: Session, instance: Instance, request: Request, checkpoint: Path | None) -> Result:
    """All folds are one run, so that they share its checkpoint and its time limit."""
    plan, first, step, started = request
    if (in_folds := MODELS[instance.model].study.backtest) is None:
        able = ", ".join(name for name, other in MODELS.items() if other.backtest_name)
        raise InputError(
            f"The model {instance.model} has no backtest. Give a workbook of the model {able}, with a History."
        )
    if session.options.get("evpi"):
        raise InputError("A backtest does not compute the value of perfect information. Leave --evpi out.")
    data, windows = in_folds(instance.data, first, step)
    # As settings, they keep a resume from mixing the folds of two backtests.
    settings = {**instance.settings, **{f"backtest_{name}": value for name, value in windows.items()}}
    folded = replace(instance, data=data, settings=settings | {"evpi": False})
    result = session.run(folded, checkpoint, plan, started)
    record = result.to_dict()
    record["command"] = "backtest"
    record["settings"] = {name: value for name, value in record["settings"].items() if name in instance.settings}
    # Each fold tends to repeat the last one's.
    doubts = record.pop("fold_warnings")
    doubts = list({re.sub(r"[0-9][0-9,.-]*", "", doubt): doubt for doubt in reversed(doubts)}.values())[::-1]
    record["warnings"] += doubts
    record["notes"] += doubts + hurried_runs(record["tables"]["folds"])
    return Result(record, result.inputs)
