"""Algorithm 1: backward dynamic programming over every state. The same pass evaluates other policies exactly."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from hedgeway.models.couriers.workforce.data import Crowd, Workforce
from hedgeway.models.couriers.workforce.operations.dispatch import Dispatch, Dispatcher, Operations, unmatched_share
from hedgeway.models.couriers.workforce.operations.surface import CostSurface
from hedgeway.models.couriers.workforce.policies.decisions import cost_of_rule, least_cost, thresholds, with_wages
from hedgeway.models.couriers.workforce.policies.rules import HiringPolicy, HiringTable, PeriodTable
from hedgeway.models.couriers.workforce.turnover import after_resignations, crowd_probabilities, retention_matrix
from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.execution.runner import Runner, Task
from hedgeway.saa.messages import Remedy, fault

EXACT, OPTIMUM = "exact", "optimum"
_MOST_STATES, _MOST_A_PERIOD, _MOST_MATCHED, _LARGEST_CROWD = 30_000_000, 1_000_000, 500_000, 2000
STATES_A_TASK, _MATCHED_A_TASK = 4_000_000, 40_000
# The share of the time left that this method may take.
_EXACT_TIME = 0.7


@dataclass(frozen=True)
class ExactSolution:
    """`costs` has the optimum, and each policy's expected cost. Each may be up to `error` too low, never too high."""

    table: HiringTable
    costs: dict[str, float]
    error: float
    states: int


@dataclass(frozen=True)
class SolvedPeriods:
    tables: list[PeriodTable]
    values: dict[str, Floats]
    """By policy, the cost from the first of these periods on: by gig workers, occasional and fixed drivers."""


def largest_crowds(data: Workforce) -> list[tuple[int, int]]:
    """In each period, the largest crowds that have any chance. Each driver brings at most one more."""
    sizes = [(data.crowds[0].drivers, data.crowds[1].drivers)]
    while len(sizes) < data.periods:
        gig, occasional = (
            min(size * (2 if crowd.joining else 1), crowd.limit)
            for size, crowd in zip(sizes[-1], data.crowds, strict=True)
        )
        sizes.append((gig, occasional))
    return sizes


def count_states(data: Workforce) -> list[int]:
    """The states of each period. Raises `InputError` if they are too many."""
    sizes, fleets = largest_crowds(data), data.most_fixed_drivers() + 1
    states = [fleets * (gig + 1) * (occasional + 1) for gig, occasional in sizes]
    most = _MOST_MATCHED if data.matching_matters else _MOST_STATES
    if sum(states) > most or states[-1] > _MOST_A_PERIOD or max(sizes[-1]) > _LARGEST_CROWD:
        cause = (
            f"The method exact would visit {sum(states):,} states, with up to {fleets - 1:,} fixed drivers, "
            f"{sizes[-1][0]:,} gig workers and {sizes[-1][1]:,} occasional drivers. It takes {most:,} in all, "
            f"{min(most, _MOST_A_PERIOD):,} in one period, and crowds of {_LARGEST_CROWD:,}."
        )
        advice = "Use {} pl-vfa, which has no such limit and reports its gap, or lower gig_limit and occasional_limit."
        settings = ("method", "gig_limit", "occasional_limit")
        remedy = Remedy(advice.format("the method"), settings, ("pl-vfa",), advice.format("--method"))
        raise InputError(fault("over-limit", None, cause, remedy, size=sum(states), limit=most))
    return states


