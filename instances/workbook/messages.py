"""All that reading has to say."""

from collections.abc import Iterable
from typing import Any

from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Message, Place, Remedy, fault, note, uncoded, warning

_MOST_FAULTS = 200


class Messages:
    """`notes` holds what was read in a way that the user should know of, and `warnings` those of them that may change
    the answer. Each of `faults` stops the run, and ends with its remedy.
    """

    def __init__(self) -> None:
        self.faults: list[Any] = []  # TRANSITION
        self.notes: list[Any] = []  # TRANSITION
        self.warnings: list[Any] = []  # TRANSITION
        self.corrected = False

    def report(self, *messages: Message) -> None:
        for message in messages:
            (self.faults if message.severity == "fault" else self.notes).append(message)
            self.warnings += [message] * (message.severity == "warning")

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
        return len(self.faults)

    @property
    def has_faults(self) -> bool:
        return bool(self.faults)

    @property
    def messages(self) -> list[Message]:
        said = (uncoded(each, "warning" if each in self.warnings else "note") for each in self.notes)
        return list(dict.fromkeys([*(uncoded(each, "fault") for each in self.faults), *said]))

    def warn(self, warnings: Iterable[str]) -> None:
        for each in warnings:
            self.notes.append(each)
            self.warnings.append(each)

    def correct(self, note: str) -> None:
        """Say that something is not taken at face value. Work that was stored for the face value is done again."""
        self.notes.append(note)
        self.corrected = True

    def raise_faults(self) -> None:
        faults = list({str(each): each for each in self.faults}.values())
        if (more := len(faults) - _MOST_FAULTS) > 0:
            cause = f"{more:,} more faults follow."
            faults[_MOST_FAULTS:] = [fault("more-faults", None, cause, "Correct these and check again.", count=more)]
        if faults:
            raise InputError(*faults)


def input_error(code: str, place: Place | None, cause: str, remedy: str | Remedy = "", **values: Any) -> InputError:
    """The error to raise for a fault after which reading cannot go on."""
    return InputError(fault(code, place, cause, remedy, **values))
