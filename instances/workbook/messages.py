"""The faults, warnings and notes that reading an input gives rise to."""

from typing import Any

from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Message, Place, Remedy, fault, note, of_severity, warning

_MOST_FAULTS = 200


class Messages:
    """Gathers messages, so that the user gets all faults at once. `messages` has them in order, repeats included."""

    def __init__(self) -> None:
        self.messages: list[Message] = []

    def report(self, *messages: Message) -> None:
        self.messages += messages

    def fault(self, code: str, place: Place | None, cause: str, remedy: str | Remedy = "", **values: Any) -> None:
        self.report(fault(code, place, cause, remedy, **values))

    def warning(self, code: str, place: Place | None, cause: str, remedy: str | Remedy = "", **values: Any) -> None:
        self.report(warning(code, place, cause, remedy, **values))

    def note(self, code: str, place: Place | None, cause: str, remedy: str | Remedy = "", **values: Any) -> None:
        self.report(note(code, place, cause, remedy, **values))

    def has(self, *codes: str) -> bool:
        """Whether a message with one of these codes has been reported."""
        return any(message.code in codes for message in self.messages)

    @property
    def fault_count(self) -> int:
        return sum(message.severity == "fault" for message in self.messages)

    @property
    def has_faults(self) -> bool:
        return any(message.severity == "fault" for message in self.messages)

    def raise_faults(self) -> None:
        faults = of_severity(self.messages, "fault")
        if (more := len(faults) - _MOST_FAULTS) > 0:
            cause = f"{more:,} more faults follow."
            faults[_MOST_FAULTS:] = [fault("more-faults", None, cause, "Correct these and check again.", count=more)]
        if faults:
            raise InputError(*faults)


def input_error(code: str, place: Place | None, cause: str, remedy: str | Remedy = "", **values: Any) -> InputError:
    """The error to raise for a fault after which reading cannot go on."""
    return InputError(fault(code, place, cause, remedy, **values))
