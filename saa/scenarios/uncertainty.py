"""What is unknown when the plan is made: named quantities with distributions, or a list of scenarios."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hedgeway.saa.arrays import Bools, Floats, Ints
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import fault
from hedgeway.saa.scenarios.distributions import Discrete, Distribution, checked_probabilities

# Keeps the quantiles of unbounded distributions finite.
_TAIL_CUT = 1e-13
# A quantity that moves by this much of its range at once has only a few outcomes.
_EVENT_STEP = 0.3
# Among this many discrete quantities, only an outcome that is rarer than this chance counts as an event.
MANY_DISCRETE, _USUAL_CHANCE = 16, 0.2
_EVEN_LEVELS = np.linspace(0.01, 0.99, 50)


@dataclass(frozen=True)
class Sample:
    """Scenarios in rows, quantities in columns, and weights that sum to one."""

    values: Floats
    weights: Floats

    @classmethod
    def equally_likely(cls, values: Floats) -> Self:
        return cls(np.ascontiguousarray(values, dtype=float), np.full(len(values), 1 / len(values)))

    def __len__(self) -> int:
        return len(self.weights)

    def average(self, by_scenario: Floats) -> float:
        return float((by_scenario * self.weights).sum())

    def part(self, start: int, stop: int) -> "Sample":
        weights = self.weights[start:stop]
        return Sample(self.values[start:stop], weights / weights.sum())

    def merged(self) -> tuple["Sample", Ints]:
        """The distinct scenarios in their order, with their weights summed, and each original one's place there."""
        _, first, places = np.unique(self.values, axis=0, return_index=True, return_inverse=True)
        places = np.argsort(np.argsort(first))[places.ravel()]
        return Sample(self.values[np.sort(first)], np.bincount(places, self.weights).astype(float)), places

    def crossed(self, other: "Sample") -> "Sample":
        """Every pair of a scenario from each, as if they were independent."""
        values = np.hstack([np.repeat(self.values, len(other), axis=0), np.tile(other.values, (len(self), 1))])
        return Sample(values, np.outer(self.weights, other.weights).ravel())


class Uncertainty(ABC):
    """The joint distribution of named quantities. A scenario is a row with a value for each of `names`."""

    names: tuple[Hashable, ...]

    @property
    @abstractmethod
    def dimension(self) -> int:
        """How many uniform numbers make one scenario."""

    @abstractmethod
    def scenarios_at(self, levels: Floats) -> Floats:
        """Turn rows of independent uniform numbers into scenarios."""

    @abstractmethod
    def mean(self) -> Floats: ...

    @abstractmethod
    def whole(self) -> Sample | None:
        """Every scenario with its probability if they were given as a list, and otherwise None."""

    def usual(self) -> Floats:
        """A scenario that can occur, as the mean may not."""
        return np.asarray(self.scenarios_at(np.full((1, self.dimension), 0.5))[0])

    def outcomes(self) -> float:
        """The size of the support, which `listed` would give. Infinite if it cannot be listed."""
        return math.inf if (whole := self.whole()) is None else len(whole)

    def listed(self) -> Sample:
        """The whole support, with discrete distributions multiplied out. `outcomes` must be finite."""
        whole = self.whole()
        assert whole is not None
        return whole

    @abstractmethod
    def means_above(self, thresholds: Floats) -> Floats:
        """For each quantity, the part of its mean that comes from values above its threshold."""

    @abstractmethod
    def chances_above(self, thresholds: Floats) -> Floats:
        """For each quantity, the chance of a value above its threshold."""

    @abstractmethod
    def extremes(self, chance: float) -> Floats:
        """A row of low values and one of high values, which stand for what is drawn with this chance or less."""

    @abstractmethod
    def stress_scenarios(self, chance: float, most: int) -> Floats:
        """Extreme scenarios as rare as `chance`: first with all quantities extreme together, then with each alone."""

    def largest_step(self) -> float:
        """The largest share of its range by which one quantity moves at once."""
        return 0.0

    def reach(self, chance: float) -> Floats:
        """How far the `extremes` lie from the median, as multiples of the range from the 10% to the 90% quantile."""
        low, median, high = np.quantile(self._usual_scenarios(), [0.1, 0.5, 0.9], axis=0)
        distance = np.abs(self.extremes(chance) - median)
        return np.asarray(np.divide(distance, high - low, out=np.where(distance > 0, np.inf, 0.0), where=high > low))

    @abstractmethod
    def _usual_scenarios(self) -> Floats:
        """Rows in which each quantity has about its own distribution."""

    def _furthest(self, chance: float, most: int) -> tuple[Ints, Ints]:
        """The rows and columns of the `extremes` that reach furthest."""
        reach = self.reach(chance)
        order = np.argsort(-reach, axis=None, kind="stable")[: min(max(most, 0), np.count_nonzero(reach))]
        return np.divmod(order, len(self.names))


