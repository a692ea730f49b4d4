"""A log's first or last day, where the export covers only part of it."""

import datetime

import numpy as np

from hedgeway.instances.reading.table import Table
from hedgeway.instances.working_days import DAY_MINUTES, lull_start

# Every other day has this many rows, and this share of its own, at the hours that the cut day lacks.
_FEWEST_MISSING, _LEAST_SHARE = 12, 0.15


def cut_days(table: Table, column: str, day_start: float | None) -> list[str]:
    """`day_start` is an hour, if the user has given one."""
    dated = [(at, time) for at, time in enumerate(table.column(column)) if type(time) is datetime.datetime]
    if len(dated) < _FEWEST_MISSING:
        return []
    minutes, days = np.array([(60 * time.hour + time.minute, time.toordinal()) for _, time in dated]).T
    start = lull_start(minutes, days) if day_start is None else 60 * day_start % DAY_MINUTES
    minutes, day = (minutes - start) % DAY_MINUTES, np.unique(days - (minutes < start), return_inverse=True)[1]
    warnings = []
    for own, sign in ((0, 1), (day.max(), -1)) if day.max() else ():
        edge = int(np.where(day == own, sign * minutes, np.inf).argmin())
        missing = np.bincount(day, sign * minutes < sign * minutes[edge])
        usual = missing >= np.maximum(_FEWEST_MISSING, _LEAST_SHARE * np.bincount(day))
        if usual.sum() >= 0.9 * day.max():
            at, time = dated[edge]
            warnings.append(
                f"{table.cell(table.rows.numbers[at], column)}: the log {'starts' if sign > 0 else 'ends'} at "
                f"{time:%H:%M} on {time:%Y-%m-%d}, and other days have about {np.median(missing[usual]):,.0f} rows "
                f"{'earlier' if sign > 0 else 'later'} than that. It counts as a whole day, so if the export cuts it, "
                "delete its rows."
            )
    return warnings
