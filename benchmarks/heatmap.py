"""How fast, and how good, the heatmap model's decisions are.

python benchmarks/heatmap.py [decisions] [quality] [example]
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

import hedgeway
from hedgeway.examples import write_example, write_generated
from hedgeway.models.couriers.heatmap.data import LOOK_AHEAD, POLICIES, City, State
from hedgeway.models.couriers.heatmap.horizon import look_ahead, target_of
from hedgeway.models.couriers.heatmap.planners.extensive import LookAheadForm
from hedgeway.models.couriers.heatmap.planners.fast import FastPlanner
from hedgeway.models.couriers.heatmap.planners.selection import select_heatmap
from hedgeway.models.couriers.heatmap.policies import decide
from hedgeway.models.couriers.heatmap.simulation import EpochRecord, draw_day, play
from hedgeway.models.couriers.heatmap.study import NOW_GAP, SCENARIOS, SIMULATION_GAP, warm_up
from hedgeway.saa.execution.limits import Limits
from support import header, row, solve

_WARMING_EPOCHS = 4


def generated_city(folder: Path, zones: int, fleet: str) -> City:
    path = folder / "city.xlsx"
    write_generated(
        "heatmap", path, [f"--zones={zones}", f"--orders={100 * zones / 9}", f"--fleet={fleet}"], force=True
    )
    return hedgeway.load(path).data


def steps(city: City, count: int) -> Iterator[EpochRecord]:
    """Epochs of a day under the look-ahead policy, once orders have begun to queue."""
    day = play(city, draw_day(city, 0, 0), LOOK_AHEAD, FastPlanner(city, SIMULATION_GAP), SCENARIOS)
    return (
        step for number, step in zip(range(_WARMING_EPOCHS + count), day, strict=False) if number >= _WARMING_EPOCHS
    )


def seconds_to_decide(city: City, state: State, gap: float) -> float:
    started = time.perf_counter()
    horizon = look_ahead(city, state, SCENARIOS, np.random.default_rng(state.epoch))
    decide(city, state, horizon, LOOK_AHEAD, FastPlanner(city, gap))
    return time.perf_counter() - started


def decisions(folder: Path) -> None:
    header("Zones", "Fleet", "Decisions", "For now: median s", "Longest s", "Simulated: median s", "Search nodes")
    for zones, count in ((9, 20), (36, 5)):
        for fleet in ("fixed", "open"):
            city = generated_city(folder, zones, fleet)
            played = list(steps(city, count))
            now, simulated = (
                [seconds_to_decide(city, step.state, gap) for step in played] for gap in (NOW_GAP, SIMULATION_GAP)
            )
            nodes = [select_heatmap(city, target_of(city, step.state, step.decision.plan)).nodes for step in played]
            times = (np.median(now), max(now), np.median(simulated))
            row(zones, fleet, count, *(f"{seconds:.3f}" for seconds in times), f"{np.median(nodes):,.0f}")


def quality(folder: Path) -> None:
    """What the Pyomo model loses when this epoch's matching is fixed to the fast method's."""
    city = generated_city(folder, 9, "fixed")
    header("Epoch", "Proven bound", "Value by HiGHS", "Value with the fast matching")
    form = None
    for step in steps(city, 2):
        horizon = look_ahead(city, step.state, SCENARIOS, np.random.default_rng(0))
        form = form or LookAheadForm(city, "controlled", horizon, "highs", whole_recourse=False)
        free = form.solve(horizon, Limits(NOW_GAP))
        model = form.scenarios[0]
        model.fast_matching = pyo.ConstraintList()
        for lane, count in np.ndenumerate(FastPlanner(city, NOW_GAP).plan(horizon, LOOK_AHEAD).matches):
            if pickups := [model.match[index] for index in model.match if index[:3] == (0, *lane)]:
                model.fast_matching.add(sum(pickups) == int(count))
        fixed = form.solve(horizon, Limits(NOW_GAP))
        model.del_component(model.fast_matching)
        row(step.state.epoch + 1, *(f"{-value:.2f}" for value in (free.bound, free.objective, fixed.objective)))


def example(folder: Path) -> None:
    write_example("heatmap", folder / "heatmap.xlsx")
    run = solve(folder / "heatmap.xlsx", folder / "out")
    found = run.result
    print(f"The example took {run.seconds:.1f} s on {found['options']['workers']} workers.")
    header("Figure", "Mean", "Low", "High")
    figures = {f"fulfilled, {policy}": found["policies"][policy]["fulfilled"] for policy in POLICIES}
    figures |= {"ceiling": found["ceiling"]} | {
        f"recovered, {name}": share for name, share in found["recovered"].items()
    }
    for name, estimate in figures.items():
        row(name, *(f"{estimate[end]:.1%}" for end in ("mean", "low", "high")))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (decisions, quality, example)}
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        for chosen in sys.argv[1:] or parts:
            parts[chosen](Path(scratch))
            print()