class RandomVector(Uncertainty):
    """Named distributions, tied by a one-factor Gaussian copula if `correlation` is above zero.

    `loadings` sets the factor's weight for each name instead, from -1 to 1: two quantities are
    then correlated by the product of their loadings.
    """

    def __init__(
        self,
        distributions: Mapping[Any, Distribution],
        correlation: float = 0.0,
        *,
        loadings: Mapping[Any, float] | None = None,
    ) -> None:
        if not 0 <= correlation <= 1:
            cause = f"The correlation is {correlation}."
            raise InputError(fault("out-of-range", None, cause, "Give a number from 0 to 1.", name="correlation"))
        self.names = tuple(distributions)
        self.distributions = tuple(distributions.values())
        self.loadings = np.array([(loadings or {}).get(name, correlation**0.5) for name in self.names])
        if (np.abs(self.loadings) > 1).any():
            cause = "A loading lies outside -1 to 1."
            raise InputError(fault("out-of-range", None, cause, "Give numbers within that range.", name="loadings"))

    @property
    def dimension(self) -> int:
        return len(self.names) + bool(self.loadings.any())

    def scenarios_at(self, levels: Floats) -> Floats:
        levels = np.clip(levels, _TAIL_CUT, 1 - _TAIL_CUT)
        if self.loadings.any():
            from scipy.special import ndtr, ndtri

            scores = ndtri(levels)
            tied = self.loadings * scores[:, :1] + np.sqrt(1 - self.loadings**2) * scores[:, 1:]
            levels = np.clip(ndtr(tied), _TAIL_CUT, 1 - _TAIL_CUT)
        values = np.empty_like(levels)
        for column, distribution in enumerate(self.distributions):
            values[:, column] = distribution.quantile(levels[:, column])
        return values

    def mean(self) -> Floats:
        return np.array([distribution.expectation() for distribution in self.distributions], dtype=float)

    def whole(self) -> Sample | None:
        if all(distribution.is_constant() for distribution in self.distributions):
            return Sample.equally_likely(self.mean()[None, :])
        return None

    def outcomes(self) -> float:
        counts = [math.inf if (own := _own_list(each)) is None else float(len(own)) for each in self.distributions]
        tied = sum(count > 1 and loading != 0 for count, loading in zip(counts, self.loadings, strict=True)) > 1
        return math.inf if tied else math.prod(counts)

    def listed(self) -> Sample:
        lists = [own for own in map(_own_list, self.distributions) if own is not None]
        return functools.reduce(Sample.crossed, lists, Sample(np.zeros((1, 0)), np.ones(1)))

    def means_above(self, thresholds: Floats) -> Floats:
        pairs = zip(self.distributions, thresholds.tolist(), strict=True)
        return np.array([distribution.mean_above(threshold) for distribution, threshold in pairs], dtype=float)

    def chances_above(self, thresholds: Floats) -> Floats:
        pairs = zip(self.distributions, thresholds.tolist(), strict=True)
        return np.array([distribution.chance_above(threshold) for distribution, threshold in pairs], dtype=float)

    def extremes(self, chance: float) -> Floats:
        return np.array([distribution.extremes(chance) for distribution in self.distributions], dtype=float).T

    def stress_scenarios(self, chance: float, most: int) -> Floats:
        from scipy.special import ndtr, ndtri

        directions = self._directions()
        discrete = np.array(
            [isinstance(each, Discrete) and not each.is_constant() for each in self.distributions], bool
        )
        offsets = np.append(np.zeros(self.dimension - len(discrete)), scattered_scores(discrete))
        together = self.scenarios_at(ndtr(np.vstack([-directions, directions]) * ndtri(chance / 2) + offsets))
        median, extremes = self.scenarios_at(np.full((1, self.dimension), 0.5)), self.extremes(chance)
        # Events such as outages can be harmless one at a time, and too rare for those directions to reach.
        events = [_is_event(each, among_many=discrete.sum() >= MANY_DISCRETE) for each in self.distributions]
        if sum(events) > 1:
            together = np.vstack([together, np.where(events, extremes, median)])
        sides, columns = self._furthest(chance, most - len(together))
        alone = np.tile(median, (len(columns), 1))
        alone[np.arange(len(columns)), columns] = extremes[sides, columns]
        return np.vstack([together, alone])

    def _directions(self) -> Floats:
        """Unit directions among the independent normal scores: along all uncertain quantities, and the factor."""
        moving = np.array([not distribution.is_constant() for distribution in self.distributions], dtype=float)
        every = moving / max(moving.sum(), 1) ** 0.5
        return np.vstack([np.append(0, every), np.eye(1, self.dimension)]) if self.loadings.any() else every[None, :]

    def largest_step(self) -> float:
        return max((distribution.largest_step() for distribution in self.distributions), default=0.0)

    def _usual_scenarios(self) -> Floats:
        return np.column_stack([distribution.quantile(_EVEN_LEVELS) for distribution in self.distributions])


