"""What HiGHS and Gurobi are told, however a model reaches them, and how their failures are put to the user."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import ScalingError, SolveError
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.messages import Remedy, fault

NativeOptions = Mapping[str, Mapping[str, Any]]
"""The solvers' own options, by the solver's name, such as `{"gurobi": {"Presolve": 0}}`."""

# On a small model these take most of HiGHS's time.
_COSTLY_IN_HIGHS = (
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_allow_restart",
)
_TOLERANCES = {
    "highs": {"mip_feasibility_tolerance": 1e-6, "primal_feasibility_tolerance": 1e-7},
    "gurobi": {"IntFeasTol": 1e-5, "FeasibilityTol": 1e-6},
}
STRICT = 1e-9
_LEAST_SECONDS = 0.01
# What both solvers accept for "no limit".
_ANY_COUNT, _ANY_SECONDS, _ANY_GAP, _NO_TARGET = 2_000_000_000, 1e12, 1e9, -1e30


@dataclass(frozen=True)
class Search:
    """How to search a mixed-integer program, beyond the gap and the time that its `Limits` set."""

    nodes: int | None = None
    """The most nodes to visit."""
    start: Floats | None = None
    """A solution to start from, with a value for each column."""
    lean: bool = False
    """Do without the solver's heuristics. This suits a small program that is one of many."""
    first_solution: bool = False
    """Stop at the first solution."""
    absolute_gap: float = 0.0
    """Stop when the bound is within this much of the best cost."""
    target: float = -math.inf
    """Stop at a solution that costs no more than this."""

    def scaled(self, factor: float) -> "Search":
        """The same search, for a program whose costs were multiplied by `factor`."""
        return replace(self, absolute_gap=factor * self.absolute_gap, target=factor * self.target)


# Both functions set every option each time, because a solver that is used again keeps those of its last solve.
def lp_options(solver: str, limits: Limits, strict: bool = False) -> dict[str, Any]:
    """The solver's own options for a linear program. With `strict`, its tolerances are as tight as it allows."""
    seconds = min(max(limits.remaining(), _LEAST_SECONDS), _ANY_SECONDS)
    # One thread, since the workers fill the cores and a result must not depend on their number.
    options = {"Threads": 1, "TimeLimit": seconds} if solver == "gurobi" else {"threads": 1, "time_limit": seconds}
    return options | (tolerances(solver, STRICT) if strict else _TOLERANCES[solver])


def mip_options(solver: str, limits: Limits, search: Search, strict: bool = False) -> dict[str, Any]:
    """The solver's own options for a mixed-integer program."""
    gap, nodes, target = min(limits.gap, _ANY_GAP), search.nodes or _ANY_COUNT, max(search.target, _NO_TARGET)
    solutions = 1 if search.first_solution else _ANY_COUNT
    if solver == "gurobi":
        names = "MIPGap", "MIPGapAbs", "NodeLimit", "SolutionLimit", "BestObjStop"
    else:
        names = "mip_rel_gap", "mip_abs_gap", "mip_max_nodes", "mip_max_improving_sols", "objective_target"
    stops = dict(zip(names, (gap, search.absolute_gap, nodes, solutions, target), strict=True))
    heuristics = dict.fromkeys(_COSTLY_IN_HIGHS, not search.lean) if solver == "highs" else {}
    return lp_options(solver, limits, strict) | stops | heuristics


def tolerances(solver: str, size: float) -> dict[str, float]:
    """The options that let the solver miss a row or a whole number by `size`."""
    return dict.fromkeys(_TOLERANCES[solver], size)


def require(solver: str) -> None:
    """Raise `SolveError` if this solver is not installed."""
    if solver == "gurobi" and find_spec("gurobipy") is None:
        remedy = _or_highs("Run `pip install gurobipy`")
        raise SolveError(fault("solver-missing", None, "Gurobi is not installed.", remedy))


@contextmanager
def plain_errors(solver: str) -> Iterator[None]:
    """Turn a licence failure inside the block into a message that says what to do."""
    require(solver)
    try:
        yield
    except Exception as error:
        if solver == "gurobi" and (type(error).__name__ == "GurobiError" or "licen" in str(error).lower()):
            cause = "the model is too large for this licence" if "size-limited" in str(error) else str(error)
            remedy = _or_highs("Use a full licence")
            raise SolveError(fault("solver-licence", None, f"Gurobi stopped: {cause}.", remedy)) from None
        raise


def scaling_error(cause: str) -> ScalingError:
    remedy = "Scale the model so that its numbers, a big-M among them, are nearer to one."
    return ScalingError(fault("badly-scaled", None, cause, remedy))


def claim_highs_threads() -> None:
    """Let HiGHS run on one thread. It fixes its thread count at a process's first solve, and refuses any other."""
    import highspy

    highspy.Highs.resetGlobalScheduler(True)


def _or_highs(advice: str) -> Remedy:
    return Remedy(f"{advice}, or use the solver highs.", ("solver",), ("highs",), f"{advice}, or use `--solver highs`.")
