"""Tables 1 to 3 of the working paper on hybrid delivery systems.

python benchmarks/dispatch_tables.py [table1] [table2] [table3]
"""

import sys
import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import hedgeway
from hedgeway.drafting import write_example
from hedgeway.models.dispatch.comparing import comparison, try_setups
from hedgeway.models.dispatch.data import BATCHED, LOOK_AHEAD, POOLED, ROUTING, Platform, Setup
from hedgeway.models.dispatch.market import fluid_plan
from hedgeway.models.dispatch.policies import Simulator
from hedgeway.models.dispatch.search import Search, run_searches
from hedgeway.models.dispatch.setups import Lattice
from hedgeway.saa.bounds.ratios import ratio_of_means
from hedgeway.saa.running.pacing import Pace
from hedgeway.saa.running.runner import Runner
from support import header, row

_DAYS = 10


def section_7(**settings: Any) -> Platform:
    with tempfile.TemporaryDirectory() as folder:
        write_example("dispatch", Path(folder) / "dispatch.xlsx")
        return hedgeway.load(Path(folder) / "dispatch.xlsx", settings)._data


def _header() -> None:
    header("Policy", "Setup", "Cost", "Against the first", "Ad hoc", "Committed", "Expired", "Price", "EM", "RL")


def _rows(platform: Platform, setups: Mapping[str, Setup]) -> None:
    trials = try_setups(Runner(), "days", Simulator(platform), setups, _DAYS)
    first = trials.outcomes[next(iter(setups))]["total_cost"]
    for policy, own in comparison(trials)["policies"].items():
        cost, change = own["total_cost"], ratio_of_means(trials.outcomes[policy]["total_cost"] - first, first, 0.95)
        row(
            policy,
            ", ".join(f"{name} {value:g}" for name, value in vars(setups[policy]).items() if value),
            f"{cost['mean']:,.0f} ± {cost['high'] - cost['mean']:,.0f}",
            f"{change.value:+.1%} ({change.low:+.1%} to {change.high:+.1%})",
            *(f"{own[f'{end}_share']['mean']:.1%}" for end in ("ad_hoc", "committed", "expired")),
            *(f"{own[name]['mean']:.1f}" for name in ("mean_price", "empty_distance", "board_lead_time")),
        )


def searched(policies: tuple[str, ...] = (LOOK_AHEAD, POOLED, BATCHED, ROUTING), **settings: Any) -> None:
    platform = section_7(**settings)
    searches = {policy: Search(Lattice(platform, policy, fluid_plan(platform))) for policy in policies}
    run_searches(searches, Simulator(platform), Runner(), Pace())
    _rows(platform, {policy: search.lattice.setup(search.best) for policy, search in searches.items()})


def table3() -> None:
    for policy, couriers in ((LOOK_AHEAD, 36), (BATCHED, 38)):
        for quarters in range(1, 5):
            _rows(section_7(), {policy: Setup(couriers, holdout_size=quarters * couriers // 4)})


PARTS = {
    "table1": searched,
    "table2": partial(searched, (LOOK_AHEAD, POOLED, BATCHED), service_window=120),
    "table3": table3,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        print(f"\n{name}")
        _header()
        PARTS[name]()
