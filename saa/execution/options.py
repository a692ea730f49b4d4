"""What a user may ask of a run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from hedgeway.saa.errors import InputError
from hedgeway.saa.scenarios.risk import HIGHEST_LEVEL, Risk

SOLVERS = ("highs", "gurobi")
SAMPLING_SCHEMES = ("sobol", "latin", "plain")
MOST_SCENARIOS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Options:
    """None leaves the choice to the model or the engine."""

    seed: int = 0
    solver: str = "highs"
    method: str | None = None
    sampling: str = "sobol"
    scenarios: int | None = None
    replications: int | None = None
    evaluation_scenarios: int | None = None
    confidence: float = 0.95
    gap: float | None = None
    time_limit: float | None = None
    workers: int | None = None
    evpi: bool = False
    risk_weight: float | None = None
    risk_level: float | None = None

    def __post_init__(self) -> None:
        faults = []

        def check(name: str, kind: type, low: float, high: float, remedy: str) -> None:
            value = getattr(self, name)
            left_open = value is None and getattr(Options, name) is None
            if not left_open and not (isinstance(value, kind) and low <= float(getattr(self, name)) <= high):
                faults.append(f"The option {name} is {value!r}. Give {remedy}.")

        check("seed", Integral, 0, math.inf, "a whole number, 0 or more")
        check("scenarios", Integral, 1, MOST_SCENARIOS, f"a whole number from 1 to {MOST_SCENARIOS:,}")
        check("replications", Integral, 2, 10_000, "a whole number from 2 to 10,000: an interval needs two")
        check("evaluation_scenarios", Integral, 2, MOST_SCENARIOS, f"a whole number from 2 to {MOST_SCENARIOS:,}")
        check("confidence", Real, 0.5, 0.999999, "a fraction from 0.5 to below 1, such as 0.95")
        check("gap", Real, 0, 0.999999, "a fraction from 0 to below 1, such as 0.005 for 0.5%")
        check("time_limit", Real, 1e-9, 1e9, "a number of seconds above zero")
        check("workers", Integral, 1, 4096, "a whole number from 1 to 4,096")
        check("risk_weight", Real, 0, 1, "a fraction from 0 to 1, such as 0.5")
        check("risk_level", Real, 0, HIGHEST_LEVEL, f"a fraction from 0 to {HIGHEST_LEVEL}, such as 0.95")
        for name, choices in (("solver", SOLVERS), ("sampling", SAMPLING_SCHEMES)):
            if getattr(self, name) not in choices:
                faults.append(f"The option {name} is {getattr(self, name)!r}. Choose from {', '.join(choices)}.")
        if faults:
            raise InputError(*faults)

    @property
    def risk(self) -> Risk:
        return Risk.of(self.risk_weight, self.risk_level)

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "Options":
        """None stands for an option's default."""
        known = [field.name for field in fields(cls)]
        faults = [
            f"There is no option {name!r}. Choose from {', '.join(known)}." for name in keywords if name not in known
        ]
        if faults:
            raise InputError(*faults)
        return cls(**{name: value for name, value in keywords.items() if value is not None})
