"""Phrases that the messages about a network share."""

from collections.abc import Iterable, Sequence

from hedgeway.instances.workbook.names import listed
from hedgeway.saa.messages import plural


def named(noun: str, names: Sequence[str]) -> str:
    """Such as "the options van, truck"."""
    return f"the {plural(noun, len(names))} {listed(names)}"


def lane_name(lane: tuple[str, str]) -> str:
    return " to ".join(lane)


def lane_names(lanes: Iterable[tuple[str, str]]) -> list[str]:
    """Each lane once."""
    return [lane_name(lane) for lane in dict.fromkeys(lanes)]
