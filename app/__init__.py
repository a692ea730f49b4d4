"""E-retail logistics planning under uncertainty, with statistical bounds on every plan."""

from typing import TYPE_CHECKING

from hedgeway.saa.errors import HedgewayError, InputError, SolveError
from hedgeway.saa.lazy import lazy_exports

if TYPE_CHECKING:
    from hedgeway.backtesting import backtest
    from hedgeway.differences import compare
    from hedgeway.frontiers import frontier
    from hedgeway.guiding import route
    from hedgeway.instance import Instance, load
    from hedgeway.result import Result, load_result
    from hedgeway.running import evaluate, solve
    from hedgeway.sweeping import sweep

__all__ = [
    "HedgewayError",
    "InputError",
    "Instance",
    "Result",
    "SolveError",
    "backtest",
    "compare",
    "evaluate",
    "frontier",
    "load",
    "load_result",
    "route",
    "solve",
    "sweep",
]

__getattr__ = lazy_exports(
    __name__,
    __all__,
    ["instance", "result", "differences", "guiding", "running", "sweeping", "frontiers", "backtesting"],
)
