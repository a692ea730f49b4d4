"""Time the hybrid models: grids in the nested and the flat form, and whole runs of the command.

python benchmarks/hybrid_speed.py grids|commands
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import hedgeway
from hedgeway.drafting import write_example, write_generated
from hedgeway.models.hybrid.network import plan_network
from hedgeway.models.hybrid.study import warm_up
from support import header, row, solve

# Table 3 of Behrendt, Savelsbergh and Wang: seconds on MOSEK.
PRINTED = {3: 10.25, 4: 158.49, 6: 3364.33}
RUNS = ((3, "clarabel"), (3, "cuts"), (3, "flat"), (6, "clarabel"), (10, "clarabel"), (6, "flat"))


def grid_file(folder: Path, grid: int) -> Path:
    """With couriers in every zone, which makes the largest model."""
    path = folder / f"grid-{grid}.xlsx"
    write_generated("hybrid-network", path, ["--grid", str(grid), "--supply", "even"], force=True)
    return path


def time_grids(folder: Path) -> None:
    header("Grid", "Method", "Couriers", "Cost", "Proven gap", "Seconds", "Peak MB so far", "Table 3")
    for grid, method in RUNS:
        day = hedgeway.load(grid_file(folder, grid))._data
        period, started = day.periods[0], time.perf_counter()
        plan = plan_network(period.market, period.rates(day.rates.mean()), day.shifts[0].wage, method=method)
        seconds, memory = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        figures = f"{plan.cost:,.4f}", f"{1 - plan.bound / plan.cost:.0e}", f"{seconds:.1f}", f"{memory:.0f}"
        row(f"{grid}x{grid}", f"`{method}`", plan.couriers, *figures, PRINTED.get(grid, ""))


def time_commands(folder: Path) -> None:
    warm_up()
    books = [folder / f"{name}.xlsx" for name in ("hybrid-region", "hybrid-day", "hybrid-network")]
    for book in books:
        write_example(book.stem, book, force=True)
    header("Workbook", "Couriers", "Expected cost", "Gap", "VSS", "Seconds", "Peak MB")
    for book in [*books, grid_file(folder, 6), grid_file(folder, 10)]:
        run = solve(book, folder / book.stem, "--workers", "2")
        result = run.result
        figures = f"{result['expected_cost']:,.2f}", f"{result['gap']:.3%}", f"{result['vss']['value']:,.2f}"
        couriers = sum(result["plan"]["couriers"].values())
        row(f"`{book.stem}`", couriers, *figures, f"{run.seconds:.1f}", f"{run.megabytes:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("grids", "commands"))
    parser.add_argument("--out", type=Path, help="keep the workbooks and reports in this folder")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch)
        out.mkdir(parents=True, exist_ok=True)
        (time_grids if arguments.part == "grids" else time_commands)(out)
