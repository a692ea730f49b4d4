"""A backend by the solver's name."""

from hedgeway.saa.solvers.backends.base import Backend
from hedgeway.saa.solvers.backends.highs import Highs
from hedgeway.saa.solvers.settings import NativeOptions, require


def new_backend(solver: str, native: NativeOptions | None = None) -> Backend:
    """`native` options apply to all its solves, on top of Hedgeway's."""
    own = (native or {}).get(solver, {})
    if solver == "highs":
        return Highs(own)
    require(solver)
    from hedgeway.saa.solvers.backends.gurobi import Gurobi

    return Gurobi(own)
