"""One-dimensional distributions, each given by its quantile function so that any sampling scheme fits."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InputError


class Distribution(ABC):
    @abstractmethod
    def quantile(self, levels: Floats) -> Floats:
        """Values at levels strictly between 0 and 1."""

    @abstractmethod
    def expectation(self) -> float: ...

    def is_constant(self) -> bool:
        return False

    def _require(self, holds: bool, need: str) -> None:
        if not holds:
            raise InputError(f"{self!r} needs {need}.")


@dataclass(frozen=True)
class Fixed(Distribution):
    mean: float

    def quantile(self, levels: Floats) -> Floats:
        return np.full_like(levels, self.mean)

    def expectation(self) -> float:
        return self.mean

    def is_constant(self) -> bool:
        return True


@dataclass(frozen=True)
class Uniform(Distribution):
    low: float
    high: float

    def __post_init__(self) -> None:
        self._require(self.low <= self.high, "low at or below high")

    def quantile(self, levels: Floats) -> Floats:
        return self.low + levels * (self.high - self.low)

    def expectation(self) -> float:
        return (self.low + self.high) / 2

    def is_constant(self) -> bool:
        return self.low == self.high


@dataclass(frozen=True)
class Triangular(Distribution):
    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        self._require(self.low <= self.mode <= self.high, "mode between low and high")

    def quantile(self, levels: Floats) -> Floats:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        return np.where(
            levels * width < rise,
            self.low + np.sqrt(levels * width * rise),
            self.high - np.sqrt((1 - levels) * width * fall),
        )

    def expectation(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def is_constant(self) -> bool:
        return self.low == self.high


@dataclass(frozen=True)
class Normal(Distribution):
    """Draws below `floor` count as `floor`. `mean` and `sd` are those before that cut."""

    mean: float
    sd: float
    floor: float = -math.inf

    def __post_init__(self) -> None:
        self._require(self.sd >= 0, "an sd of zero or more")

    def quantile(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        return np.maximum(self.mean + self.sd * ndtri(levels), self.floor)

    def expectation(self) -> float:
        if self.sd == 0 or self.floor == -math.inf:
            return max(self.mean, self.floor)
        z = (self.mean - self.floor) / self.sd
        above, density = math.erfc(-z / math.sqrt(2)) / 2, math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return self.floor + self.sd * (z * above + density)

    def is_constant(self) -> bool:
        return self.sd == 0


@dataclass(frozen=True)
class _Positive(Distribution):
    """A distribution on the positive numbers, given by the mean and sd of the value itself."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        self._require(self.sd >= 0, "an sd of zero or more")
        self._require(self.mean > 0 or self.mean == self.sd == 0, "a mean above zero")

    def expectation(self) -> float:
        return self.mean

    def is_constant(self) -> bool:
        return self.sd == 0


class Lognormal(_Positive):
    def quantile(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        variance = math.log1p((self.sd / self.mean) ** 2) if self.sd else 0.0
        return self.mean * np.exp(math.sqrt(variance) * ndtri(levels) - variance / 2)


class Gamma(_Positive):
    def quantile(self, levels: Floats) -> Floats:
        from scipy.special import gammaincinv

        if self.sd == 0:
            return np.full_like(levels, self.mean)
        return gammaincinv((self.mean / self.sd) ** 2, levels) * self.sd**2 / self.mean


@dataclass(frozen=True)
class Poisson(Distribution):
    mean: float

    def __post_init__(self) -> None:
        self._require(self.mean >= 0, "a mean of zero or more")

    def quantile(self, levels: Floats) -> Floats:
        from scipy.stats import poisson

        return poisson.ppf(levels, self.mean) if self.mean else np.zeros_like(levels)

    def expectation(self) -> float:
        return self.mean

    def is_constant(self) -> bool:
        return self.mean == 0


@dataclass(frozen=True)
class Scaled(Distribution):
    """Another distribution times a factor of zero or more."""

    base: Distribution
    factor: float

    def quantile(self, levels: Floats) -> Floats:
        return self.factor * self.base.quantile(levels)

    def expectation(self) -> float:
        return self.factor * self.base.expectation()

    def is_constant(self) -> bool:
        return self.factor == 0 or self.base.is_constant()


class Discrete(Distribution):
    """Listed values, equally likely unless `probabilities` says otherwise."""

    def __init__(self, values: Sequence[float], probabilities: Sequence[float] | None = None) -> None:
        order = np.argsort(values, kind="stable")
        self.probabilities = checked_probabilities(probabilities, len(values))[order]
        self.values = np.asarray(values, dtype=float)[order]

    def quantile(self, levels: Floats) -> Floats:
        return self.values[np.searchsorted(np.cumsum(self.probabilities)[:-1], levels, side="right")]

    def expectation(self) -> float:
        return float((self.values * self.probabilities).sum())

    def is_constant(self) -> bool:
        return bool(self.values[0] == self.values[-1])


def checked_probabilities(probabilities: Sequence[float] | Floats | None, count: int) -> Floats:
    if count == 0:
        raise InputError("The list of outcomes is empty. Give at least one.")
    if probabilities is None:
        return np.full(count, 1 / count)
    weights = np.asarray(probabilities, dtype=float)
    if weights.shape != (count,) or not (weights >= 0).all() or abs(weights.sum() - 1) > 1e-6:
        raise InputError(f"Give {count} probabilities, none negative, that sum to one.")
    return weights / weights.sum()
