"""Spans of time within a day, and the periods and shifts that stand in if a workbook with a log gives none."""

import itertools
from collections.abc import Sequence

import numpy as np

from hedgeway.models.couriers.hybrid.data import Shift
from hedgeway.saa.arrays import Floats, Ints

Span = tuple[int, int]
"""A start and an end, in seconds from the first midnight."""

HOUR = 3600
DAY = 24 * HOUR
_SHIFT_HOURS = (3, 4, 6, 8)


def in_day_order(spans: Sequence[Span]) -> Ints:
    """A row for each span. Spans within one day are moved so that the day starts after its longest break.

    For example, beside a span from 22:00 to 24:00, one from 00:00 to 02:00 becomes 24:00 to 26:00.
    """
    placed = np.array(spans, dtype=np.int64)
    if placed[:, 0].max() >= DAY:
        return placed
    starts, ends = placed[placed[:, 0].argsort()].T
    opening = starts[(starts - np.append(ends[-1] - DAY, ends[:-1])).argmax()]
    return placed + DAY * (placed[:, :1] < opening)


def default_periods(minutes: Floats, shifts: Sequence[Span]) -> dict[str, Span]:
    """A period for each hour from the first order to the last, or within a shift. A shift's ends also end periods."""
    hours = np.unique(minutes // 60).astype(np.int64)
    breaks = hours - np.append(hours[-1] - 24, hours[:-1])
    opening = int(hours[breaks.argmax()]) * HOUR
    covered = [(opening, opening + (25 - int(breaks.max())) * HOUR), *shifts]
    edges = sorted({*range(0, DAY + 1, HOUR), *(edge % DAY for span in shifts for edge in span)})
    spans = [
        (start, end)
        for start, end in itertools.pairwise(edges)
        if any((start - first) % DAY < last - first for first, last in covered)
    ]
    return {_clock(spans[place][0]): spans[place] for place in in_day_order(spans)[:, 0].argsort()}


def default_shifts(spans: Sequence[Span], wage: float) -> tuple[Shift, ...]:
    """From each period's start, a shift of each of `_SHIFT_HOURS`, in whole periods and never across a break."""
    placed, runs = in_day_order(spans), list[tuple[int, ...]]()
    by_start = placed[:, 0].argsort()
    for block in np.split(by_start, 1 + np.flatnonzero(placed[by_start[1:], 0] != placed[by_start[:-1], 1])):
        starts, ends = placed[block].T
        lasts = ends.searchsorted(starts[:, None] + HOUR * np.array(_SHIFT_HOURS))
        own = [block[first : last + 1] for first, row in enumerate(lasts) for last in row if last < len(block)]
        # The end of the day needs a shift too, even if none of those ends there.
        closing = max(int(starts.searchsorted(ends[-1] - HOUR * _SHIFT_HOURS[0], side="right")) - 1, 0)
        runs += [tuple(run.tolist()) for run in (*own, block[closing:])]
    return tuple(
        Shift(f"{_clock(placed[run[0], 0])} to {_clock(placed[run[-1], 1])}", run, wage) for run in dict.fromkeys(runs)
    )


def _clock(seconds: int) -> str:
    minutes, rest = divmod(seconds % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
