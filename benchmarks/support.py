"""What the benchmarks share: whole runs of the command, measured from outside, and Markdown tables."""

import json
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hedgeway.examples import write_generated
from hedgeway.models.distribution.study import warm_up

# The tests' package is called `support` too, so their planner is loaded by its path.
plan_network = runpy.run_path(str(Path(__file__).parents[1] / "tests/support/network_plans.py"))["plan_network"]


@dataclass(frozen=True)
class Run:
    result: dict[str, Any]
    seconds: float
    megabytes: float
    """The peak of the largest single process."""


@contextmanager
def workspace() -> Iterator[Path]:
    """A temporary folder, with the kernels compiled so that no run is charged for that."""
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def generated(folder: Path, name: str, **options: Any) -> Path:
    path = folder / f"{name}.xlsx"
    write_generated("distribution", path, [f"--{option}={value}" for option, value in options.items()], force=True)
    return path


def solve(workbook: Path, out: Path, *flags: str, launcher: Sequence[str] = (), python: str = sys.executable) -> Run:
    seconds, megabytes = measure("solve", str(workbook), "--out", str(out), *flags, launcher=launcher, python=python)
    return Run(json.loads((out / "result.json").read_text("utf-8")), seconds, megabytes)


def measure(
    *arguments: str, launcher: Sequence[str] = (), python: str = sys.executable, status: int = 0
) -> tuple[float, float]:
    """The seconds and the peak megabytes of one command."""
    command = [*launcher, python, "-m", "hedgeway", *arguments]
    started, peak = time.monotonic(), 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            peak = max(peak, _peak_megabytes(process.pid))
            time.sleep(0.05)
        seconds = time.monotonic() - started
        if process.returncode != status:
            raise SystemExit(f"{' '.join(command)} failed:\n{process.communicate()[1]}")
    return seconds, peak


def _peak_megabytes(pid: int) -> float:
    """Over a process and its descendants. Linux only; elsewhere it is zero."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
        children = [
            child for file in Path(f"/proc/{pid}/task").glob("*/children") for child in file.read_text().split()
        ]
        own = float(status.split("VmHWM:")[1].split()[0]) / 1024
    except (OSError, IndexError):
        return 0.0
    return max([own, *(_peak_megabytes(int(child)) for child in children)])


def header(*titles: str) -> None:
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
