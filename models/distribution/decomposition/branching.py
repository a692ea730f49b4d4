"""Close what gap the multipliers leave, by branching on which set of vehicles a site books."""

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from hedgeway.models.distribution.decomposition.incumbent import Incumbent
from hedgeway.models.distribution.decomposition.relaxation import Relaxation
from hedgeway.models.distribution.decomposition.scenario_multipliers import Ascent, ascend
from hedgeway.models.distribution.decomposition.site_problems import Choices
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.running.limits import Limits

_SETS_PER_SITE = 48
_ROUNDS_PER_NODE = 20


def branch(
    relaxation: Relaxation,
    root: Ascent,
    incumbent: Incumbent,
    solve_plan: Callable[[Ints], tuple[float, float]],
    nodes: int,
    limits: Limits,
) -> float:
    """Return a bound on the sample's optimum. `solve_plan` gives a plan's cost and a bound on that cost."""
    margin = max(incumbent.cost - root.value, 0.0)
    pools = [
        relaxation.problems[site].search(
            relaxation.site_rates(site, root.multipliers), known.sets, limits, margin, _SETS_PER_SITE, thorough=True
        )
        for site, known in zip(relaxation.sites, root.choices, strict=True)
    ]
    base = sum(pool.bound for pool in pools)
    # The least bound of all that the search leaves behind, beginning with the sets outside the pools.
    left_behind = base + min(pool.others - pool.bound for pool in pools)
    order = itertools.count()
    heap = [(base, next(order), [pool.sets for pool in pools], root.multipliers)]
    while heap and nodes > 0 and heap[0][0] < left_behind and not incumbent.closes(heap[0][0]) and not limits.expired():
        bound, _, allowed, multipliers = heapq.heappop(heap)
        nodes -= 1
        if all(len(sets) == 1 for sets in allowed):
            plan = relaxation.plan([sets[0] for sets in allowed])
            cost, proven = solve_plan(plan)
            incumbent.record(plan, cost)
            left_behind = min(left_behind, max(bound, proven))
            continue

        def choose(site: int, rate: Floats, _: float, allowed: list[Ints] = allowed) -> Choices:
            return relaxation.problems[site].among(rate, allowed[site])

        ascent = ascend(relaxation, multipliers, choose, incumbent, _ROUNDS_PER_NODE, limits)
        bound = max(bound, ascent.bound)
        kept, dropped = _drop_hopeless(ascent, incumbent)
        left_behind = min(left_behind, max(bound, dropped))
        if any(len(sets) == 0 for sets in kept):
            continue
        for child in _split(kept, ascent):
            heapq.heappush(heap, (bound, next(order), child, ascent.multipliers))
    return max(root.bound, min(left_behind, heap[0][0] if heap else math.inf))


def _drop_hopeless(ascent: Ascent, incumbent: Incumbent) -> tuple[list[Ints], float]:
    """Keep the sets that could still beat the incumbent. Also return the least bound of those dropped."""
    total, kept, dropped = sum(found.bound for found in ascent.choices), [], math.inf
    for found in ascent.choices:
        bounds = total + found.values - found.bound
        hopeless = np.array([incumbent.closes(bound) for bound in bounds.tolist()])
        kept.append(found.sets[~hopeless])
        dropped = min(dropped, float(bounds[hopeless].min(initial=math.inf)))
    return kept, dropped


def _split(allowed: list[Ints], ascent: Ascent) -> list[list[Ints]]:
    """At the site that wavers most, its favourite set against its others."""
    open_sites = [site for site, sets in enumerate(allowed) if len(sets) > 1]
    if not open_sites:
        return [allowed]
    layout, problems = ascent.votes.relaxation.layout, ascent.votes.relaxation.problems

    def wavering(site: int) -> float:
        stake = layout.cost[problems[site].own] @ allowed[site].max(axis=0)
        return float((1.001 - ascent.votes.shares(site, allowed[site]).max()) * stake)

    site = max(open_sites, key=wavering)
    favourite = np.arange(len(allowed[site])) == ascent.votes.shares(site, allowed[site]).argmax()
    return [[*allowed[:site], allowed[site][side], *allowed[site + 1 :]] for side in (favourite, ~favourite)]
