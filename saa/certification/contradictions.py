"""A lower bound above a feasible cost means that something is wrong. It is reported, never clipped."""

from hedgeway.saa.errors import SolveError
from hedgeway.saa.messages import Remedy, fault

# As a share of the costs, and at the least: what solvers' tolerances and rounding can explain.
_TOLERANCE, _NOISE = 1e-5, 1e-9
BEYOND_CHANCE = 1 - 1e-7
"""Sampled bounds that cross at this confidence contradict each other."""


def checked_bound(bound: float, cost: float, size: float = 0.0) -> float:
    """The bound, lowered to `cost` if only rounding puts it above. Raises `SolveError` if it lies further above.

    `size` is that of the terms that were summed, where they can cancel.
    """
    if bound > cost + max(_TOLERANCE * max(abs(cost), size), _NOISE):
        cause = (
            f"A lower bound of {bound:.10g} lies above a feasible cost of {cost:.10g}, by more than rounding or "
            "chance allows. One of them is wrong, so no result is given."
        )
        advice = "Check the input for very large or small numbers, or try another method or solver."
        remedy = Remedy(advice, ("method", "solver"))
        raise SolveError(fault("bound-above-cost", None, cause, remedy, bound=float(bound), cost=float(cost)))
    return min(bound, cost)
