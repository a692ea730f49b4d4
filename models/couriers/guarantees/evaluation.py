"""Strategies played on fresh days, which no training has seen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hedgeway.models.couriers.guarantees.aggregation import ValueTable, table_of
from hedgeway.models.couriers.guarantees.data import GuaranteesPlatform, Strategy
from hedgeway.models.couriers.guarantees.matching.formulation import solve_matching
from hedgeway.models.couriers.guarantees.simulation.accounts import totals
from hedgeway.models.couriers.guarantees.simulation.days import GuaranteesDay, draw_day
from hedgeway.models.couriers.guarantees.simulation.epochs import (
    DayLedger,
    candidates,
    empty_ledger,
    play,
    settle,
    worths,
)
from hedgeway.models.couriers.guarantees.simulation.measures import MEASURES
from hedgeway.models.couriers.guarantees.values import Trained
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.policy_trials import Trials, affordable_size, run_trials
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.scenarios.sampling import random_stream


@dataclass(frozen=True)
class GuaranteesSimulator:
    """A replication is `days` days. With a `solver`, each epoch's matching is the Pyomo model's."""

    platform: GuaranteesPlatform
    strategies: Mapping[str, tuple[Strategy, Trained | None]]
    seed: int
    days: int
    solver: str | None = None

    def __call__(self, key: str, replication: int) -> dict[str, Floats]:
        strategy, trained = self.strategies[key]
        platform = self.platform.under(strategy)
        table, days = table_of(platform.layout(strategy), trained), []
        for number in range(replication * self.days, (replication + 1) * self.days):
            day = draw_day(platform, platform.epochs, random_stream(self.seed, "guarantees evaluation", number))
            ledger = empty_ledger(day)
            if self.solver:
                _play_by_solver(platform, strategy, table, day, ledger, self.solver)
            else:
                play(platform.terms, strategy.flags, table, day, ledger, False)
            days.append(totals(platform, strategy.guarantee, day, ledger))
        return {name: np.sum([sums[name] for sums in days], axis=0) for name in days[0]}


def evaluate(
    platform: GuaranteesPlatform,
    trained: Mapping[Strategy, Trained],
    runner: Runner,
    replications: int,
    days: int,
    solver: str | None,
) -> Trials:
    """Simulate every strategy on the same days. The outcomes are keyed by the strategies' names."""
    # A resumed run may have trained further, and must not find the old table's days in the checkpoint.
    keys = {each.name: f"{each.name} {trained[each].days if each.learns else 0}" for each in platform.strategies}
    strategies = {keys[each.name]: (each, trained.get(each)) for each in platform.strategies}
    simulator = GuaranteesSimulator(platform.without_values(), strategies, runner.options.seed, days, solver)
    affordable = affordable_size(runner, replace(simulator, days=1), list(strategies), replications, days)
    simulator = replace(simulator, days=affordable)
    step = f"Simulating fresh days, {simulator.days:,} at a time"
    trials = run_trials(runner, step, simulator, list(strategies), replications)
    return replace(trials, cut_short=trials.cut_short or affordable < days, ratios=MEASURES).renamed(keys)


def _play_by_solver(
    platform: GuaranteesPlatform,
    strategy: Strategy,
    table: ValueTable,
    day: GuaranteesDay,
    ledger: DayLedger,
    solver: str,
) -> None:
    setting = (platform.terms, strategy.flags, table, day, ledger)
    for epoch in range(len(ledger.scores)):
        free, waiting = candidates(platform.terms, day, ledger, epoch)
        choice = solve_matching(solver, *worths(*setting, epoch, free, waiting))
        settle(*setting, epoch, free, waiting, choice, False)
