"""Failures that a user can act on. The command line prints them without a traceback."""


class HedgewayError(Exception):
    """Base of every error that carries a message meant for the user."""


class InputError(HedgewayError, ValueError):
    """The input or an option is wrong. `faults` holds one message for each mistake."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = list(faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        return "\n".join([f"{len(self.faults)} faults:", *(f"- {fault}" for fault in self.faults)])


class SolveError(HedgewayError, RuntimeError):
    """The input is sound, but a solver or a worker could not finish."""
