"""Policies played out over the horizon. Every period of every path is evaluated by the LP itself."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hedgeway.models.couriers.workforce.bound import crowd_paths, perfect_information_costs
from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.models.couriers.workforce.operations.dispatch import Dispatcher, Operations, unmatched_share
from hedgeway.models.couriers.workforce.operations.surface import CostSurface
from hedgeway.models.couriers.workforce.policies.decisions import change_cost
from hedgeway.models.couriers.workforce.policies.rules import HiringPolicy
from hedgeway.models.couriers.workforce.turnover import draw, next_crowd
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.policy_trials import Trials, affordable_size, run_trials
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.scenarios.sampling import random_stream, uniform_levels

FIXED_ONLY, PERFECT_INFORMATION = "fixed-only", "perfect information"
COSTS = ("wages", "hiring_and_severance", "driving", "gig_pay", "occasional_pay", "penalties")
BANDED = ("fixed_drivers", "gig_workers", "occasional_drivers", "service_level", "cost")
# A t-interval needs batch means that are nearly normal, so batches never shrink below this.
_FEWEST_PATHS = 4
# Under a time limit, batches shrink until this many fit. Fewer would make a wide interval.
_BATCHES_IN_TIME = 4


@dataclass(frozen=True)
class WorkforceSimulator:
    """One replication is a batch of `paths`. They are spread evenly, so only whole batches are independent."""

    data: Workforce
    operations: Operations
    surface: CostSurface
    policies: Mapping[str, HiringPolicy]
    seed: int
    sampling: str
    paths: int

    def __call__(self, name: str, replication: int) -> dict[str, Any]:
        data, rng = self.data, random_stream(self.seed, "workforce paths", replication)
        # Gig workers matter most, so they get the first, most even, Sobol coordinates.
        levels = uniform_levels(self.sampling, self.paths, 5 * data.periods, rng).T
        crowd_levels = levels[: 4 * data.periods].reshape(2, data.periods, 2, self.paths)
        if name == PERFECT_INFORMATION:
            crowds = (crowd_paths(data, kind, crowd_levels[kind]) for kind in (0, 1))
            costs = perfect_information_costs(data, self.surface, *crowds)
            return {"total_cost": costs.mean(), "path_costs": costs}
        data = data.without_crowd() if name == FIXED_ONLY else data
        return _measures(data, self._play(data, self.policies[name], crowd_levels, levels[4 * data.periods :]))

    def _play(
        self, data: Workforce, policy: HiringPolicy, crowd_levels: Floats, fixed_levels: Floats
    ) -> dict[str, Floats]:
        dispatcher, history = Dispatcher(self.operations), defaultdict(list)
        fixed = np.full(self.paths, float(data.fixed_drivers))
        crowds = [np.full(self.paths, float(crowd.drivers)) for crowd in data.crowds]
        for period, demand in enumerate(data.demand):
            employed = np.clip(fixed, *policy.rule(period, *crowds))
            dispatch = dispatcher(demand, np.column_stack([employed, *crowds]))
            unmatched = [unmatched_share(data, kind, crowds[kind], dispatch.crowd_served[kind]) for kind in (0, 1)]
            record = dispatch._asdict() | {
                "wages": data.period_wage * employed,
                "hiring_and_severance": change_cost(data, employed - fixed),
                "hired": np.maximum(employed - fixed, 0),
                "released": np.maximum(fixed - employed, 0),
                "fixed_drivers": employed,
                "gig_workers": crowds[0],
                "occasional_drivers": crowds[1],
                "gig_unmatched": unmatched[0],
                "occasional_unmatched": unmatched[1],
                "service_level": 1 - np.minimum(dispatch.lost / (demand * data.requests or 1), 1),
            }
            for name, values in record.items():
                history[name].append(values)
            fixed = employed - draw(employed, data.fixed_resignation, fixed_levels[period, :, None])[:, 0]
            crowds = [
                next_crowd(crowd, crowds[kind], crowd.leaving(unmatched[kind]), crowd_levels[kind, period, :, :, None])[
                    :, 0
                ]
                for kind, crowd in enumerate(data.crowds)
            ]
        return {name: np.array(values) for name, values in history.items()}


def simulate(runner: Runner, simulator: WorkforceSimulator, replications: int) -> tuple[WorkforceSimulator, Trials]:
    """A batch is never cut short, so under a time limit its size is chosen first. Returns the simulator used."""
    step, asked, names = "Simulating the policies", simulator.paths, [*simulator.policies, PERFECT_INFORMATION]
    single, batches = replace(simulator, paths=1), min(replications, _BATCHES_IN_TIME)
    simulator = replace(simulator, paths=affordable_size(runner, single, names, batches, asked, _FEWEST_PATHS))
    if simulator.paths < asked:
        # The step keys the checkpoint, and a resume must not mix batches of two sizes.
        step += f" in batches of {simulator.paths}"
    trials = run_trials(runner, step, simulator, names, replications)
    return simulator, replace(trials, cut_short=trials.cut_short or simulator.paths < asked)


def _measures(data: Workforce, history: dict[str, Floats]) -> dict[str, Any]:
    """A batch's means, and under `by period` what the charts need of each path."""
    history["cost"] = np.sum([history[name] for name in COSTS], axis=0)
    discounts, mean = (
        data.discount ** np.arange(data.periods),
        {name: own.mean(axis=1) for name, own in history.items()},
    )
    return {
        "total_cost": discounts @ mean["cost"],
        "service_level": 1 - mean["lost"].sum() / (data.demand.sum() * data.requests),
        **{name: mean[name].mean() for name in ("fixed_drivers", "gig_unmatched", "occasional_unmatched")},
        **{name: mean[name].sum() for name in ("hired", "released")},
        **{name: discounts @ mean[name] for name in COSTS},
        **{f"{name} by period": history[name] for name in (*BANDED, *COSTS, "hired", "released")},
    }
