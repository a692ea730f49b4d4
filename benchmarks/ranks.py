"""One MPI rank against two on the same work, and what their serial share implies for more."""

import argparse
import statistics
from pathlib import Path

from hedgeway.saa.hedging import launcher
from support import generated, header, row, solve, workspace

LOADS = {
    "Default options": [],
    "32 replications, 1,024 scenarios priced": ["--replications=32", "--evaluation-scenarios=1024"],
}
MORE_RANKS = (4, 8, 16)


def timed_pair(book: Path, flags: list[str]) -> tuple[float, float]:
    """Back to back, because a shared machine's speed drifts."""
    one, two = (
        solve(book, book.parent / "out", *flags, "--workers=1", launcher=[launcher(), "-n", ranks]) for ranks in "12"
    )
    if one.result["gap"] != two.result["gap"]:
        raise SystemExit("One rank and two gave different results.")
    return one.seconds, two.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=5, help="of runs, of which the medians are shown")
    count = parser.parse_args().pairs
    header("Work", "One rank", "Two", "Speed-up", "Range", "Serial share", *(f"{n} ranks" for n in MORE_RANKS))
    with workspace() as folder:
        book = generated(folder, "book", set=6)
        for name, flags in LOADS.items():
            pairs = [timed_pair(book, flags) for _ in range(count)]
            gains = sorted(one / two for one, two in pairs)
            gain = statistics.median(gains)
            # Amdahl's law, solved for the serial share.
            serial = max(2 / gain - 1, 0.0)
            row(
                name,
                *(f"{statistics.median(seconds):.0f} s" for seconds in zip(*pairs, strict=True)),
                f"{gain:.2f}",
                f"{gains[0]:.2f} to {gains[-1]:.2f}",
                f"{serial:.0%}",
                *(f"{1 / (serial + (1 - serial) / ranks):.1f}" for ranks in MORE_RANKS),
            )


if __name__ == "__main__":
    main()
