"""Patterns in a series of periods that the same periods, shuffled, would rarely show.

If the periods are exchangeable, every permutation of them is as likely as the one seen. So each test keeps its `level`
whatever the distribution of demand, and however lanes are tied together.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from hedgeway.saa.arrays import Floats, Ints

_SHUFFLES, _QUICK_SHUFFLES = 1999, 199
_STRETCH_LEVEL = 0.01
# Longer series are averaged in blocks, or for a season cut to their latest periods, to bound the work.
_MOST_BLOCKS, _MOST_FOR_A_SEASON = 128, 280
_SHORTEST_STRETCH, _FEWEST_PERIODS = 3, 8
# A contrast of fewer standard errors is never rare enough, so it is not worth the shuffles.
_LEAST_SCORE = 2.4
# Autocorrelation up to this may excuse a pattern. Any more is itself drift.
_MOST_AUTOCORRELATION = 0.65
_TINY = 1e-9
_OFFSET, _STARK = 0.25, 0.92
_EMPTY = math.log(_OFFSET)


class LevelShift(NamedTuple):
    at: int
    """The first period of the later level."""
    gradual: bool
    """Whether a straight line fits better than a step."""


def log_scores(volumes: Floats) -> Floats:
    """Logarithms tame a heavy tail, and the offset keeps a zero from becoming one."""
    return np.log(volumes / (volumes.mean() or 1.0) + _OFFSET)


def in_blocks(values: Floats, size: int) -> Floats:
    """Means over blocks of equal size, which stay exchangeable. The oldest periods are left over."""
    return values if size == 1 else values[len(values) % size :].reshape(-1, size, *values.shape[1:]).mean(axis=1)


def find_shift(scores: Floats, level: float, shuffles: int = _SHUFFLES) -> LevelShift | None:
    """A trend, or a step to another level."""
    if len(scores) < _FEWEST_PERIODS:
        return None
    blocks = in_blocks(scores, math.ceil(len(scores) / _MOST_BLOCKS))
    best = _rare_contrast(blocks, _shifts(len(blocks)), level, shuffles)
    if best is None and (best := _stark_shift(scores)) is None:
        return None
    before = np.arange(_SHORTEST_STRETCH, len(scores) - _SHORTEST_STRETCH + 1)
    steps = np.cumsum(scores - scores.mean())[before - 1] ** 2 / (before * (len(scores) - before))
    return LevelShift(int(before[steps.argmax()]), best == 0)


def _stark_shift(scores: Floats) -> int | None:
    """A shift that leaves next to no noise. A short series has too few permutations for any to be rare."""
    centred = scores - scores.mean()
    # Periods with and without orders fall into two runs by chance.
    if len(scores) >= 2 * _FEWEST_PERIODS or scores.min() < _EMPTY + _TINY or centred @ centred < _TINY:
        return None
    explained = (centred @ _shifts(len(scores))) ** 2 / (centred @ centred)
    return int(explained.argmax()) if explained.max() >= _STARK else None


def find_spell(scores: Floats, level: float) -> range | None:
    """A run of periods that stands apart from those before and after it."""
    if len(scores) < 2 * _FEWEST_PERIODS:
        return None
    size = math.ceil(len(scores) / _MOST_BLOCKS)
    count = len(blocks := in_blocks(scores, size))
    lengths = sorted({max(count // part, _SHORTEST_STRETCH) for part in (16, 10, 6, 4, 3, 2)})
    runs = [(start, start + length) for length in lengths for start in range(1, count - length)]
    if (best := _rare_contrast(blocks, _standardised(_indicators(count, runs)), level, _SHUFFLES)) is None:
        return None
    return range(*(len(scores) % size + size * edge for edge in runs[best]))


def find_season(scores: Floats, groups: Ints, level: float, shift: LevelShift | None = None) -> Floats | None:
    """What each period's group adds to its score, if the groups differ by more than a line and the shift explain."""
    places = np.arange(len(scores))
    drift = np.column_stack([np.ones(len(scores)), places / len(scores), *([places >= shift.at] if shift else [])])
    members = (groups[:, None] == np.unique(groups)[1:]).astype(float)
    recent = slice(-_MOST_FOR_A_SEASON, None)
    known, seen = _orthonormal(drift[recent]), scores[recent] - scores[recent].mean()
    seasons = _orthonormal(members[recent] - known @ (known.T @ members[recent]))

    def explained(series: Floats) -> Floats:
        left = seen @ seen - ((series @ known) ** 2).sum(axis=-1)
        return np.asarray(((series @ seasons) ** 2).sum(axis=-1) / (left + _TINY))

    residuals = seen - known @ (seen @ known) - seasons @ (seen @ seasons)
    if not _is_rare(float(explained(seen)), residuals, explained(seen[_permutations(len(seen), _SHUFFLES)]), level):
        return None
    effects = np.linalg.lstsq(np.hstack([drift, members]), scores, rcond=None)[0][drift.shape[1] :]
    return np.asarray(members @ effects)


