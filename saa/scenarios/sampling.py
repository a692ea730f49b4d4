"""Seeded samples. Each is keyed by its purpose and index, never by who draws it or when."""

import functools
import warnings
import zlib
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hedgeway.saa.arrays import Floats
from hedgeway.saa.scenarios.uncertainty import Sample, Uncertainty

# Above this, scrambling takes longer than evaluating, and a sample has too few points to beat a Latin hypercube.
_SOBOL_DIMENSIONS = 500
_REMEMBERED_LEVELS = 100_000


def random_stream(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    """A generator that depends on these three alone. Renaming a `purpose` changes every figure drawn from it."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), index)))


def uniform_levels(scheme: str, size: int, dimension: int, rng: np.random.Generator) -> Floats:
    """Rows that are each uniform on the unit cube. Only under `plain` are they independent."""
    if scheme == "plain":
        return rng.random((size, dimension))
    if scheme == "sobol" and dimension <= _SOBOL_DIMENSIONS:
        from scipy.stats import qmc

        with warnings.catch_warnings():
            # A size that is no power of two loses some balance and stays unbiased.
            warnings.simplefilter("ignore", UserWarning)
            return qmc.Sobol(dimension, rng=rng).random(size)
    strata = rng.permuted(np.tile(np.arange(size)[:, None], dimension), axis=0)
    return (strata + rng.random((size, dimension))) / size


class SampleRecipe(Protocol):
    """A small recipe for a sample, which travels to a worker in the sample's place."""

    @property
    def size(self) -> int:
        """Its scenarios, at the most."""

    def sample(self, uncertainty: Uncertainty) -> Sample: ...


@dataclass(frozen=True)
class Draw:
    """A sample of `size` scenarios, drawn by `scheme` from the stream of its seed, purpose and index."""

    seed: int
    scheme: str
    purpose: str
    index: int
    size: int

    def sample(self, uncertainty: Uncertainty) -> Sample:
        draw = _remembered_levels if self.size * uncertainty.dimension <= _REMEMBERED_LEVELS else _levels
        return Sample.equally_likely(uncertainty.scenarios_at(draw(self, uncertainty.dimension).copy()))


def _levels(draw: Draw, dimension: int) -> Floats:
    return uniform_levels(draw.scheme, draw.size, dimension, random_stream(draw.seed, draw.purpose, draw.index))


# Plans are compared on the same draws, and scrambling Sobol points can take longer than evaluating them.
_remembered_levels = functools.lru_cache(32)(_levels)


@dataclass(frozen=True)
class Picked:
    """Some `rows` of a draw. `counts` says how many of the pool's scenarios each stands for."""

    pool: Draw
    rows: tuple[int, ...]
    counts: tuple[int, ...]

    @property
    def size(self) -> int:
        return len(self.rows)

    def sample(self, uncertainty: Uncertainty) -> Sample:
        levels = _levels(self.pool, uncertainty.dimension)[list(self.rows)]
        return Sample(np.ascontiguousarray(uncertainty.scenarios_at(levels)), np.array(self.counts) / self.pool.size)


@dataclass(frozen=True)
class StressScenarios:
    """At `most` so many scenarios that are as rare as `chance`. They widen an interval, and never enter a mean."""

    chance: float
    most: int

    @property
    def size(self) -> int:
        return self.most

    def sample(self, uncertainty: Uncertainty) -> Sample:
        return Sample.equally_likely(uncertainty.stress_scenarios(self.chance, self.most))


@dataclass(frozen=True)
class Listed:
    """The scenarios of a list from `start` up to `stop`."""

    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    def sample(self, uncertainty: Uncertainty) -> Sample:
        whole = uncertainty.whole()
        assert whole is not None
        return whole.part(self.start, self.stop)
