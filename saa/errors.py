"""Failures that a user can act on. The command line prints them without a traceback."""

from hedgeway.saa.messages import Message


class HedgewayError(Exception):
    """Base of every error that is meant for the user. `messages` has a record for each fault."""

    def __init__(self, *messages: Message) -> None:
        super().__init__(*messages)
        self.messages = list(messages)

    @property
    def faults(self) -> list[str]:
        """The `messages` as sentences."""
        return [str(message) for message in self.messages]

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        return "\n".join([f"{len(self.faults)} faults:", *(f"- {fault}" for fault in self.faults)])


class InputError(HedgewayError, ValueError):
    """The input or an option is wrong."""


class SolveError(HedgewayError, RuntimeError):
    """The input is sound, but a solver or a worker could not finish."""


class InfeasibleError(SolveError):
    """The model has no feasible solution."""


class UnboundedError(SolveError):
    """The objective falls without end."""


class ScalingError(SolveError):
    """The model's numbers are too far apart for a solver."""
