"""How fast days are simulated, and the whole example.

python benchmarks/dispatch.py [days] [example]
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import hedgeway
from hedgeway.examples import write_example
from hedgeway.models.couriers.dispatch.data import POLICIES, ROUTING, Setup
from hedgeway.models.couriers.dispatch.simulator import METHODS, DispatchSimulator, warm_up
from support import header, row, solve

_SETUP = Setup(36, holdout_size=18, trip_limit=15.0, minute_worth=0.0625)


def _seconds(simulator: DispatchSimulator, policy: str, number: int) -> float:
    started = time.perf_counter()
    simulator(policy, _SETUP, number)
    return time.perf_counter() - started


def days(workbook: Path) -> None:
    platform = hedgeway.load(workbook).data
    header("Policy", "Seconds for 2,200 minutes, slowest of 3")
    for policy in POLICIES:
        row(policy, f"{max(_seconds(DispatchSimulator(platform), policy, number) for number in range(3)):.2f}")
    header("Method", "Seconds for 10 minutes of routing, and the hour after")
    for method in METHODS:
        short = DispatchSimulator(replace(platform, minutes=10.0, warm_up=0.0), method=method)
        row(method, f"{_seconds(short, ROUTING, 0):.2f}")


def example(workbook: Path) -> None:
    run = solve(workbook, workbook.parent / "out")
    result = run.result
    header("Policy", "Couriers", "Cost", "Committed", "Ad hoc", "Expired", "Empty km", "Above the fluid cost", "Unpaid")
    for setup in result["tables"]["setups"]:
        own = result["policies"][setup["policy"]]
        cost, gap = (own[name] for name in ("total_cost", "fluid_gap"))
        row(
            setup["policy"],
            setup["couriers"],
            f"{cost['mean']:,.0f} ± {cost['high'] - cost['mean']:,.0f}",
            *(f"{own[f'{end}_share']['mean']:.1%}" for end in ("committed", "ad_hoc", "expired")),
            f"{own['empty_distance']['mean']:.1f}",
            f"{gap['mean']:+,.0f}",
            f"{own['unpaid_share']['mean']:.1%}",
        )
    print(f"\n{result['replications']} days; fluid plan {result['fluid']}; queue {result['queue']}")
    print(f"{run.seconds:.0f} s, {run.megabytes:.0f} MB; the workers' seconds: {result['task_seconds']}")


if __name__ == "__main__":
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        write_example("dispatch", Path(folder) / "dispatch.xlsx")
        for name in sys.argv[1:] or ("days", "example"):
            {"days": days, "example": example}[name](Path(folder) / "dispatch.xlsx")
