"""Give the thesis's recipe and progressive hedging the wall time of a whole default run.

The rivals get the easier job. Each spends all that time on one sample of ten scenarios, and its gap is between
its own incumbent and bound there: no further replications, no evaluation and no sampling error.
"""

import argparse

import numpy as np

import hedgeway
from hedgeway.models.distribution.problem import Extensive, Hedging
from hedgeway.saa.bounds.sampled import SAMPLED_GAP
from hedgeway.saa.bounds.statistics import relative_gap
from hedgeway.saa.running.limits import Limits
from hedgeway.saa.scenarios.sampling import Draw
from support import generated, header, row, solve, workspace


class Printed(Extensive):
    tightened = False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, nargs="+", default=[1, 4, 6, 10])
    header("Family", "Lanes", "Seconds", "Our gap", "Thesis's recipe", "Progressive hedging", "Better rival over ours")
    with workspace() as folder:
        for number in parser.parse_args().sets:
            book = generated(folder, "book", set=number)
            ours, network = solve(book, folder / "out"), hedgeway.load(book)._data
            sample, gaps = Draw(0, "plain", "rival", 0, 10).sample(network.demand), []
            for rival in (Printed(network), Hedging(network)):
                found = rival.solve(sample, np.zeros(0), Limits(SAMPLED_GAP, ours.seconds))
                gaps.append(relative_gap(max(found.bound, rival.cost_floor), found.objective))
            gap = ours.result["gap"]
            shown = (f"{each:.2%}" for each in (gap, *gaps))
            row(f"{number}A", len(network.lanes), f"{ours.seconds:.0f}", *shown, f"{min(gaps) / gap:.0f}")


if __name__ == "__main__":
    main()
