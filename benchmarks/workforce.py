"""The figures of docs/papers/workforce.md, and the times in docs/benchmarks.md.

python benchmarks/workforce.py small FOLDER        section 5.1's nine cases against the method exact
python benchmarks/workforce.py base FOLDER         the base case, timed, with its peak memory
python benchmarks/workforce.py variations FOLDER   sections 5.3 and 5.4
python benchmarks/workforce.py rivals FOLDER       the base case under the paper's two policies
python benchmarks/workforce.py causes              the paper's own city, under each difference from its code
python benchmarks/workforce.py levels FOLDER       the counterpart of Table 3
python benchmarks/workforce.py coverage            how often each sampled bound misses the exact value
python benchmarks/workforce.py size                a city of 60 regions, timed

FOLDER is the instance 0o100t75s1p100 of Grubhub's mdrplib (Reyes, Erera, Savelsbergh, Sahasrabudhe and O'Neil, 2018).
Without it, a made-up city is used. Memory is read from /proc, so on Linux only. `--rows 0 3` runs the first three
rows of a table.
"""

import argparse
import csv
import itertools
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import hedgeway
from hedgeway.instances.couriers.workforce.generator import CASES, generate
from hedgeway.instances.couriers.workforce.schema import SCHEMA
from hedgeway.instances.workbook.schema import Draft
from hedgeway.instances.workbook.writer import workbook_bytes
from hedgeway.models.couriers.workforce import study
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.runner import Runner
from support import solve

HOURS = 14
# Section 5.1's.
SMALL_TRAINING = {"paper_policies": True, "learning_rate": 0.01, "aggregation": 10}
VARIATIONS: list[dict[str, Any]] = [
    {},
    {"fixed_resignation": 0},
    *({"gig_joining": rate} for rate in (0.01, 0.17)),
    *({"wage": wage} for wage in (16, 34)),
    # The paper counts severance for each operating hour of a period.
    {"severance": HOURS * 20},
    {"unmatched_resignation": 1},
]


def draft(case: str, folder: Path | None) -> Draft:
    """Section 4.1: cells of 2 km, and the orders placed from minute 550 to minute 600."""
    if folder is None:
        return generate(case)
    log = {
        "orders_file": str(folder.absolute() / "orders.txt"),
        "orders_pickup": "restaurant",
        "orders_time": "placement_time",
        "pickups_file": str(folder.absolute() / "restaurants.txt"),
        "pickups_pickup": "restaurant",
        "coordinates": "metres",
        "occasional_pattern": "random",
        "window_hours": HOURS,
    }
    return Draft(CASES[case] | log, {"Windows": [{"window": "peak", "start": 550, "end": 600}]})


def papers_city() -> Draft:
    """Appendix F, as printed to two decimals in workforce_paper.csv."""
    printed: dict[str, list[list[float]]] = {}
    with Path(__file__).with_name("workforce_paper.csv").open() as file:
        for equation, *values in list(csv.reader(file))[1:]:
            printed.setdefault(equation, []).append([float(value) for value in values])
    regions = [
        {"region": f"R{i}", "request_share": share, "occasional_share": printed["F.4"][0][i]}
        for i, share in enumerate(printed["F.2"][0])
    ]
    columns = {"request_share": "F.1", "occasional_share": "F.3", "distance": "F.5"}
    routes = [
        {"origin": f"R{i}", "destination": f"R{j}"} | {name: printed[each][i][j] for name, each in columns.items()}
        for i, j in itertools.product(range(len(regions)), repeat=2)
    ]
    return Draft(CASES["base"] | {"window_hours": HOURS}, {"Regions": regions, "Routes": routes})


def written(workbook: Draft, scratch: Path) -> Path:
    path = scratch / "workforce.xlsx"
    path.write_bytes(workbook_bytes(SCHEMA, workbook))
    return path


def small(folder: Path | None, scratch: Path, workers: int, rows: slice, episodes: int) -> None:
    names = ("pl-vfa", "algorithm-2", "myopic", "serve-all")
    print(f"case      gig    optimum {' '.join(f'{name:>11}' for name in names)}  bound")
    for case, gig in list(itertools.product(("constant", "growth", "peak"), (6, 9, 12)))[rows]:
        instance = hedgeway.load(
            written(draft(case, folder), scratch), {"gig_workers": gig, "episodes": episodes} | SMALL_TRAINING
        )
        result = hedgeway.solve(instance, method="exact", workers=workers)
        costs = [result.policies[name]["total_cost"]["mean"] for name in names]
        above = [cost / result.lower_bound - 1 for cost in (*costs, result.perfect_information["low"])]
        print(
            f"{case:<9} {gig:>3} {result.lower_bound:>10,.0f} {' '.join(f'{each:>11.4%}' for each in above[:-1])} "
            f"{above[-1]:>6.2%}"
            f"  (gap of exact {result.gap:.1e})",
            flush=True,
        )


