"""A network's times are numbers of time units. Its clock writes them as the user typed them."""

import datetime
from dataclasses import dataclass
from typing import Literal

SECONDS = {"minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MINUTES_A_DAY = 24 * 60


@dataclass(frozen=True)
class Clock:
    """In the form `weekday`, time zero is Monday 00:00. Dates and times of day count from `origin`."""

    form: Literal["number", "date", "time of day", "weekday"] = "number"
    unit: str | None = None
    origin: datetime.datetime | datetime.timedelta = datetime.timedelta()

    def label(self, time: float) -> str | None:
        """None where times are plain numbers."""
        if self.form == "number" or self.unit is None:
            return None
        moment = self.origin + datetime.timedelta(seconds=round(time * SECONDS[self.unit]))
        if isinstance(moment, datetime.datetime):
            return f"{moment:%Y-%m-%d %H:%M}"
        minutes = round(moment.total_seconds() / 60)
        if self.form == "time of day":
            return _hours_and_minutes(minutes if minutes >= 0 else minutes % _MINUTES_A_DAY)
        days, minutes = divmod(minutes, _MINUTES_A_DAY)
        return f"{WEEKDAYS[days % 7]} {_hours_and_minutes(minutes)}"


def _hours_and_minutes(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"
