"""A warm solver by its name."""

from hedgeway.saa.solvers.matrix.highs import Highs
from hedgeway.saa.solvers.matrix.warm import WarmSolver
from hedgeway.saa.solvers.settings import require


def warm_solver(name: str) -> WarmSolver:
    if name == "highs":
        return Highs()
    require(name)
    from hedgeway.saa.solvers.matrix.gurobi import Gurobi

    return Gurobi()
