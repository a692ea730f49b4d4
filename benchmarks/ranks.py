"""One MPI rank against two on the same work, and what the share outside the tasks implies for more."""

import argparse

from hedgeway.saa.hedging import launcher
from support import generated, header, row, solve, workspace


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=32)
    parser.add_argument("--evaluation-scenarios", type=int, default=1024)
    given = parser.parse_args()
    flags = [f"--replications={given.replications}", f"--evaluation-scenarios={given.evaluation_scenarios}"]
    header("Ranks", "Seconds", "In tasks", "Speed-up", "Gap")
    with workspace() as folder:
        book, runs = generated(folder, "book", set=6), []
        for ranks in (1, 2):
            run = solve(book, folder / "out", *flags, "--workers=1", launcher=[launcher(), "-n", str(ranks)])
            runs.append(run)
            tasks, gain = sum(run.result["task_seconds"].values()), runs[0].seconds / run.seconds
            row(ranks, f"{run.seconds:.0f}", f"{tasks:.0f}", f"{gain:.2f}", f"{run.result['gap']:.4%}")
    one, two = (run.seconds for run in runs)
    serial = max(2 * two / one - 1, 0.0)
    print(f"\nSerial share by Amdahl's law: {serial:.1%}")
    print(", ".join(f"{ranks} ranks: {1 / (serial + (1 - serial) / ranks):.1f}" for ranks in (4, 8, 16)))


if __name__ == "__main__":
    main()
