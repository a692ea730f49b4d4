"""How long a first run waits for its kernels: a command with an empty cache, against the same with a full one.

    python benchmarks/first_run.py [CASE ...]

A case is an example's name, or one of the other commands on the example `distribution`. The samples are small, since
the kernels do not depend on them and a long run would drown the difference in noise.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from hedgeway.catalogue import example_models
from hedgeway.examples import write_example
from hedgeway.instance import load
from support import header, row

FEW = "--replications 2 --scenarios 4 --evaluation-scenarios 64"
BRIEF_DISPATCH = "--replications 2 --set search_replications=1 --set epoch_minutes=6 --set minutes=20 --set warm_up=0"
# By example, or else by model.
FLAGS = {
    "dispatch": BRIEF_DISPATCH,
    "guarantees": "--replications 2 --scenarios 1 --set training_days=5",
    "heatmap": "--replications 2 --scenarios 2 --set epochs=10",
    "heatmap-now": "--scenarios 2",
    "hybrid-log": f"{FEW} --set epoch_minutes=10 --set search_replications=1 --set confirmation_replications=2",
    "workforce": "--replications 2 --scenarios 4 --set periods=6",
}
COMMANDS = {
    "evaluate": f"--plan plan/report.xlsx {FEW}",
    "frontier": f"--weights 0,0.5 {FEW}",
    "route": "--plan plan/report.xlsx --orders orders.csv",
}


def run(folder: Path, cache: str, words: Sequence[str]) -> tuple[float, float]:
    """The wall seconds of a command, and the CPU seconds of all its processes. Windows counts none of those."""
    variables = os.environ | {"NUMBA_CACHE_DIR": str(folder / cache)}
    started, before = time.monotonic(), os.times()
    command = [sys.executable, "-m", "hedgeway", *words]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    seconds, after = time.monotonic() - started, os.times()
    if done.returncode:
        raise SystemExit(f"hedgeway {' '.join(words)} failed:\n{done.stderr}")
    return seconds, after.children_user + after.children_system - before.children_user - before.children_system


def prepare(folder: Path, case: str) -> list[str]:
    """Write the case's input, and return its command."""
    example = "distribution" if case in COMMANDS else case
    write_example(example, workbook := folder / f"{example}.xlsx", force=True)
    instance = load(workbook)
    if case not in COMMANDS:
        return ["solve", workbook.name, *FLAGS.get(case, FLAGS.get(instance.model, FEW)).split()]
    if "--plan" in COMMANDS[case] and not (folder / "plan").exists():
        run(folder, "cache-distribution", ["solve", workbook.name, "--out", "plan", *FEW.split()])
    lanes = [f"{supplier},{customer},100" for supplier, customer, *_ in instance.data.demand.names]
    (folder / "orders.csv").write_text("\n".join(["supplier,customer,quantity", *lanes]), "utf-8")
    return [case, workbook.name, *COMMANDS[case].split()]


def main() -> None:
    known = [*example_models(), *COMMANDS]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"By default all of: {', '.join(known)}.")
    cases = parser.parse_args().cases or known
    if unknown := [case for case in cases if case not in known]:
        parser.error(f"unknown case {unknown[0]}. Choose from {', '.join(known)}.")
    header("Case", "First run, s", "Second run, s", "Wait, s", "Extra CPU, s")
    with tempfile.TemporaryDirectory() as name:
        # In this order, the runs that need a plan find the kernels for making it.
        for case in sorted(set(cases), key=known.index):
            words = prepare(folder := Path(name), case)
            cold, warm = (run(folder, f"cache-{case}", [*words, "--out", f"{case}-{turn}"]) for turn in (1, 2))
            row(case, *(f"{each:.1f}" for each in (cold[0], warm[0], cold[0] - warm[0], cold[1] - warm[1])))


if __name__ == "__main__":
    main()