def solve_exactly(
    runner: Runner, data: Workforce, operations: Operations, surface: CostSurface, others: Mapping[str, HiringPolicy]
) -> ExactSolution | None:
    """Find the optimal policy, and the exact cost of the `others`. Returns None if time runs out."""
    if surface.cut_short and not data.matching_matters:
        # Every cost would come from too few planes, and be too low.
        return None
    states = count_states(data)
    length = max((_MATCHED_A_TASK if data.matching_matters else STATES_A_TASK) // states[-1], 1)
    tables: list[PeriodTable] = []
    values: dict[str, Floats] = {}
    with runner.within(_EXACT_TIME):
        for stop in range(data.periods, 0, -length):
            periods = range(max(stop - length, 0), stop)
            work = partial(_recurse, data, operations, surface, others, periods, values)
            (solved,) = runner.gather("Solving every state", [Task(f"exact {periods}", work, SolvedPeriods | None)])
            if solved is None:
                return None
            tables, values = solved.tables + tables, solved.values
    start = (data.crowds[0].drivers, data.crowds[1].drivers, data.fixed_drivers)
    error = 0.0 if data.matching_matters else surface.error * data.demand @ data.discount ** np.arange(data.periods)
    costs = {name: float(own[start]) for name, own in values.items()}
    return ExactSolution(HiringTable(tables), costs, float(error), sum(states))


def _recurse(
    data: Workforce,
    operations: Operations,
    surface: CostSurface,
    others: Mapping[str, HiringPolicy],
    periods: range,
    values: dict[str, Floats],
    limits: Limits,
) -> SolvedPeriods | None:
    most, sizes, names = data.most_fixed_drivers(), largest_crowds(data), [OPTIMUM, EXACT, *others]
    retention, dispatcher = retention_matrix(most, data.fixed_resignation), Dispatcher(operations)
    tables: list[PeriodTable] = []
    for period in reversed(periods):
        levels = [np.arange(size + 1.0) for size in sizes[period]]
        gig, occasional = np.meshgrid(*levels, indexing="ij")
        later = after_resignations(retention, np.array([values[name] for name in names])) if values else None
        if data.matching_matters:
            stage = _matched_stage(data, dispatcher, data.demand[period], gig, occasional, later, limits)
        else:
            stage = surface.curves(data.demand[period], gig, occasional, most), _future(data, sizes[period], later)
        if stage is None or limits.expired():
            return None
        future = np.broadcast_to(data.discount * stage[1], (len(names), *stage[0].shape))
        costs_to_go = dict(zip(names, with_wages(data, stage[0]) + future, strict=True))
        rules = {name: policy.rule(period, gig, occasional) for name, policy in others.items()}
        rules[EXACT] = thresholds(data, costs_to_go[OPTIMUM])
        values = {name: cost_of_rule(data, costs_to_go[name], rule) for name, rule in rules.items()}
        values[OPTIMUM] = least_cost(data, costs_to_go[OPTIMUM])
        tables.insert(0, PeriodTable(levels[0], levels[1], rules[EXACT]))
    return SolvedPeriods(tables, values)


def _future(data: Workforce, sizes: tuple[int, int], later: Floats | None) -> Floats:
    """The mean of `later` over the crowds' moves: (3.1), (3.7). It is by policy, gig, occasional and fixed drivers."""
    if later is None:
        return np.zeros(1)
    gig, occasional = (
        _transitions(crowd, size, following - 1)
        for crowd, size, following in zip(data.crowds, sizes, later.shape[1:3], strict=True)
    )
    return np.einsum("ag,bo,pgon->pabn", gig, occasional, later, optimize=["einsum_path", (0, 2), (0, 1)])


# Once the crowds can reach their limits, every period has the same two matrices.
@lru_cache(maxsize=2)
def _transitions(crowd: Crowd, size: int, largest: int) -> Floats:
    return np.array([crowd_probabilities(crowd, drivers, crowd.resignation, largest) for drivers in range(size + 1)])


def _matched_stage(
    data: Workforce,
    dispatcher: Dispatcher,
    demand: float,
    gig: Floats,
    occasional: Floats,
    later: Floats | None,
    limits: Limits,
) -> tuple[Floats, Floats] | None:
    """The operating cost and the expected future, where resignations need each state's own dispatch."""
    drivers = np.arange(data.most_fixed_drivers() + 1.0)
    costs = np.empty((*gig.shape, len(drivers)))
    future = np.zeros(1) if later is None else np.empty((len(later), *costs.shape))
    for sizes in np.ndindex(gig.shape):
        if limits.expired():
            return None
        fleets = np.column_stack(np.broadcast_arrays(drivers, gig[sizes], occasional[sizes]))
        dispatch = dispatcher(demand, fleets)
        costs[sizes] = dispatch.cost
        if later is not None:
            moves = (_moves(data, kind, sizes[kind], dispatch, later.shape[1 + kind] - 1) for kind in (0, 1))
            future[:, *sizes] = np.einsum("ng,no,pgon->pn", *moves, later)
    return costs, future


def _moves(data: Workforce, kind: int, size: int, dispatch: Dispatch, largest: int) -> Floats:
    crowd, served = data.crowds[kind], dispatch.crowd_served[kind]
    leaving = crowd.leaving(unmatched_share(data, kind, np.full(len(served), size), served))
    distinct, back = np.unique(leaving, return_inverse=True)
    return np.array([crowd_probabilities(crowd, size, chance, largest) for chance in distinct])[back]
