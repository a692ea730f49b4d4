"""What is unknown when the plan is made: named quantities with distributions, or a list of scenarios."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InputError
from hedgeway.saa.scenarios.distributions import Distribution, checked_probabilities

# Keeps the quantiles of unbounded distributions finite.
_EDGE = 1e-13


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


class Uncertainty(ABC):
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
        """Every scenario, if they are a list."""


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
            raise InputError(f"The correlation is {correlation}. Give a number from 0 to 1.")
        self.names = tuple(distributions)
        self.distributions = tuple(distributions.values())
        self.loadings = np.array([(loadings or {}).get(name, correlation**0.5) for name in self.names])
        if (np.abs(self.loadings) > 1).any():
            raise InputError("A loading lies outside -1 to 1. Give numbers within that range.")

    @property
    def dimension(self) -> int:
        return len(self.names) + bool(self.loadings.any())

    def scenarios_at(self, levels: Floats) -> Floats:
        levels = np.clip(levels, _EDGE, 1 - _EDGE)
        if self.loadings.any():
            from scipy.special import ndtr, ndtri

            scores = ndtri(levels)
            tied = self.loadings * scores[:, :1] + np.sqrt(1 - self.loadings**2) * scores[:, 1:]
            levels = np.clip(ndtr(tied), _EDGE, 1 - _EDGE)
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


class ScenarioList(Uncertainty):
    """The whole distribution, as one mapping of names to values for each scenario."""

    def __init__(self, scenarios: Sequence[Mapping[Any, float]], probabilities: Sequence[float] | None = None) -> None:
        names = tuple(scenarios[0]) if scenarios else ()
        if any(set(scenario) != set(names) for scenario in scenarios):
            raise InputError("The scenarios differ in their names. Give each the same ones.")
        values = np.array([[scenario[name] for name in names] for scenario in scenarios], dtype=float)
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
            raise InputError("A scenario holds a value that is not a finite number. Correct it.")
        self.names = names
        self._sample = Sample(np.ascontiguousarray(values[weights > 0]), weights[weights > 0])

    @property
    def dimension(self) -> int:
        return 1

    def scenarios_at(self, levels: Floats) -> Floats:
        # In order of size, so that stratified levels give stratified scenarios.
        order = np.argsort(self._sample.values.sum(axis=1), kind="stable")
        edges = np.cumsum(self._sample.weights[order])[:-1]
        return self._sample.values[order[np.searchsorted(edges, levels[:, 0], side="right")]]

    def mean(self) -> Floats:
        return (self._sample.values * self._sample.weights[:, None]).sum(axis=0)

    def whole(self) -> Sample:
        return self._sample