def find_silences(volumes: Floats, level: float) -> tuple[Ints, Ints]:
    """By column, the periods before its first volume and after its last. Zero where chance explains that many.

    The columns share `level` by their size when active, which no permutation of the periods changes.
    """
    active, periods = volumes > 0, len(volumes)
    counts = active.sum(axis=0)
    sizes = volumes.sum(axis=0) / np.maximum(counts, 1)
    allowed = level / 2 * sizes / (sizes.sum() or 1.0)
    logs = np.append(0.0, np.cumsum(np.log(np.arange(1, periods + 1))))

    def beyond_chance(silent: Ints) -> Ints:
        # That all active periods fall among the rest.
        chance = np.exp(logs[periods - silent] - logs[periods - silent - counts] - logs[-1] + logs[periods - counts])
        return np.where((chance <= allowed) & (silent >= _SHORTEST_STRETCH), silent, 0)

    return beyond_chance(active.argmax(axis=0)), beyond_chance(active[::-1].argmax(axis=0))


def steady_stretches(volumes: Floats) -> list[slice]:
    """The series, cut at every shift until none is left. A trend becomes a staircase."""

    def cuts(start: int, stop: int) -> list[int]:
        shift = find_shift(log_scores(volumes[start:stop]), _STRETCH_LEVEL, _QUICK_SHUFFLES)
        return [*cuts(start, start + shift.at), *cuts(start + shift.at, stop)] if shift else [stop]

    return [slice(*ends) for ends in itertools.pairwise([0, *cuts(0, len(volumes))])]


def _rare_contrast(scores: Floats, contrasts: Floats, level: float, shuffles: int) -> int | None:
    """The column that fits best, if shuffled periods rarely fit any as well."""
    scores = scores - scores.mean()
    if (length := float(np.linalg.norm(scores))) < _TINY:
        return None
    scores = scores / length
    fits = scores @ contrasts
    best = int(np.abs(fits).argmax())
    if abs(fits[best]) * math.sqrt(len(scores) - 1) < _LEAST_SCORE:
        return None
    shuffled = np.abs(scores[_permutations(len(scores), shuffles)] @ contrasts).max(axis=1)
    return best if _is_rare(fits[best] ** 2, scores - fits[best] * contrasts[:, best], shuffled**2, level) else None


def _is_rare(explained: float, residuals: Floats, shuffled: Floats, level: float) -> bool:
    """Whether few shuffles explain as large a share of the variance as was `explained`.

    Where busy periods tend to follow each other, chance explains more, so the share is first discounted.
    """
    correlation = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals + _TINY))
    # The residuals understate the autocorrelation, the more so in a short series.
    correlation = min(max(1.3 * correlation + 3 / len(residuals), 0.0), _MOST_AUTOCORRELATION)
    kept = explained * (1 - correlation) / (1 + correlation)
    as_large = np.count_nonzero(shuffled >= kept / (kept + 1 - explained) - _TINY)
    return bool(as_large + 1 <= level * (len(shuffled) + 1) + _TINY)


@functools.lru_cache(_MOST_BLOCKS)
def _permutations(count: int, shuffles: int) -> Ints:
    """The same in every run, so that a workbook's warnings do not depend on the seed."""
    return np.random.default_rng(count).permuted(np.tile(np.arange(count), (shuffles, 1)), axis=1)


@functools.lru_cache(_MOST_BLOCKS)
def _shifts(count: int) -> Floats:
    """The shapes of change to test for, as columns: a straight trend, and a step at each possible period."""
    steps = [(start, count) for start in range(_SHORTEST_STRETCH, count - _SHORTEST_STRETCH + 1)]
    return _standardised(np.column_stack([np.arange(count), _indicators(count, steps)]))


def _indicators(count: int, runs: list[tuple[int, int]]) -> Floats:
    (starts, stops), places = np.array(runs).T, np.arange(count)[:, None]
    return np.asarray((starts <= places) & (places < stops), float)


def _standardised(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    return np.asarray(centred / np.linalg.norm(centred, axis=0))


def _orthonormal(columns: Floats) -> Floats:
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(vectors[:, sizes > 1e-6])