def scattered_scores(discrete: Bools) -> Floats:
    """Spread the normal scores of many discrete quantities, so that a small shift moves some of them and not all."""
    from scipy.special import ndtri

    scores, count = np.zeros(len(discrete)), int(discrete.sum())
    if count >= MANY_DISCRETE:
        scores[discrete] = np.random.default_rng(0).permutation(ndtri((np.arange(count) + 0.5) / count))
    return scores


def _is_event(distribution: Distribution, among_many: bool) -> bool:
    if not isinstance(distribution, Discrete) or distribution.largest_step() < _EVENT_STEP:
        return False
    chances = distribution.probabilities[distribution.probabilities > 0]
    return not among_many or min(chances[0], chances[-1]) < _USUAL_CHANCE - 1e-9


def _number(name: Hashable, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        cause = f"A scenario's {name!r} is not one number."
        remedy = "Give each number a name of its own, or hold a row's number and look the rest up in the model."
        raise InputError(fault("not-a-number", None, cause, remedy, name=str(name))) from None


def _own_list(distribution: Distribution) -> Sample | None:
    if isinstance(distribution, Discrete):
        possible = distribution.probabilities > 0
        values, places = np.unique(distribution.values[possible], return_inverse=True)
        return Sample(values[:, None], np.bincount(places, distribution.probabilities[possible]).astype(float))
    return Sample.equally_likely(np.array([[distribution.expectation()]])) if distribution.is_constant() else None


class ScenarioList(Uncertainty):
    """The whole distribution, as one mapping of names to values for each scenario."""

    def __init__(self, scenarios: Sequence[Mapping[Any, float]], probabilities: Sequence[float] | None = None) -> None:
        names = tuple(scenarios[0]) if scenarios else ()
        if any(set(scenario) != set(names) for scenario in scenarios):
            cause = "The scenarios differ in their names."
            raise InputError(fault("scenarios-differ", None, cause, "Give each the same ones."))
        values = np.array([[_number(name, scenario[name]) for name in names] for scenario in scenarios])
        self._fill(names, values, probabilities)

    @classmethod
    def from_table(
        cls, names: Sequence[Hashable], values: Floats, probabilities: Sequence[float] | Floats | None = None
    ) -> Self:
        """Build from a table with a row for each scenario and a column for each name."""
        scenarios = cls.__new__(cls)
        scenarios._fill(tuple(names), np.asarray(values, dtype=float), probabilities)
        return scenarios

    def _fill(
        self, names: tuple[Hashable, ...], values: Floats, probabilities: Sequence[float] | Floats | None
    ) -> None:
        weights = checked_probabilities(probabilities, len(values))
        if not np.isfinite(values).all():
            cause = "A scenario holds a value that is not a finite number."
            raise InputError(fault("not-a-number", None, cause, "Correct it."))
        self.names = names
        self._sample = Sample(np.ascontiguousarray(values[weights > 0]), weights[weights > 0])

    @property
    def dimension(self) -> int:
        return 1

    def scenarios_at(self, levels: Floats) -> Floats:
        # In order of size, so that stratified levels give stratified scenarios.
        order = np.argsort(self._sample.values.sum(axis=1), kind="stable")
        boundaries = np.cumsum(self._sample.weights[order])[:-1]
        return self._sample.values[order[np.searchsorted(boundaries, levels[:, 0], side="right")]]

    def mean(self) -> Floats:
        return (self._sample.values * self._sample.weights[:, None]).sum(axis=0)

    def whole(self) -> Sample:
        return self._sample

    def means_above(self, thresholds: Floats) -> Floats:
        values = self._sample.values
        return np.asarray(self._sample.weights @ np.where(values > thresholds, values, 0.0))

    def chances_above(self, thresholds: Floats) -> Floats:
        return np.asarray(self._sample.weights @ (self._sample.values > thresholds))

    def extremes(self, chance: float) -> Floats:
        return np.array([self._sample.values.min(axis=0), self._sample.values.max(axis=0)])

    def stress_scenarios(self, chance: float, most: int) -> Floats:
        values = self._sample.values
        totals, holders = values.sum(axis=1), np.array([values.argmin(axis=0), values.argmax(axis=0)])
        return values[np.unique([totals.argmin(), totals.argmax(), *holders[self._furthest(chance, most - 2)]])]

    def _usual_scenarios(self) -> Floats:
        return self.scenarios_at(_EVEN_LEVELS[:, None])
