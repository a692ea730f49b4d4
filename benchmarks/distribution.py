"""Time whole runs of the distribution model.

python benchmarks/distribution.py workbooks FILE... [--out DIR] [--against PYTHON]
python benchmarks/distribution.py frontier FILE...
python benchmarks/distribution.py large | weeks | crowded | limits | history
"""

import argparse
import datetime
from pathlib import Path

import numpy as np
import openpyxl

import hedgeway
from support import Run, generated, header, measure, row, solve, workspace

COLUMNS = ("Status", "Gap", "VSS", "Seconds", "Peak MB")


def cells(run: Run) -> tuple[str, ...]:
    result = run.result
    gap, vss = f"{result['gap']:.3%}", f"{result['vss']['relative']:.1%}"
    return result["status"], gap, vss, f"{run.seconds:.0f}", f"{run.megabytes:.0f}"


def workbooks(files: list[Path], out: Path) -> None:
    header("Workbook", "Lanes", *COLUMNS)
    for file in files:
        row(file.stem, len(hedgeway.load(file).data.lanes), *cells(solve(file, out / file.stem)))


def against(files: list[Path], python: str, folder: Path, pairs: int = 3) -> None:
    """This installation beside another's, in turns, so that the machine's drift hits both alike."""
    header("Workbook", "Seconds", "The other's", "Ratio", "Gap", "The other's")
    solve(files[0], folder / "theirs", python=python)
    for file in files:
        runs = [(solve(file, folder / "ours"), solve(file, folder / "theirs", python=python)) for _ in range(pairs)]
        seconds = np.array([[run.seconds for run in pair] for pair in runs])
        times = (f"{each:.1f}" for each in np.median(seconds, axis=0))
        gaps = (f"{run.result['gap']:.3%}" for run in runs[0])
        row(file.stem, *times, f"{np.median(seconds[:, 0] / seconds[:, 1]):.2f}", *gaps)


def frontier(files: list[Path], folder: Path) -> None:
    header("Workbook", *COLUMNS, "Frontier's gaps", "Its seconds", "Its peak MB", "Over one plan")
    for file in files:
        one = solve(file, folder / "one")
        seconds, megabytes = measure("frontier", str(file), "--out", str(folder / "all"))
        gaps = [each["gap"] for each in hedgeway.load_result(folder / "all")["tables"]["frontier"]]
        figures = f"{seconds:.0f}", f"{megabytes:.0f}", f"{seconds / one.seconds:.2f}"
        row(file.stem, *cells(one), f"{min(gaps):.2%} to {max(gaps):.2%}", *figures)


def large(folder: Path) -> None:
    header("Lanes", "Sites", *COLUMNS)
    for lanes, side in ((200, 20), (2000, 200)):
        book = generated(folder, "large", suppliers=side, customers=side, lanes=lanes)
        row(lanes, 2 * side, *cells(solve(book, folder / str(lanes))))


def weeks(folder: Path) -> None:
    """Generated weekly freight: ten times the lanes, and then all rules at once."""
    header("Network", "Lanes", *COLUMNS)
    rules = {"suppliers": 5, "customers": 8, "lanes": 30, "tariffs": "yes", "lead-times": "yes"}
    for name, options in (
        ("Split loads", {"suppliers": 10, "customers": 20, "lanes": 120}),
        ("Ten times that", {"suppliers": 100, "customers": 200, "lanes": 1200}),
        ("Whole loads, two centres, all rules", rules | {"centres": 2, "ready-days": 2, "loads": "whole"}),
        ("Split loads, three centres, five days, all rules", rules | {"centres": 3, "days": 5, "ready-days": 5}),
    ):
        book = generated(folder, "week", network="week", **options)
        row(name, options["lanes"], *cells(solve(book, folder / "out")))


def crowded(folder: Path) -> None:
    header("Network", *COLUMNS)
    for name, options in (
        ("30 options at each site, 50 lanes", {"set": 4, "setting": "C", "times": 10}),
        ("one supplier with 100 lanes", {"suppliers": 1, "customers": 100, "lanes": 100}),
    ):
        row(name, *cells(solve(generated(folder, "crowded", **options), folder / "out")))


def limits(folder: Path) -> None:
    header("Lanes", "Limit", *COLUMNS)
    for lanes, side, seconds in ((200, 20, 15), (200, 20, 30), (2000, 200, 60)):
        book = generated(folder, "limited", suppliers=side, customers=side, lanes=lanes)
        row(lanes, seconds, *cells(solve(book, folder / "out", f"--time-limit={seconds}", "--gap=0")))


def history(folder: Path) -> None:
    """`check` on a History sheet of growing length, in a process of its own."""
    header("Rows", "Seconds", "Peak MB")
    source = openpyxl.load_workbook(generated(folder, "network", set=6))
    lanes = [pair[:2] for pair in source["Demand"].iter_rows(min_row=2, values_only=True)]
    rng, first = np.random.default_rng(0), datetime.date(2023, 1, 2)
    for rows in (50_000, 200_000):
        book = openpyxl.Workbook(write_only=True)
        for name in ("Suppliers", "Customers", "Inbound", "Outbound"):
            sheet = book.create_sheet(name)
            for values in source[name].values:
                sheet.append(values)
        settings, orders = book.create_sheet("Settings"), book.create_sheet("History")
        for values in (("setting", "value"), ("model", "distribution"), ("period", "week")):
            settings.append(values)
        orders.append(("date", "supplier", "customer", "quantity"))
        for day, lane, quantity in rng.integers(0, (728, len(lanes), 50), (rows, 3)).tolist():
            orders.append((first + datetime.timedelta(day), *lanes[lane], quantity))
        book.save(folder / "history.xlsx")
        seconds, megabytes = measure("check", str(folder / "history.xlsx"))
        row(f"{rows:,}", f"{seconds:.1f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    cases = {case.__name__: case for case in (large, weeks, crowded, limits, history)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["workbooks", "frontier", *cases])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--out", type=Path, help="keep the workbooks' results here")
    parser.add_argument("--against", metavar="PYTHON", help="time the workbooks beside that Python's Hedgeway")
    arguments = parser.parse_args()
    with workspace() as scratch:
        if arguments.against:
            against(arguments.files, arguments.against, scratch)
        elif arguments.case == "workbooks":
            workbooks(arguments.files, arguments.out or scratch)
        elif arguments.case == "frontier":
            frontier(arguments.files, scratch)
        else:
            cases[arguments.case](scratch)
