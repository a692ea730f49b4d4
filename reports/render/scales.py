"""How small a report's figures are in the workbook's units, which decides how many decimals they need.

A figure alone cannot tell: 0.000001 is a saving in one unit, and rounding noise in another.
"""

import functools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

R = TypeVar("R")
T = TypeVar("T")

# Where a usual figure is below this, two decimals say too little.
_SMALL = 0.1
# Less than this share of a usual figure is rounding noise.
_NOISE = 1e-4
_DIGITS = 4


@dataclass(frozen=True)
class Scales:
    """The size of the least sums that matter: an order's price, say, or a hundredth of the total."""

    money: float = 1.0
    volume: float = 1.0


_scales: ContextVar[Scales | None] = ContextVar("scales", default=None)


def present_scales() -> Scales:
    return _scales.get() or Scales()


@contextmanager
def in_scales(scales: Scales) -> Iterator[None]:
    """Within this, every figure is shown to suit these scales."""
    token = _scales.set(scales)
    try:
        yield
    finally:
        _scales.reset(token)


def scaled_by(scales: Callable[[R], Scales]) -> Callable[[Callable[[R], T]], Callable[[R], T]]:
    """Decorate the function that makes a result's page, so that it runs in the result's own scales."""

    def decorate(page: Callable[[R], T]) -> Callable[[R], T]:
        @functools.wraps(page)
        def scaled(result: R) -> T:
            with in_scales(scales(result)):
                return page(result)

        return scaled

    return decorate


def hundredth(*totals: float | None) -> float:
    """A hundredth of the largest of these costs or volumes, as a scale."""
    return max((abs(total or 0) for total in totals), default=0) / 100 or 1.0


def is_small(scale: float) -> bool:
    return scale < _SMALL


def fine_decimals(value: float, scale: float) -> int | None:
    """The decimals for four significant digits. None where the usual ones serve, or where the value is noise."""
    if not is_small(scale) or not _NOISE * scale <= abs(value) < 1000:
        return None
    return max(_DIGITS - 1 - math.floor(math.log10(abs(float(f"{value:.{_DIGITS}g}")))), 0)
