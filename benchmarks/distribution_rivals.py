"""Give other methods the wall time of a whole default run.

python benchmarks/distribution_rivals.py [--sets N...]     the thesis's recipe and progressive hedging, on its families
python benchmarks/distribution_rivals.py FILE... [--out DIR]     the extensive form, on these workbooks

The rivals get the easier job. Each spends all that time on one sample of ten scenarios, and its gap is between
its own incumbent and bound there: no further replications, no evaluation and no sampling error.
"""

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

import hedgeway
from hedgeway.models.distribution.problem import Extensive, Hedging
from hedgeway.saa.certification.sampled import SAMPLED_GAP
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.scenarios.sampling import Draw
from hedgeway.saa.statistics.intervals import relative_gap
from support import generated, header, row, solve, workspace


class Printed(Extensive):
    tightened = False


def rival_gap(method: type[Extensive], book: Path, seconds: float) -> float:
    rival = method(hedgeway.load(book).data)
    sample = Draw(0, "plain", "rival", 0, 10).sample(rival.uncertainty)
    found = rival.solve(sample, np.zeros(0), Limits(SAMPLED_GAP, seconds))
    return relative_gap(max(found.bound, rival.cost_floor), found.objective)


def compare(books: Iterable[Path], rivals: Mapping[str, type[Extensive]], out: Path) -> None:
    header("Workbook", "Lanes", "VSS", "Seconds", "Peak MB", "Our gap", *rivals, "Best rival over ours")
    for book in books:
        ours, lanes = solve(book, out / book.stem), len(hedgeway.load(book).data.lanes)
        gap, gaps = ours.result["gap"], [rival_gap(method, book, ours.seconds) for method in rivals.values()]
        figures = f"{ours.result['vss']['relative']:.1%}", f"{ours.seconds:.0f}", f"{ours.megabytes:.0f}"
        row(book.stem, lanes, *figures, *(f"{each:.2%}" for each in (gap, *gaps)), f"{min(gaps) / gap:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--sets", type=int, nargs="+", default=[1, 4, 6, 10])
    parser.add_argument("--out", type=Path, help="keep our results here")
    asked = parser.parse_args()
    with workspace() as folder:
        if asked.files:
            compare(asked.files, {"Extensive form": Extensive}, asked.out or folder)
        else:
            families = (generated(folder, f"{number}A", set=number) for number in asked.sets)
            compare(families, {"Thesis's recipe": Printed, "Progressive hedging": Hedging}, asked.out or folder)
