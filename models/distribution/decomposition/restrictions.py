"""The relaxation with some of the sites' choices taken away, as in a branch or a dive."""

from dataclasses import dataclass, replace

from hedgeway.models.distribution.decomposition.incumbent import Incumbent
from hedgeway.models.distribution.decomposition.relaxation import SiteRelaxation
from hedgeway.models.distribution.decomposition.scenario_multipliers import Ascent, ascend
from hedgeway.models.distribution.decomposition.site.problems import Choices, SiteProblem
from hedgeway.models.distribution.decomposition.site.repeated_search import RepeatedSearch
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits

_ROUNDS = 20


@dataclass(frozen=True)
class Allowed:
    """What is left to a site: all that `problem` can choose, or only `sets` if they are `listed`."""

    problem: SiteProblem
    sets: Ints
    listed: bool = False

    @property
    def settled(self) -> bool:
        return self.listed and len(self.sets) == 1


def everything(relaxation: SiteRelaxation, root: Ascent) -> list[Allowed]:
    return [Allowed(problem, found.sets) for problem, found in zip(relaxation.problems, root.choices, strict=True)]


def ascend_within(
    relaxation: SiteRelaxation, allowed: list[Allowed], start: Ascent, incumbent: Incumbent, limits: Limits
) -> Ascent:
    searches = [RepeatedSearch(each.problem, each.sets) for each in allowed]

    def choose(site: int, rate: Floats, margin: float) -> Choices:
        if allowed[site].listed:
            return allowed[site].problem.among(rate, allowed[site].sets)
        return searches[site].choose(rate, margin, replace(limits, effort=1.0))

    relaxation.reweigh(start.weights)
    return ascend(relaxation, start.multipliers, choose, incumbent, _ROUNDS, limits)
