"""The clock of a hybrid workbook: the order of its periods, and the periods and shifts that a log is offered."""

import itertools
from collections.abc import Sequence

import numpy as np

from hedgeway.models.couriers.hybrid.data import Shift
from hedgeway.saa.arrays import Floats, Ints

Span = tuple[int, int]
"""A start and an end, in seconds from the first midnight."""

HOUR = 3600
DAY = 24 * HOUR
_USUAL_HOURS = (3, 4, 6, 8)


def in_sequence(spans: Sequence[Span]) -> Ints:
    """Starts and ends in rows. Within one day the clock goes round, so the day opens after its longest break."""
    placed = np.array(spans, dtype=np.int64)
    if placed[:, 0].max() >= DAY:
        return placed
    starts, ends = placed[placed[:, 0].argsort()].T
    opening = starts[(starts - np.append(ends[-1] - DAY, ends[:-1])).argmax()]
    return placed + DAY * (placed[:, :1] < opening)


def usual_periods(minutes: Floats, shifts: Sequence[Span]) -> dict[str, Span]:
    """The hours from the first order to the last, and those of the shifts, which also part them."""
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
    return {_clock(spans[place][0]): spans[place] for place in in_sequence(spans)[:, 0].argsort()}


def usual_shifts(spans: Sequence[Span], wage: float) -> tuple[Shift, ...]:
    """From each period's start, the fewest periods without a break that last each usual length."""
    placed, runs = in_sequence(spans), list[tuple[int, ...]]()
    turn = placed[:, 0].argsort()
    for block in np.split(turn, 1 + np.flatnonzero(placed[turn[1:], 0] != placed[turn[:-1], 1])):
        starts, ends = placed[block].T
        lasts = ends.searchsorted(starts[:, None] + HOUR * np.array(_USUAL_HOURS))
        own = [block[first : last + 1] for first, row in enumerate(lasts) for last in row if last < len(block)]
        # The end of the day needs a shift too, even if no usual one ends there.
        closing = max(int(starts.searchsorted(ends[-1] - HOUR * _USUAL_HOURS[0], side="right")) - 1, 0)
        runs += [tuple(run.tolist()) for run in (*own, block[closing:])]
    return tuple(
        Shift(f"{_clock(placed[run[0], 0])} to {_clock(placed[run[-1], 1])}", run, wage) for run in dict.fromkeys(runs)
    )


def _clock(seconds: int) -> str:
    minutes, rest = divmod(seconds % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
