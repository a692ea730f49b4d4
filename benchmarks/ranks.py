"""One MPI rank against two on the same work, and what the serial share implies for more."""

import argparse
from pathlib import Path
from statistics import median

from hedgeway.saa.methods.sppy.hedging import launcher
from support import Run, generated, header, row, solve, workspace

LOADS = {
    "Default options": [],
    "32 replications, 1,024 evaluated": ["--replications=32", "--evaluation-scenarios=1024"],
    "128 replications, 4,096 evaluated": ["--replications=128", "--evaluation-scenarios=4096"],
}
MORE_RANKS = (4, 8, 16)


def timed_pair(book: Path, flags: list[str]) -> tuple[Run, Run]:
    """Back to back, because a shared machine's speed drifts."""
    one, two = (
        solve(book, book.parent / "out", *flags, "--workers=1", launcher=[launcher(), "-n", ranks]) for ranks in "12"
    )
    if one.result["gap"] != two.result["gap"]:
        raise SystemExit("One rank and two gave different results.")
    return one, two


def in_tasks(run: Run) -> float:
    return sum(run.result["task_seconds"].values())


def serial_share(two: Run) -> float:
    """All that two ranks spend outside their tasks, waiting included, is taken as serial."""
    outside = two.seconds - in_tasks(two) / 2
    return outside / (outside + in_tasks(two))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=3, help="of runs, of which the medians are shown")
    count = parser.parse_args().pairs
    measured = ("One rank", "Two", "Speed-up", "Range", "Task time, two over one", "Serial share")
    header("Work", *measured, *(f"{ranks} ranks" for ranks in MORE_RANKS))
    with workspace() as folder:
        book = generated(folder, "book", set=6)
        for name, flags in LOADS.items():
            pairs = [timed_pair(book, flags) for _ in range(count)]
            gains = [one.seconds / two.seconds for one, two in pairs]
            serial = median(serial_share(two) for _, two in pairs)
            row(
                name,
                *(f"{median(run.seconds for run in runs):.0f} s" for runs in zip(*pairs, strict=True)),
                f"{median(gains):.2f}",
                f"{min(gains):.2f} to {max(gains):.2f}",
                f"{median(in_tasks(two) / in_tasks(one) for one, two in pairs):.2f}",
                f"{serial:.0%}",
                *(f"{1 / (serial + (1 - serial) / ranks):.1f}" for ranks in MORE_RANKS),
            )


if __name__ == "__main__":
    main()
