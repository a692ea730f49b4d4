"""What HiGHS and Gurobi are told, and how far their answers may be off, however a model reaches them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from hedgeway.saa.errors import SolveError

# How far a row may be broken, as a share of its terms and at the least. A second, strict solve is judged leniently.
CLOSE, LENIENT = 1e-9, 1e-6
NOISE, LENIENT_NOISE = 1e-11, 1e-8
ROUNDING = 1e-14

LEAN_HIGHS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
"""On a small model, these take most of its time."""

_LEAST_SECONDS = 0.01
_TOLERANCES = {
    "highs": {"mip_feasibility_tolerance": 1e-6, "primal_feasibility_tolerance": 1e-7},
    "gurobi": {"IntFeasTol": 1e-5, "FeasibilityTol": 1e-6},
}
_STRICT = 1e-9


class InfeasibleError(SolveError):
    """The model has no feasible point."""


class UnboundedError(SolveError):
    """The objective falls without end."""


class ScalingError(SolveError):
    """The model's numbers are too far apart for a solver."""

    def __str__(self) -> str:
        return f"{self.args[0]} Scale the model so that its numbers, a big-M among them, are nearer to one."


def tolerances(solver: str, strict: bool = False) -> dict[str, float]:
    return dict.fromkeys(_TOLERANCES[solver], _STRICT) if strict else _TOLERANCES[solver]


def require(solver: str) -> None:
    if solver == "gurobi" and find_spec("gurobipy") is None:
        raise SolveError("Gurobi is not installed. Run `pip install gurobipy`, or use `--solver highs`.")


def native_options(solver: str, gap: float, seconds: float = math.inf, nodes: int | None = None) -> dict[str, Any]:
    """One thread each, since the workers fill the cores and a result must not depend on their number."""
    # Always set: a solver that is used again would otherwise keep the last solve's limits.
    seconds, nodes = min(max(seconds, _LEAST_SECONDS), 1e12), nodes or 2**31 - 1
    if solver == "gurobi":
        return {"Threads": 1, "MIPGap": min(gap, 1e9), "TimeLimit": seconds, "NodeLimit": nodes}
    return {"threads": 1, "mip_rel_gap": min(gap, 1e9), "time_limit": seconds, "mip_max_nodes": nodes}


@contextmanager
def plain_errors(solver: str) -> Iterator[None]:
    """Turn a licence failure into a message that says what to do."""
    require(solver)
    try:
        yield
    except Exception as error:
        if solver == "gurobi" and (type(error).__name__ == "GurobiError" or "licen" in str(error).lower()):
            cause = "the model is too large for this licence" if "size-limited" in str(error) else str(error)
            raise SolveError(f"Gurobi stopped: {cause}. Use a full licence, or `--solver highs`.") from None
        raise


def claim_highs_threads() -> None:
    """HiGHS fixes its thread count at a process's first solve, and then refuses any other count."""
    import highspy

    highspy.Highs.resetGlobalScheduler(True)
