"""Learn a hiring policy, play it beside its rivals, and bound what any policy could save."""

from dataclasses import replace
from functools import partial

import numpy as np

from hedgeway.models.couriers.workforce.data import Workforce
from hedgeway.models.couriers.workforce.findings import WorkforceFindings
from hedgeway.models.couriers.workforce.operations.dispatch import Operations
from hedgeway.models.couriers.workforce.operations.match_table import MatchTable, tabulate_matching
from hedgeway.models.couriers.workforce.operations.surface import CostSurface, fit_surface
from hedgeway.models.couriers.workforce.policies.aggregation import likely_range
from hedgeway.models.couriers.workforce.policies.episodes import compile_episodes
from hedgeway.models.couriers.workforce.policies.exact import EXACT, count_states, largest_crowds, solve_exactly
from hedgeway.models.couriers.workforce.policies.forward import ALGORITHM_2, train_forward
from hedgeway.models.couriers.workforce.policies.rules import HiringPolicy, Myopic
from hedgeway.models.couriers.workforce.policies.serve_all import SERVE_ALL, ServeAll
from hedgeway.models.couriers.workforce.policies.training import train
from hedgeway.models.couriers.workforce.simulation import FIXED_ONLY, WorkforceSimulator, simulate
from hedgeway.models.couriers.workforce.summary import MYOPIC, workforce_findings
from hedgeway.models.couriers.workforce.turnover import draw
from hedgeway.models.study import Study
from hedgeway.models.time_limits import cut_short_note
from hedgeway.saa.arrays import Floats
from hedgeway.saa.certification.policy_trials import asked_batches
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.messages import Remedy, note

PL_VFA = "pl-vfa"
_REPLICATIONS, _PATHS, _MOST_PATH_PERIODS = 16, 16, 2_000_000
_TOLERANCE, _EXACT_TOLERANCE = 3e-4, 1e-8
# A large LP is solved fewer times, which costs a little of the bound and nothing of its validity.
_LEAST_SOLVES, _MOST_SOLVES, _COLUMNS_SOLVED, _MOST_EXACT_SOLVES = 1500, 20_000, 12_000_000, 100_000
# The share of the time left that each step may take.
_SURFACE_TIME, _MATCH_TABLE_TIME, _TRAINING_TIME, _BASELINE_TIME = 0.3, 0.2, 0.4, 0.1
_NARROW_THE_GAP = Remedy(
    "More replications narrow its sampling error, and more gig_levels refine the policy. Neither removes the value "
    "of perfect information from it.",
    ("replications", "gig_levels"),
)


def solve(data: Workforce, runner: Runner) -> WorkforceFindings:
    options, method = runner.options, runner.options.method or PL_VFA
    replications, paths = asked_batches(options, _REPLICATIONS, _PATHS, _MOST_PATH_PERIODS // data.periods, "paths")
    if method == EXACT:
        count_states(data)
    operations = Operations.of(data, options.solver)
    surface = map_costs(runner, data, operations, method == EXACT)
    myopic = Myopic(data, surface)
    policies: dict[str, HiringPolicy] = {MYOPIC: myopic}
    coarser, solution = surface.cut_short, None
    matching = map_matching(runner, data, operations) if method != MYOPIC or data.forward else None
    coarser, episodes = coarser or bool(matching and matching.cut_short), 0
    if method != MYOPIC:
        learnt, coarse = train(runner, PL_VFA, data, surface, matching, _TRAINING_TIME)
        policies, coarser = {PL_VFA: learnt} | policies, coarser or coarse
    if data.forward:
        forward_policy = train_forward(runner, data, data.forward, surface, matching, _TRAINING_TIME)
        policies |= {ALGORITHM_2: forward_policy, SERVE_ALL: ServeAll.of(myopic, operations)}
        episodes = forward_policy.slopes.episodes
    fixed_only, _ = train(runner, FIXED_ONLY, data.without_crowd(), surface, None, _BASELINE_TIME)
    if method == EXACT and (solution := solve_exactly(runner, data, operations, surface, policies)):
        policies = {EXACT: solution.table, **policies}
    policies[FIXED_ONLY] = fixed_only
    simulator = WorkforceSimulator(data, operations, surface, policies, options.seed, options.sampling, paths)
    simulator, trials = simulate(runner, simulator, replications)
    abandoned = method == EXACT and solution is None
    findings = workforce_findings(
        simulator, replace(trials, cut_short=trials.cut_short or coarser or abandoned), solution
    )
    messages = findings["messages"]
    if data.forward:
        findings["episodes"], asked = episodes, data.forward.episodes
        if episodes != asked:
            findings["status"] = "time_limit"
            cause = (
                f"The time limit stopped {ALGORITHM_2} after {episodes:,} of {asked:,} episodes, so the comparison is "
                "unfair to it."
            )
            messages.append(cut_short_note("training-cut-short", cause, done=episodes, asked=asked))
    if abandoned:
        cause = "The time limit did not allow the method exact, so the policy is that of pl-vfa."
        messages.append(cut_short_note("method-abandoned", cause, method=EXACT))
    if coarser:
        cause = (
            "The time limit made the policies coarser. The bounds hold, but the savings are over coarser rivals too."
        )
        messages.append(cut_short_note("coarser-policies", cause))
    if options.gap is not None and findings["gap"] > options.gap:
        cause = f"The gap is above the {100 * options.gap:g}% that was asked for."
        messages.append(note("gap-missed", None, cause, _NARROW_THE_GAP, gap=findings["gap"], asked=options.gap))
    return findings


def _most_per_request(data: Workforce, exact: bool = False) -> Floats:
    """The largest crowds to prepare for, for one unit of demand."""
    sizes = np.array(largest_crowds(data)) if exact else np.array([likely_range(data, k)[:, 1] for k in (0, 1)]).T
    return (sizes[data.demand > 0] / data.demand[data.demand > 0, None]).max(axis=0)


def map_costs(runner: Runner, data: Workforce, operations: Operations, exact: bool) -> CostSurface:
    # Where being matched matters, the method exact solves the LP in every state and has no use for exact planes.
    exact = exact and not data.matching_matters
    solves = int(np.clip(_COLUMNS_SOLVED / len(operations.cost), _LEAST_SOLVES, _MOST_SOLVES))
    accuracy = (_EXACT_TOLERANCE, _MOST_EXACT_SOLVES) if exact else (_TOLERANCE, solves)
    work = partial(fit_surface, operations, _most_per_request(data, exact), *accuracy)
    return runner.gather("Mapping the operating cost", [Task("surface", work, CostSurface)], _SURFACE_TIME)[0]


def map_matching(runner: Runner, data: Workforce, operations: Operations) -> MatchTable | None:
    if not data.matching_matters:
        return None
    work = partial(tabulate_matching, operations, _most_per_request(data))
    return runner.gather("Mapping who is matched", [Task("matching", work, MatchTable)], _MATCH_TABLE_TIME)[0]


def warm_up(forward: bool = False) -> None:
    draw(np.ones(1), 0.5, np.zeros((1, 1)))
    CostSurface(np.zeros((1, 4)), np.ones(3), 0.0).curves(1.0, np.zeros(1), np.zeros(1), 1)
    if forward:
        compile_episodes()


STUDY: Study[Workforce, None] = Study(
    (PL_VFA, EXACT, MYOPIC),
    solve,
    warm_up=warm_up,
    unused_options=("evpi",),
    kernels_for=lambda data: (data.forward is not None,),
)
