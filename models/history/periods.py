"""Days, weeks from Monday and months, by number."""

import datetime

import numpy as np

from hedgeway.saa.arrays import Ints

WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SECONDS_A_DAY = 86_400
PERIODS_A_YEAR = {"day": 365.2425, "week": 365.2425 / 7, "month": 12.0}
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()


def period_numbers(days: Ints, period: str) -> Ints:
    """`days` are ordinals, of which 1 is a Monday."""
    if period == "month":
        return (days - _UNIX_DAY).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + 12 * 1970
    return (days - 1) // (7 if period == "week" else 1)


def period_number(date: datetime.date, period: str) -> int:
    return int(period_numbers(np.array([date.toordinal()]), period)[0])


def first_days(numbers: Ints, period: str) -> Ints:
    if period == "month":
        return (numbers - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + _UNIX_DAY
    return numbers * (7 if period == "week" else 1) + 1


def months_of(numbers: Ints, period: str) -> Ints:
    """The month of each period, from 0 for January. A week is in the month of its Thursday."""
    return period_numbers(first_days(numbers, period) + 3 * (period == "week"), "month") % 12


def period_label(number: int, period: str) -> str:
    if period == "month":
        return f"{number // 12}-{number % 12 + 1:02}"
    return datetime.date.fromordinal(number * (7 if period == "week" else 1) + 1).isoformat()
