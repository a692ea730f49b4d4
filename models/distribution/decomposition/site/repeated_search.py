"""One site's searches through an ascent, where the rates change little from one round to the next."""

from dataclasses import replace

import numpy as np

from hedgeway.models.distribution.decomposition.site.problems import Choices, SiteProblem
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits

_KEPT_SETS, _REMEMBERED_SETS = 4, 24
# The rounds without a search that follow one which took all its nodes. A shorter search is followed by fewer.
_MOST_RESTS = 5


class RepeatedSearch:
    """Searches one site round after round, each time from the sets that the last search found.

    After a long search, the next few rounds only choose among the sets that were found lately.
    """

    def __init__(self, problem: SiteProblem, known: Ints) -> None:
        self.problem, self._latest, self._rests = problem, known, 0
        self._remembered: dict[bytes, Ints] = {}

    def choose(self, rate: Floats, margin: float, limits: Limits) -> Choices:
        if self._rests:
            lately = np.array(list(self._remembered.values()))
            found = self.problem.search(rate, lately, replace(limits, effort=0.0), margin, _KEPT_SETS)
            self._rests -= 1
        else:
            found = self.problem.search(rate, self._latest, limits, margin, _KEPT_SETS)
            self._rests = int(_MOST_RESTS * min(found.nodes_used, 1))
        self._latest = found.sets
        latest = {booked.tobytes(): booked for booked in found.sets}
        older = [(key, booked) for key, booked in self._remembered.items() if key not in latest]
        self._remembered = latest | dict(older[: _REMEMBERED_SETS - len(latest)])
        return found