def coverage(scratch: Path, workers: int, rows: slice, seeds: int = 100) -> None:
    """With free releases foresight is worth nothing, so the lower bound has no slack to hide a fault in."""
    path = written(generate("constant", regions=2), scratch)
    tiny = {"periods": 4, "demand": 40, "gig_workers": 10, "gig_limit": 30}
    for variant in ({"severance": 0}, {})[rows]:
        instance = hedgeway.load(path, tiny | variant)
        optimum = hedgeway.solve(instance, method="exact", workers=workers).lower_bound
        results = [hedgeway.solve(instance, seed=seed, workers=workers) for seed in range(seeds)]
        above, below = sum(r.lower_bound > optimum for r in results), sum(r.upper_bound < optimum for r in results)
        print(
            f"{variant or 'no releases'}: of {seeds}, {above} lower bounds above the optimum, {below} upper below; "
            f"mean gap {sum(r.gap for r in results) / seeds:.2%}",
            flush=True,
        )


def compare(path: Path, variations: list[dict[str, Any]], workers: int) -> None:
    print(f"{'':<44} hire  myopic       cost  over myopic  over fixed-only      gap")
    for settings in variations:
        print(row(settings, hedgeway.solve(hedgeway.load(path, settings), workers=workers)), flush=True)


def row(settings: Mapping[str, Any], result: hedgeway.Result) -> str:
    label = ", ".join(f"{name} {value}" for name, value in settings.items()) or "base case"
    cost = result.policies[result.policy]["total_cost"]["mean"]
    savings = [result.savings[rival]["relative"] for rival in ("myopic", "fixed-only")]
    return (
        f"{label:<44} {result.plan['hire']:>4} {result.first_period['myopic']:>7} {cost:>10,.0f} "
        f"{savings[0]:>12.2%} {savings[1]:>16.1%} {result.gap:>8.3%}"
    )


def rivals(path: Path, workers: int) -> None:
    result = hedgeway.solve(hedgeway.load(path, {"paper_policies": True}), workers=workers)
    print("policy       hire       cost  served  pl-vfa saves")
    for name, own in result.policies.items():
        saved = result.savings.get(name, {}).get("relative", 0)
        cost, served = (own[measure]["mean"] for measure in ("total_cost", "service_level"))
        print(f"{name:<12} {result.first_period[name]:>4} {cost:>10,.0f} {served:>7.1%} {saved:>13.2%}")


def causes(path: Path, rows: slice) -> None:
    """The authors' data file has no resignations of fixed drivers, and (3.4a) charges empty driving per driver."""
    print("wage  resign  empty driving  pl-vfa over: myopic  serve-all  fixed-only   algorithm-2 over myopic")
    readings = ((0.01, False), (0, False), (0.01, True), (0, True))
    for wage, (resignation, per_driver) in list(itertools.product((20, 16), readings))[rows]:
        settings = {"wage": wage, "fixed_resignation": resignation, "paper_policies": True}
        data = replace(hedgeway.load(path, settings).data, empty_per_driver=per_driver)
        found = study.solve(data, Runner(Options(replications=4)))
        saved = [found["savings"][rival]["relative"] for rival in ("myopic", "serve-all", "fixed-only")]
        theirs, myopic = (found["policies"][name]["total_cost"]["mean"] for name in ("algorithm-2", "myopic"))
        print(
            f"{wage:>4} {resignation:>7} {'per driver' if per_driver else 'per km':>14} {saved[0]:>20.1%} "
            f"{saved[1]:>10.1%} {saved[2]:>11.1%} {1 - theirs / myopic:>25.1%}",
            flush=True,
        )


def timed(path: Path, scratch: Path, workers: int, time_limit: str | None) -> None:
    limit = ["--time-limit", time_limit] if time_limit else []
    run = solve(path, scratch / "out", "--workers", str(workers), *limit)
    print(hedgeway.load(path).summary())
    print(f"{run.seconds:.0f} s, {run.megabytes:.0f} MB in the largest process, gap {run.result['gap']:.3%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "part", choices=("small", "base", "variations", "rivals", "causes", "levels", "coverage", "size")
    )
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--time-limit", metavar="SECONDS", help="for the timed parts")
    parser.add_argument("--episodes", type=int, default=10_000, help="of algorithm-2, for the part small")
    parser.add_argument("--rows", type=int, nargs=2, default=(0, None), metavar=("START", "STOP"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch, workers, rows = Path(name), arguments.workers, slice(*arguments.rows)
        path = written(generate(regions=60) if arguments.part == "size" else draft("base", arguments.folder), scratch)
        if arguments.part == "small":
            small(arguments.folder, scratch, workers, rows, arguments.episodes)
        elif arguments.part == "variations":
            compare(path, VARIATIONS[rows], workers)
        elif arguments.part == "rivals":
            rivals(path, workers)
        elif arguments.part == "causes":
            causes(written(papers_city(), scratch), rows)
        elif arguments.part == "coverage":
            coverage(scratch, workers, rows)
        elif arguments.part == "levels":
            pairs = ((2, 2), (8, 4))
            compare(path, [{"gig_levels": gig, "occasional_levels": other} for gig, other in pairs[rows]], workers)
        else:
            timed(path, scratch, workers, arguments.time_limit)


if __name__ == "__main__":
    main()
