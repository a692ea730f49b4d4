"""Sample average approximation with statistical bounds, for any two-stage model."""

from typing import TYPE_CHECKING

from hedgeway.saa.lazy import lazy_exports

if TYPE_CHECKING:
    from hedgeway.saa.certification.certificate import Certificate
    from hedgeway.saa.methods.own_model import solve
    from hedgeway.saa.scenarios.distributions import (
        Discrete,
        Fixed,
        Gamma,
        Lognormal,
        Normal,
        Poisson,
        Triangular,
        Uniform,
    )
    from hedgeway.saa.scenarios.uncertainty import RandomVector, ScenarioList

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

__getattr__ = lazy_exports(
    __name__,
    __all__,
    ["scenarios.distributions", "scenarios.uncertainty", "certification.certificate", "methods.own_model"],
)
