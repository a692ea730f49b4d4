"""All that reading has to say."""

from collections.abc import Iterable

from hedgeway.saa.errors import InputError

_MOST_FAULTS = 200


class Messages:
    """`notes` holds what was read in a way that the user should know of, and `warnings` those of them that may change
    the answer. Each of `faults` stops the run, and ends with its remedy.
    """

    def __init__(self) -> None:
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.corrected = False

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.notes.append(warning)
            self.warnings.append(warning)

    def correct(self, note: str) -> None:
        """Say that something is not taken at face value. Work that was stored for the face value is done again."""
        self.notes.append(note)
        self.corrected = True

    def raise_faults(self) -> None:
        faults = list(dict.fromkeys(self.faults))
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [
                f"{len(faults) - _MOST_FAULTS:,} more faults follow. Correct these and check again."
            ]
        if faults:
            raise InputError(*faults)
