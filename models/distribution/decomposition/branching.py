"""Close what gap the multipliers leave, by branching on the capacity that a site books on one departure."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hedgeway.models.distribution.decomposition.incumbent import Incumbent
from hedgeway.models.distribution.decomposition.relaxation import SiteRelaxation, Votes
from hedgeway.models.distribution.decomposition.restrictions import Allowed, ascend_within, everything
from hedgeway.models.distribution.decomposition.scenario_multipliers import Ascent
from hedgeway.models.distribution.decomposition.site.problems import SplitSite
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits

_LISTED_SETS, _LISTED_ROWS = 48, 8
_LEAST_WAVERING = 1e-3
# The search gives up if a stretch, which is this share of its nodes, closes less than this share of the gap.
_STRETCH, _LEAST_STRETCH, _LEAST_PROGRESS = 0.2, 6, 0.05


def branch(
    relaxation: SiteRelaxation,
    root: Ascent,
    incumbent: Incumbent,
    solve_plan: Callable[[Ints], tuple[Floats, Floats]],
    nodes: int,
    limits: Limits,
) -> float:
    """Return a bound on the sample's optimum. `solve_plan` gives a plan's cost in each scenario, and bounds."""
    order = itertools.count()
    # The least bound of all that the search leaves behind.
    heap, left_behind = [(root.bound, next(order), everything(relaxation, root), root)], math.inf
    ascent: Ascent | None = root
    stretch, gaps = max(int(_STRETCH * nodes), _LEAST_STRETCH), list[float]()
    while heap and nodes > 0 and heap[0][0] < left_behind and not incumbent.closes(heap[0][0]) and not limits.expired():
        gaps.append(incumbent.cost - heap[0][0])
        if len(gaps) > stretch and gaps[-1] > (1 - _LEAST_PROGRESS) * gaps[-1 - stretch]:
            break
        bound, _, allowed, parent = heapq.heappop(heap)
        nodes -= 1
        if all(each.settled for each in allowed):
            plan = relaxation.plan([each.sets[0] for each in allowed])
            costs, bounds = solve_plan(plan)
            incumbent.record(plan, costs)
            left_behind = min(left_behind, max(bound, incumbent.objective(bounds)))
            continue
        ascent = ascent or ascend_within(relaxation, allowed, parent, incumbent, limits)
        allowed, proven, dropped = _narrowed(relaxation, allowed, ascent, incumbent, limits)
        bound = max(bound, ascent.bound, proven)
        left_behind = min(left_behind, max(bound, dropped))
        if all(len(each.sets) for each in allowed):
            children = [] if incumbent.closes(bound) else _children(allowed, ascent.votes)
            left_behind = left_behind if children else min(left_behind, bound)
            for child in children:
                heapq.heappush(heap, (bound, next(order), child, ascent))
        ascent = None
    return max(root.bound, min(left_behind, heap[0][0] if heap else math.inf))


def _narrowed(
    relaxation: SiteRelaxation, allowed: list[Allowed], ascent: Ascent, incumbent: Incumbent, limits: Limits
) -> tuple[list[Allowed], float, float]:
    """List the sets that could still beat the incumbent. Also returns the node's bound, and that of the sets dropped.

    A site with split loads stays unlisted while it has many. One with whole loads leaves the rest behind.
    """
    margin, choices = max(incumbent.cost - ascent.value, 0.0), list(ascent.choices)
    relaxation.reweigh(ascent.weights)
    most = _LISTED_ROWS if relaxation.arrays.split else _LISTED_SETS
    for site, each in enumerate(allowed):
        if not each.listed:
            rate = relaxation.site_rates(site, ascent.multipliers)
            choices[site] = each.problem.search(rate, choices[site].sets, limits, margin, most, thorough=True)
    total, narrowed, dropped = sum(found.bound for found in choices), [], math.inf
    for each, found in zip(allowed, choices, strict=True):
        if relaxation.arrays.split and not incumbent.closes(total + found.others - found.bound):
            narrowed.append(replace(each, sets=found.sets))
            continue
        bounds = total + found.values - found.bound
        hopeless = np.array([incumbent.closes(bound) for bound in bounds.tolist()])
        narrowed.append(Allowed(each.problem, found.sets[~hopeless], listed=True))
        dropped = min(dropped, float(bounds[hopeless].min(initial=total + found.others - found.bound)))
    return narrowed, total, dropped


def _children(allowed: list[Allowed], votes: Votes) -> list[list[Allowed]]:
    """Branch on the site and departure whose capacity the ascent left most undecided.

    There are no children if searches that were cut short have left nothing to branch on.
    """
    open_sites = [site for site, each in enumerate(allowed) if not each.settled]
    if not open_sites:
        return [allowed]
    _, site, departure, capacity = max(_best_branch(allowed[site], site, votes) for site in open_sites)
    each = allowed[site]
    small = each.problem.departure_capacities(each.sets)[:, departure] <= capacity
    if departure == 0:
        if not each.listed:
            return []
        small = np.arange(len(each.sets)) == 0
    problems = [each.problem] * 2
    if not each.listed:
        assert isinstance(each.problem, SplitSite)
        problems = list(each.problem.parted(departure, capacity))
    halves = (
        Allowed(problem, each.sets[side], each.listed) for problem, side in zip(problems, (small, ~small), strict=True)
    )
    return [[*allowed[:site], half, *allowed[site + 1 :]] for half in halves]


def _best_branch(allowed: Allowed, site: int, votes: Votes) -> tuple[float, int, int, float]:
    """A site's best branch: the money at stake, the site, the departure, and the top capacity of the lower half.

    Departure 0 separates the first set from the others, where they all book the same capacities.
    """
    problem, best = allowed.problem, (-1.0 if allowed.listed else -2.0, site, 0, 0.0)
    shares = votes.shares(site, allowed.sets) + _LEAST_WAVERING
    capacities, costs = problem.departure_capacities(allowed.sets), problem.departure_costs(allowed.sets)
    for departure in range(1, capacities.shape[1]):
        for capacity in np.unique(capacities[:, departure])[:-1].tolist():
            small = capacities[:, departure] <= capacity
            below, above = (np.average(costs[side, departure], weights=shares[side]) for side in (small, ~small))
            at_stake = shares[small].sum() * shares[~small].sum() * abs(above - below)
            best = max(best, (at_stake, site, departure, capacity))
    return best
