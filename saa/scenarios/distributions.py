"""One-dimensional distributions, each given by its quantile function so that any sampling scheme fits."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import fault


class Distribution(ABC):
    @abstractmethod
    def quantile(self, levels: Floats) -> Floats:
        """Values at levels strictly between 0 and 1."""

    @abstractmethod
    def expectation(self) -> float: ...

    @abstractmethod
    def chance_above(self, threshold: float) -> float: ...

    @abstractmethod
    def mean_above(self, threshold: float) -> float:
        """The part of the expectation that comes from values above `threshold`."""

    def extremes(self, chance: float) -> tuple[float, float]:
        """A low and a high value that stand for what is drawn with this chance or less."""
        low, high = self.quantile(np.array([chance / 2, 1 - chance / 2])).tolist()
        return low, high

    def largest_step(self) -> float:
        """The widest gap between neighbouring values, as a share of their range. Zero if there is none."""
        return 0.0

    def is_constant(self) -> bool:
        return False

    def _require(self, holds: bool, need: str) -> None:
        if not holds:
            raise InputError(fault("bad-distribution", None, f"{self!r} needs {need}.", need=need))


@dataclass(frozen=True)
class Fixed(Distribution):
    mean: float

    def quantile(self, levels: Floats) -> Floats:
        return np.full_like(levels, self.mean)

    def expectation(self) -> float:
        return self.mean

    def chance_above(self, threshold: float) -> float:
        return float(self.mean > threshold)

    def mean_above(self, threshold: float) -> float:
        return self.mean if self.mean > threshold else 0.0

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

    def chance_above(self, threshold: float) -> float:
        if not self.low <= threshold < self.high:
            return float(threshold < self.low)
        return (self.high - threshold) / (self.high - self.low)

    def mean_above(self, threshold: float) -> float:
        if not self.low <= threshold < self.high:
            return self.expectation() if threshold < self.low else 0.0
        return (self.high - threshold) / (self.high - self.low) * (threshold + self.high) / 2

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

    def chance_above(self, threshold: float) -> float:
        if not self.low <= threshold < self.high:
            return float(threshold < self.low)
        end = self.high if threshold >= self.mode else self.low
        corner = (threshold - end) ** 2 / ((self.high - self.low) * abs(end - self.mode))
        return corner if threshold >= self.mode else 1 - corner

    def mean_above(self, threshold: float) -> float:
        if not self.low <= threshold < self.high:
            return self.expectation() if threshold < self.low else 0.0
        # The smaller triangle that is cut off at either end has its mean a third of the way from the cut.
        if threshold >= self.mode:
            return self.chance_above(threshold) * (2 * threshold + self.high) / 3
        return self.expectation() - (1 - self.chance_above(threshold)) * (2 * threshold + self.low) / 3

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
        return self.floor + self.sd * (z * _normal_below(z) + _normal_density(z))

    def chance_above(self, threshold: float) -> float:
        if self.sd == 0 or threshold < self.floor:
            return float(self.expectation() > threshold)
        return _normal_below((self.mean - threshold) / self.sd)

    def mean_above(self, threshold: float) -> float:
        if self.sd == 0 or threshold < self.floor:
            return self.expectation() if self.expectation() > threshold else 0.0
        z = (self.mean - threshold) / self.sd
        return self.mean * _normal_below(z) + self.sd * _normal_density(z)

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

    def chance_above(self, threshold: float) -> float:
        if self.sd == 0 or threshold <= 0:
            return float(self.mean > threshold)
        return self._share_above(threshold, 0)

    def mean_above(self, threshold: float) -> float:
        if self.sd == 0 or threshold <= 0:
            return self.mean if self.mean > threshold else 0.0
        return self.mean * self._share_above(threshold, 1)

    @abstractmethod
    def _share_above(self, threshold: float, power: int) -> float:
        """Of the expectation of the value to this power."""

    def extremes(self, chance: float) -> tuple[float, float]:
        """A long tail can hold far more than any quantile shows, so the high value is the mean of the tail."""
        low, high = self.quantile(np.array([chance / 2, 1 - chance])).tolist()
        return low, max(high, self.mean_above(high) / chance)

    def is_constant(self) -> bool:
        return self.sd == 0


class Lognormal(_Positive):
    def quantile(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        variance = math.log1p((self.sd / self.mean) ** 2) if self.sd else 0.0
        return self.mean * np.exp(math.sqrt(variance) * ndtri(levels) - variance / 2)

    def _share_above(self, threshold: float, power: int) -> float:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return _normal_below((math.log(self.mean / threshold) + (power - 0.5) * variance) / math.sqrt(variance))


class Gamma(_Positive):
    def quantile(self, levels: Floats) -> Floats:
        from scipy.special import gammaincinv

        if self.sd == 0:
            return np.full_like(levels, self.mean)
        return gammaincinv((self.mean / self.sd) ** 2, levels) * self.sd**2 / self.mean

    def _share_above(self, threshold: float, power: int) -> float:
        from scipy.special import gammaincc

        return float(gammaincc((self.mean / self.sd) ** 2 + power, threshold * self.mean / self.sd**2))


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

    def chance_above(self, threshold: float) -> float:
        from scipy.special import gammainc

        return 1.0 if threshold < 0 else float(gammainc(np.floor(threshold) + 1, self.mean))

    def mean_above(self, threshold: float) -> float:
        from scipy.special import gammainc

        return self.mean if threshold < 1 else self.mean * float(gammainc(np.floor(threshold), self.mean))

    def extremes(self, chance: float) -> tuple[float, float]:
        low, high = super().extremes(chance)
        return low, max(high, float(self.mean > 0))

    def largest_step(self) -> float:
        # All but a few draws in a thousand lie within three standard deviations.
        return 1 / max(min(self.mean, 3 * self.mean**0.5) + 3 * self.mean**0.5, 1.0) if self.mean else 0.0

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

    def chance_above(self, threshold: float) -> float:
        return self.base.chance_above(threshold / self.factor) if self.factor else float(threshold < 0)

    def mean_above(self, threshold: float) -> float:
        return self.factor * self.base.mean_above(threshold / self.factor) if self.factor else 0.0

    def extremes(self, chance: float) -> tuple[float, float]:
        low, high = self.base.extremes(chance)
        return self.factor * low, self.factor * high

    def largest_step(self) -> float:
        return self.base.largest_step() if self.factor else 0.0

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

    def chance_above(self, threshold: float) -> float:
        return float(self.probabilities[self.values > threshold].sum())

    def mean_above(self, threshold: float) -> float:
        return float((self.values * self.probabilities)[self.values > threshold].sum())

    def extremes(self, chance: float) -> tuple[float, float]:
        possible = self.values[self.probabilities > 0]
        return float(possible[0]), float(possible[-1])

    def largest_step(self) -> float:
        possible = self.values[self.probabilities > 0]
        return float(np.diff(possible).max() / np.ptp(possible)) if np.ptp(possible) else 0.0

    def is_constant(self) -> bool:
        return bool(self.values[0] == self.values[-1])


def _normal_below(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


def _normal_density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def checked_probabilities(probabilities: Sequence[float] | Floats | None, count: int) -> Floats:
    if count == 0:
        raise InputError(fault("bad-distribution", None, "The list of outcomes is empty.", "Give at least one."))
    if probabilities is None:
        return np.full(count, 1 / count)
    weights = np.asarray(probabilities, dtype=float)
    if weights.shape != (count,) or not (weights >= 0).all() or abs(weights.sum() - 1) > 1e-6:
        cause = "The probabilities do not fit the outcomes."
        remedy = f"Give {count} probabilities, none negative, that sum to one."
        raise InputError(fault("bad-probability", None, cause, remedy, count=count))
    return weights / weights.sum()
