"""What a model says when the time limit made it do less than was asked."""

from hedgeway.saa.execution.limits import MORE_TIME
from hedgeway.saa.messages import Message, note, warning


def cut_short_note(code: str, cause: str, **values: object) -> Message:
    return note(code, None, cause, MORE_TIME, **values)


def shorter_day(part: float, whole: float, unit: str) -> Message:
    cause = (
        f"The time limit allowed only {part:,g} of the day's {whole:,g} {unit}. All figures are for that shorter day."
    )
    return warning("shorter-day", None, cause, MORE_TIME, part=part, whole=whole, unit=unit)
