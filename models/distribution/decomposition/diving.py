"""A diving heuristic, for networks where several sites must change their centre or day together to save money."""

from hedgeway.models.distribution.decomposition.incumbent import Incumbent
from hedgeway.models.distribution.decomposition.relaxation import SiteRelaxation
from hedgeway.models.distribution.decomposition.restrictions import Allowed, ascend_within, everything
from hedgeway.models.distribution.decomposition.scenario_multipliers import Ascent
from hedgeway.saa.execution.limits import Limits

_STAGES = 6


def dive(relaxation: SiteRelaxation, ascent: Ascent, incumbent: Incumbent, limits: Limits) -> None:
    """Fix the largest and most decided sites at their favourite sets, let the others adjust, and repeat."""
    allowed = everything(relaxation, ascent)
    for stage in range(_STAGES):
        if limits.expired() or incumbent.closes(ascent.value):
            return
        favourites = ascent.votes.plan()
        held = {
            site: Allowed(each.problem, favourites[None, each.problem.own], listed=True)
            for site, each in enumerate(allowed)
            if not each.listed
        }
        stakes = {
            site: each.problem.volume.sum() * ascent.votes.shares(site, each.sets)[0] for site, each in held.items()
        }
        for site in sorted(held, key=lambda site: -stakes[site])[: max(len(held) // (_STAGES + 1 - stage), 1)]:
            allowed[site] = held[site]
        ascent = ascend_within(relaxation, allowed, ascent, incumbent, limits)
        incumbent.improve(ascent.votes.plan())
