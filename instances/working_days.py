"""Where one day of a log ends and the next begins, since an evening may pass midnight."""

import numpy as np

from hedgeway.instances.schema import Field
from hedgeway.saa.arrays import Floats, Ints

DAY_MINUTES = 1440
DAY_START = Field(
    "day_start",
    "number",
    "The hour at which a log's day begins. Blank means midnight, or the daily lull if the work runs past midnight.",
    "hours",
    optional=True,
    high=24,
)

_LEAST_LULL, _LEAST_LULL_UNDATED, _MOST_AT_MIDNIGHT = 180, 480, 180
# Between fewer dated orders, any hour is a lull.
_FEWEST_ORDERS = 8


def lull_start(minutes: Floats, days: Ints | None) -> float:
    """The minute of the day in whose lull days are parted, or 0 if midnight serves.

    `minutes` are times of day, and `days` their dates if they have any. An export of whole calendar days keeps them:
    parting it in the lull would make a scrap of a day at each end.
    """
    clock = np.unique(minutes)
    gaps, at_midnight = np.diff(clock), clock[0] + DAY_MINUTES - clock[-1]
    least = _LEAST_LULL if days is not None else _LEAST_LULL_UNDATED
    if not len(gaps) or at_midnight > _MOST_AT_MIDNIGHT or gaps.max() < max(least, 2 * at_midnight):
        return 0.0
    start = float(60 * round((clock[gaps.argmax()] + gaps.max() / 2) / 60))
    if days is None:
        return start
    tighter = _extent(minutes, days, start) < _extent(minutes, days, 0.0)
    return start if tighter and len(minutes) >= _FEWEST_ORDERS else 0.0


def _extent(minutes: Floats, days: Ints, start: float) -> tuple[int, float]:
    """How many days there are, and how long they last together."""
    labels, number = np.unique(days - (minutes < start), return_inverse=True)
    first, last = np.full(len(labels), np.inf), np.zeros(len(labels))
    np.minimum.at(first, number, (minutes - start) % DAY_MINUTES)
    np.maximum.at(last, number, (minutes - start) % DAY_MINUTES)
    return len(labels), float((last - first).sum())
