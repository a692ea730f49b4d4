"""How long the guarantees model takes to train, and to run its example.

python benchmarks/guarantees.py [training] [example]
"""

import sys
import tempfile
from pathlib import Path

from hedgeway.examples import write_example
from hedgeway.models.couriers.guarantees.study import warm_up
from support import header, row, solve

ONE_TABLE = (
    "--workers=1",
    "--set=objective=distance",
    "--set=training_days=1000",
    "--set=compare_policies=no",
    "--set=compare_guarantees=no",
)
RUNS = {
    "training": ("1,000 training days of 192 epochs, one table, one worker", ONE_TABLE),
    "example": ("The example", ()),
}


def main(names: list[str]) -> None:
    warm_up()
    header("Run", "Seconds", "Of workers' time, training", "Peak MB of a process", "MB of result.json")
    with tempfile.TemporaryDirectory() as temporary:
        workbook = Path(temporary) / "guarantees.xlsx"
        write_example("guarantees", workbook)
        for name in names or RUNS:
            (title, flags), out = RUNS[name], Path(temporary) / name
            run = solve(workbook, out, *flags)
            training = sum(spent for step, spent in run.result["task_seconds"].items() if step.startswith("Training"))
            size = (out / "result.json").stat().st_size / 1e6
            row(title, f"{run.seconds:.0f}", f"{training:.0f}", f"{run.megabytes:.0f}", f"{size:.1f}")


if __name__ == "__main__":
    main(sys.argv[1:])
