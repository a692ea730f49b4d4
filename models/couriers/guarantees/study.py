"""Train the strategies that learn, and play all of them on fresh days."""

import numpy as np

from hedgeway.models.couriers.guarantees.aggregation import table_of
from hedgeway.models.couriers.guarantees.data import GuaranteesPlatform, StrategyFlags, Terms
from hedgeway.models.couriers.guarantees.evaluation import evaluate
from hedgeway.models.couriers.guarantees.findings import GuaranteesFindings
from hedgeway.models.couriers.guarantees.simulation.days import GuaranteesDay
from hedgeway.models.couriers.guarantees.simulation.epochs import empty_ledger, play
from hedgeway.models.couriers.guarantees.summary import guarantee_findings
from hedgeway.models.couriers.guarantees.training import train
from hedgeway.models.couriers.guarantees.values import Layout
from hedgeway.models.study import Study
from hedgeway.saa.certification.policy_trials import asked_batches
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.messages import Remedy, note

METHODS = FAST, SOLVER = ("fast", "solver")
_REPLICATIONS = 20
_DAYS = {FAST: 5, SOLVER: 1}
_MOST_DAYS = 1_000_000
# The share of the time limit that training may take.
_TRAINING_TIME = 0.6
_TRAIN_ON = Remedy(
    "To train on, allow more time or use the setting values_file.",
    ("time_limit", "values_file"),
    on_command_line="To train on, use --resume or the setting values_file.",
)


def solve(platform: GuaranteesPlatform, runner: Runner) -> GuaranteesFindings:
    options, method = runner.options, runner.options.method or FAST
    replications, days = asked_batches(options, _REPLICATIONS, _DAYS[method], _MOST_DAYS, "days")
    with runner.within(_TRAINING_TIME):
        trained = train(platform, runner)
    played = evaluate(platform, trained, runner, replications, days, options.solver if method == SOLVER else None)
    findings = guarantee_findings(platform, trained, played)
    fewest = min((own.days for own in trained.values()), default=platform.learning.days)
    if fewest < platform.learning.days:
        findings["status"] = "time_limit"
        cause = (
            f"The time limit stopped training at day {fewest:,} of {platform.learning.days:,}. The figures hold for "
            "the values learnt by then."
        )
        findings["messages"].append(
            note("training-cut-short", None, cause, _TRAIN_ON, done=fewest, asked=platform.learning.days)
        )
    return findings


def warm_up() -> None:
    """Compile the kernels, by playing a day without events."""
    none, points, firsts = np.zeros(0), np.zeros((0, 4)), np.zeros(2, dtype=np.int64)
    day = GuaranteesDay(firsts, firsts[:0], points, none, none, firsts, np.zeros((0, 2)), firsts, none)
    terms, flags = Terms._make([1.0] * len(Terms._fields)), StrategyFlags._make([False] * len(StrategyFlags._fields))
    play(terms, flags, table_of(Layout(1.0, 1, 1, 1, 1, 1, 1, 1, 1)), day, empty_ledger(day), False)


STUDY: Study[GuaranteesPlatform, None] = Study(
    METHODS, solve, warm_up=warm_up, unused_options=("sampling", "gap", "evpi")
)
