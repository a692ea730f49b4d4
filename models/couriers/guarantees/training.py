"""Algorithm 1, in steps that the runner spreads over its workers and keeps in its checkpoint.

A training day depends on the seed and its number alone, and a table is stored without rounding. However the days
are cut into steps and runs, they therefore give the same table.
"""

from functools import partial

from hedgeway.models.couriers.guarantees.aggregation import table_of
from hedgeway.models.couriers.guarantees.data import GuaranteesPlatform, Strategy
from hedgeway.models.couriers.guarantees.simulation.accounts import totals
from hedgeway.models.couriers.guarantees.simulation.days import draw_day
from hedgeway.models.couriers.guarantees.simulation.epochs import empty_ledger, play
from hedgeway.models.couriers.guarantees.values import Trained, pack
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.scenarios.sampling import random_stream

DAYS_A_STEP = 250
_MOST_STEPS = 20


def train(platform: GuaranteesPlatform, runner: Runner) -> dict[Strategy, Trained]:
    """Bring each strategy that learns up to the days asked for, or as near as the time allows."""
    learning = platform.learning
    trained = {each: learning.earlier.get(each.name) or untrained(platform, each) for each in platform.learners}
    bare, step = platform.without_values(), _step(learning.days)
    while behind := {strategy: own for strategy, own in trained.items() if own.days < learning.days}:
        stops = {strategy: min(own.days + step, learning.days) for strategy, own in behind.items()}
        tasks = [
            Task(
                f"train {strategy.name} from day {own.days}",
                partial(train_days, bare.under(strategy), strategy, own, stops[strategy], runner.options.seed),
                Trained,
            )
            for strategy, own in behind.items()
        ]
        results = runner.gather(f"Training up to day {max(stops.values()):,}", tasks)
        trained |= zip(behind, results, strict=True)
        if runner.remaining() <= 0:
            break
    return trained


def untrained(platform: GuaranteesPlatform, strategy: Strategy) -> Trained:
    layout = platform.layout(strategy)
    return Trained(layout._asdict(), dict(platform.learning.conditions), pack(table_of(layout).cells), (), ())


def train_days(
    platform: GuaranteesPlatform, strategy: Strategy, start: Trained, stop: int, seed: int, limits: Limits
) -> Trained:
    """Train up to day `stop`. Even out of time one day is played, so that a resumed run always gets further."""
    table = table_of(platform.layout(strategy), start)
    scores, met = list(start.scores), list(start.guarantees_met)
    for number in range(start.days, stop):
        day = draw_day(platform, platform.training_epochs, random_stream(seed, "guarantees training", number))
        ledger = empty_ledger(day)
        play(platform.terms, strategy.flags, table, day, ledger, True)
        sums = totals(platform, strategy.guarantee, day, ledger)
        scores.append(float(sums["score"]))
        met.append(float(sums["met"] / (sums["windows"] or 1)))
        if limits.expired():
            break
    return Trained(start.layout, dict(platform.learning.conditions), pack(table.cells), tuple(scores), tuple(met))


def _step(days: int) -> int:
    """Each step stores a whole table, so a long training takes longer steps."""
    return max(DAYS_A_STEP, -(-days // _MOST_STEPS))
