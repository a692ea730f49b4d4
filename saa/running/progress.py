"""How a run tells what it is doing."""


class Progress:
    """This one stays silent."""

    def begin(self, step: str, tasks: int) -> None: ...

    def advance(self) -> None: ...

    def note(self, text: str) -> None: ...
