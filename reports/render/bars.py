"""A chart in one line of text."""

from collections.abc import Sequence

BARS = "·▁▂▃▄▅▆▇█"
"""From nothing to the largest."""


def bars(values: Sequence[float]) -> str:
    return "".join(BARS[value > 0 and max(round((len(BARS) - 1) * value / max(values)), 1)] for value in values)
