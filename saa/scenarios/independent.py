"""Several uncertainties side by side, each independent of the others."""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.scenarios.uncertainty import Sample, ScenarioList, Uncertainty, scattered_scores

_FEWEST_STRESS_SCENARIOS = 2


class Independent(Uncertainty):
    def __init__(self, parts: Sequence[Uncertainty]) -> None:
        self.parts = tuple(parts)
        self.names = tuple(name for part in parts for name in part.names)

    @property
    def dimension(self) -> int:
        return sum(part.dimension for part in self.parts)

    def scenarios_at(self, levels: Floats) -> Floats:
        own = np.split(levels, np.cumsum([part.dimension for part in self.parts])[:-1], axis=1)
        return np.hstack([part.scenarios_at(each) for part, each in zip(self.parts, own, strict=True)])

    def mean(self) -> Floats:
        return np.concatenate([part.mean() for part in self.parts])

    def whole(self) -> None:
        return None

    def outcomes(self) -> float:
        return math.prod(float(part.outcomes()) for part in self.parts)

    def listed(self) -> Sample:
        return functools.reduce(Sample.crossed, [part.listed() for part in self.parts])

    def means_above(self, thresholds: Floats) -> Floats:
        return np.concatenate([part.means_above(thresholds[own]) for part, own in self._columns()])

    def chances_above(self, thresholds: Floats) -> Floats:
        return np.concatenate([part.chances_above(thresholds[own]) for part, own in self._columns()])

    def extremes(self, chance: float) -> Floats:
        return np.hstack([part.extremes(chance) for part in self.parts])

    def stress_scenarios(self, chance: float, most: int) -> Floats:
        """First all parts extreme together, then each part's own, starting with the part that reaches furthest."""
        from scipy.special import ndtr, ndtri

        shift = float(ndtri(chance / 2)) / math.sqrt(self.dimension)
        listed = np.concatenate([np.full(part.dimension, math.isfinite(part.outcomes())) for part in self.parts])
        scores = scattered_scores(listed)
        low, high, median = self.scenarios_at(ndtr(np.array([scores + shift, scores - shift, 0 * scores])))
        found = [low, high]
        for part, own in sorted(self._columns(), key=lambda each: -each[0].reach(chance).max(initial=0)):
            for values in part.stress_scenarios(chance, max(most // len(self.parts), _FEWEST_STRESS_SCENARIOS)):
                found.append(scenario := median.copy())
                scenario[own] = values
        return np.array(found[:most])

    def largest_step(self) -> float:
        """A list beside other parts is drawn like a discrete quantity."""
        steps = [1 / max(part.outcomes() - 1, 1) * isinstance(part, ScenarioList) for part in self.parts]
        return max(*steps, *(part.largest_step() for part in self.parts))

    def _usual_scenarios(self) -> Floats:
        return np.hstack([part._usual_scenarios() for part in self.parts])

    def _columns(self) -> Iterator[tuple[Uncertainty, slice]]:
        start = 0
        for part in self.parts:
            yield part, slice(start, start := start + len(part.names))
