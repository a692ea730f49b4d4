"""Sample average approximation with statistical bounds, for any two-stage model."""

from typing import TYPE_CHECKING

from hedgeway.saa.lazy import lazy_exports

if TYPE_CHECKING:
    from hedgeway.saa.certificate import Certificate
    from hedgeway.saa.distributions import (
        Discrete,
        Fixed,
        Gamma,
        Lognormal,
        Normal,
        Poisson,
        Triangular,
        Uniform,
    )
    from hedgeway.saa.pyomo_problem import solve
    from hedgeway.saa.uncertainty import RandomVector, ScenarioList

__all__ = [
    "Certificate",
    "Discrete",
    "Fixed",
    "Gamma",
    "Lognormal",
    "Normal",
    "Poisson",
    "RandomVector",
    "ScenarioList",
    "Triangular",
    "Uniform",
    "solve",
]

__getattr__ = lazy_exports(__name__, __all__, ["distributions", "uncertainty", "certificate", "pyomo_problem"])
