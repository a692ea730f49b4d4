"""Dates and times that were typed as text."""

import datetime
import re
from dataclasses import dataclass

Moment = datetime.datetime | datetime.timedelta
"""A date and time, or a time since midnight."""

_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_CLOCK = re.compile(
    r"(?:^|[ T,]+)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))?"
    r" ?([ap]\.?m\.?)? ?(z|utc|[-+][0-9]{2}:?[0-9]{2})?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_AND_TIME = re.compile(r"([a-z]{3,9})\.?,? ?(?:at )?(.*)")
_HOUR_ALONE = re.compile(r"^([0-9]{1,2})(?= ?[ap]\.?m\.?$)")
_HOURS_AND_MINUTES = re.compile(r"([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9]))?")
_SECONDS_IN = (
    dict.fromkeys(("min", "mins", "minute", "minutes"), 60)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600)
    | dict.fromkeys(("d", "day", "days"), 86_400)
    | dict.fromkeys(("wk", "week", "weeks"), 604_800)
)
# Three decimals could be thousands.
_COUNT_AND_UNIT = re.compile(r"([0-9]{1,6}(?:[.,][0-9]{1,2})?) ?([a-z]+)")
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)


@dataclass(frozen=True)
class TypedMoment:
    """`readings` holds the value under each order of day and month that gives one."""

    readings: dict[str, Moment]

    @property
    def order_shown(self) -> str | None:
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    def value(self, order: str | None) -> Moment | None:
        """None if the text is ambiguous and `order` does not settle it."""
        if len(set(self.readings.values())) == 1:
            return next(iter(self.readings.values()))
        return self.readings[order] if order else None


@dataclass(frozen=True)
class WeekTime:
    """A time that comes round every week. `day` is 0 for Monday."""

    day: int
    since_midnight: datetime.timedelta

    def __str__(self) -> str:
        return f"{_DAYS[self.day][:3].title()} {datetime.datetime.min + self.since_midnight:%H:%M}"


def typed_week_time(text: str) -> WeekTime | None:
    """Such as Mon, Tue 18:30 or monday 6am. Mon 6 could be a day of the month, and is not read."""
    match = _DAY_AND_TIME.fullmatch(" ".join(text[:100].lower().split()))
    days = [day for day, name in enumerate(_DAYS) if match and name.startswith(match[1].replace("weds", "wed"))]
    if not match or not days:
        return None
    typed = typed_moment(_HOUR_ALONE.sub(r"\1:00", match[2]) or "00:00")
    time = typed.value(None) if typed else None
    if not isinstance(time, datetime.timedelta) or time > datetime.timedelta(days=1):
        return None
    return WeekTime((days[0] + time.days) % 7, time - datetime.timedelta(days=time.days))


def typed_duration(text: str) -> datetime.timedelta | None:
    """Such as 06:30, 120:00 or 2 days."""
    text = " ".join(text[:100].lower().split())
    if clock := _HOURS_AND_MINUTES.fullmatch(text):
        return datetime.timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=int(clock[3] or 0))
    if (match := _COUNT_AND_UNIT.fullmatch(text)) and (seconds := seconds_in(match[2])):
        return datetime.timedelta(seconds=float(match[1].replace(",", ".")) * seconds)
    return None


def seconds_in(unit: str) -> int | None:
    """None if the word is no unit of time."""
    return _SECONDS_IN.get(unit.lower())


def typed_moment(text: str) -> TypedMoment | None:
    text, since_midnight, zone = " ".join(text[:100].split()), datetime.timedelta(), None
    if clock := _CLOCK.search(text):
        hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
        if minute > 59 or second >= 60 or (clock[4] and hour > 12):
            return None
        if clock[4]:
            hour = hour % 12 + (12 if clock[4][0].lower() == "p" else 0)
        since_midnight, text = datetime.timedelta(hours=hour, minutes=minute, seconds=second), text[: clock.start()]
        if not text:
            return None if clock[5] else TypedMoment(dict.fromkeys(("day-first", "month-first"), since_midnight))
        zone = clock[5]
    readings: dict[str, Moment] = {}
    for order, (year, month, day) in _dates(_WEEKDAY.sub("", text.lower())).items():
        try:
            readings[order] = datetime.datetime(year, month, day, tzinfo=_time_zone(zone)) + since_midnight
        except (ValueError, OverflowError):
            continue
    return TypedMoment(readings) if readings else None


def date_from_number(number: float) -> datetime.datetime | None:
    """Excel's own count of days, for a date that lost its format; or digits such as 20250304."""
    if 20_000 <= number < 80_000:
        return _EXCEL_EPOCH + datetime.timedelta(days=number)
    typed = typed_moment(f"{number:.0f}") if 19_000_000 < number < 22_000_000 else None
    value = typed.value(None) if typed else None
    return value if isinstance(value, datetime.datetime) else None


def _time_zone(zone: str | None) -> datetime.tzinfo | None:
    if zone is None:
        return None
    return datetime.UTC if zone.isalpha() else datetime.datetime.strptime(zone, "%z").tzinfo


def _dates(text: str) -> dict[str, tuple[int, int, int]]:
    """Year, month and day under each order."""
    if re.fullmatch("[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", text).rstrip("."))
    months = [
        next((n for n, name in enumerate(_MONTHS, 1) if len(part) >= 3 and name.startswith(part)), 0) for part in parts
    ]
    numbers = [part for part, month in zip(parts, months, strict=True) if not month]
    if len(parts) != 3 or len(numbers) < 2 or not all(re.fullmatch("[0-9]{1,2}|[0-9]{4}", part) for part in numbers):
        return {}
    if len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return dict.fromkeys(("day-first", "month-first"), (_year(year), max(months), int(day)))
    first, second, third = numbers
    if len(first) == 4:
        return dict.fromkeys(("day-first", "month-first"), (int(first), int(second), int(third)))
    return {
        "day-first": (_year(third), int(second), int(first)),
        "month-first": (_year(third), int(first), int(second)),
    }


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 70 else 1900)
