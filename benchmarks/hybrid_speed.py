"""Time the hybrid models: grids in the nested and the flat form, and whole runs of the command.

python benchmarks/hybrid_speed.py grids|commands
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import hedgeway
from hedgeway.drafting import write_example, write_generated
from hedgeway.models.hybrid.network import plan_network

# Table 3 of Behrendt, Savelsbergh and Wang: seconds on MOSEK.
PRINTED = {3: 10.25, 4: 158.49, 6: 3364.33}
RUNS = ((3, "clarabel"), (3, "cuts"), (3, "flat"), (6, "clarabel"), (10, "clarabel"), (6, "flat"))


def grid_file(folder: Path, grid: int) -> Path:
    """With couriers in every zone, which makes the largest model."""
    path = folder / f"grid-{grid}.xlsx"
    write_generated("hybrid-network", path, ["--grid", str(grid), "--supply", "even"], force=True)
    return path


def time_grids(folder: Path) -> None:
    print("grid  method    couriers  cost          proven gap  seconds  peak MB  printed seconds")
    for grid, method in RUNS:
        day = hedgeway.load(grid_file(folder, grid))._data
        period, started = day.periods[0], time.perf_counter()
        plan = plan_network(period.market, period.rates(day.rates.mean()), day.shifts[0].wage, method=method)
        seconds, memory = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{grid:<6}{method:<10}{plan.couriers:<10}{plan.cost:<14.5f}{1 - plan.bound / plan.cost:<12.1e}"
            f"{seconds:<9.2f}{memory:<9.0f}{PRINTED.get(grid, '')}",
            flush=True,
        )


def time_commands(folder: Path) -> None:
    books = [folder / f"{name}.xlsx" for name in ("hybrid-region", "hybrid-day", "hybrid-network")]
    for book in books:
        write_example(book.stem, book)
    print("workbook        gap       seconds  plan")
    for book in [*books, grid_file(folder, 6), grid_file(folder, 10)]:
        command = [sys.executable, "-m", "hedgeway", "solve", str(book), "--out", str(folder / book.stem)]
        started = time.perf_counter()
        subprocess.run([*command, "--workers", "2"], check=True, capture_output=True)
        seconds, result = time.perf_counter() - started, hedgeway.load_result(folder / book.stem)
        print(f"{book.stem:<16}{result.gap:<10.3%}{seconds:<9.1f}{result.plan['couriers']}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("grids", "commands"))
    part = parser.parse_args().part
    with tempfile.TemporaryDirectory() as scratch:
        (time_grids if part == "grids" else time_commands)(Path(scratch))
