"""A warm solver by its name."""

from hedgeway.saa.solvers.backends.base import Backend
from hedgeway.saa.solvers.backends.highs import Highs
from hedgeway.saa.solvers.settings import require


def new_backend(name: str) -> Backend:
    if name == "highs":
        return Highs()
    require(name)
    from hedgeway.saa.solvers.backends.gurobi import Gurobi

    return Gurobi()
