"""Rerun the tables of Alnaggar (2021), chapter 2, beside the printed figures in distribution_thesis.csv.

    python benchmarks/distribution_tables.py families       Tables 2.3 and 2.4
    python benchmarks/distribution_tables.py sensitivity    Table 2.5
    python benchmarks/distribution_tables.py causes         Two readings that would explain where they differ

Each cell is ours, then the thesis's in brackets. Seconds leave out the program's start and the reports.
"""

import argparse
import csv
import statistics
from pathlib import Path
from typing import Any

import hedgeway
from hedgeway.analyses.session import Session
from hedgeway.saa.execution.processes import open_workers
from hedgeway.saa.methods.loading import load_engine
from support import generated, header, row, workspace

TITLES = {
    "gap": "Gap %",
    "seconds": "Seconds",
    "vss": "VSS %",
    "outsourcing": "Outsourcing %",
    "mean_value_outsourcing": "of mean-value plan",
    "utilisation": "Utilisation %",
    "mean_value_utilisation": "of mean-value plan",
}
DECIMALS = {"gap": 2, "seconds": 0}
CHEAPER = 0.75
CAUSE_TITLES = (
    *("Family", "Spot factor", "Mean-value outsourcing %, either end", "Mean of the ends", "Printed"),
    *("VSS %", f"At {CHEAPER} of the spot rates", "Printed"),
)


def figures(result: hedgeway.Result) -> dict[str, float]:
    found = {"gap": 100 * result.gap, "seconds": result.seconds, "vss": 100 * result.vss["relative"]}
    for prefix, plan in (("", "plan"), ("mean_value_", "mean_value_plan")):
        for name in ("outsourcing", "utilisation"):
            found[prefix + name] = 100 * (result.operations[plan][name] or 0)
    sites = result.tables["sites"]
    found["ends"] = 100 * (sites["volume"] * sites["mean_value_outsourcing"]).sum() / sites["volume"].sum()
    return found


def rerun(session: Session, folder: Path, printed: dict[str, Any], instances: int) -> dict[str, float]:
    family = {"set": printed["family"][:-1], "setting": printed["family"][-1]}
    family |= {name: printed[name] for name in ("spot_factor", "holding_scale")}
    runs = [
        figures(session.run(hedgeway.load(generated(folder, "book", instance=number, **family)), None))
        for number in range(1, instances + 1)
    ]
    return {name: statistics.mean(run[name] for run in runs) for name in runs[0]}


def beside(ours: dict[str, float], printed: dict[str, Any], names: list[str]) -> list[str]:
    return [f"{ours[n]:,.{DECIMALS.get(n, 1)}f} ({float(printed[n]):,.{DECIMALS.get(n, 1)}f})" for n in names]


def causes(session: Session, folder: Path, printed: dict[str, Any], instances: int) -> list[str]:
    ours = rerun(session, folder, printed, instances)
    cheaper = rerun(session, folder, printed | {"spot_factor": CHEAPER * float(printed["spot_factor"])}, instances)
    values = [ours["mean_value_outsourcing"], ours["ends"], printed["mean_value_outsourcing"]]
    values += [ours["vss"], cheaper["vss"], printed["vss"]]
    return [printed["family"], printed["spot_factor"], *("" if each == "" else f"{float(each):.1f}" for each in values)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["families", "sensitivity", "causes"])
    parser.add_argument("--instances", type=int, default=1, help="for each row; the thesis has 5")
    parser.add_argument("--sets", type=int, nargs="+", default=range(1, 11))
    parser.add_argument("--settings", default="ABCD")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with Path(__file__).with_name("distribution_thesis.csv").open() as file:
        rows = [
            printed
            for printed in csv.DictReader(file)
            if int(printed["family"][:-1]) in arguments.sets and printed["family"][-1] in arguments.settings
        ]
    # Only Tables 2.3 and 2.4 give times. Their rows are also the base case of Table 2.5.
    families = arguments.table == "families"
    if arguments.table == "causes":
        rows = [printed for printed in rows if float(printed["holding_scale"]) == 1]
    else:
        rows = [printed for printed in rows if bool(printed["seconds"]) == families]
    keys = ["family"] if families else ["family", "spot_factor", "holding_scale"]
    names = [name for name in TITLES if rows[0][name]]
    titles = [*(key.replace("_", " ").capitalize() for key in keys), *(TITLES[name] for name in names)]
    header(*(CAUSE_TITLES if arguments.table == "causes" else titles))
    with workspace() as folder, open_workers(arguments.workers, load_engine) as workers:
        session = Session(workers, {}, kernels_loaded=True)
        # Loads the kernels on every worker, so that the first row is not charged for it.
        session.run(hedgeway.load(generated(folder, "book")), None)
        for printed in rows:
            if arguments.table == "causes":
                row(*causes(session, folder, printed, arguments.instances))
            else:
                ours = rerun(session, folder, printed, arguments.instances)
                row(*(printed[key] for key in keys), *beside(ours, printed, names))


if __name__ == "__main__":
    main()
