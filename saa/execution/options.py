"""The options of a run, each declared once. The rows of Settings, the flags and the page's form are made from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Message, Remedy, fault

if TYPE_CHECKING:
    from hedgeway.saa.scenarios.risk import Risk

MOST_SCENARIOS = 1_000_000


@dataclass(frozen=True)
class Option:
    """What one option means, and the values that it takes. Numbers lie from `low` to `high`."""

    kind: Literal["whole", "number", "choice", "text", "yes/no"]
    description: str
    """In ASCII, since `--help` prints it in any code page."""
    default: Any = None
    """None leaves the choice to the model or the engine."""
    low: float = 0
    high: float = math.inf
    above_low: bool = False
    """Whether `low` itself is refused."""
    choices: tuple[str, ...] = ()
    unit: str = ""
    example: str = ""

    def accepts(self, value: Any) -> bool:
        if value is None:
            return self.default is None
        if self.kind in ("whole", "number"):
            is_number = isinstance(value, Integral if self.kind == "whole" else Real)
            return is_number and self.low <= value <= self.high and not (self.above_low and value == self.low)
        return not self.choices or value in self.choices

    def advice(self) -> str:
        if self.choices:
            return f"Choose from {', '.join(self.choices)}."
        noun = "a whole number" if self.kind == "whole" else "a number"
        low, high = f"{self.low:,.10g}", f"{self.high:,.10g}"
        span = f"above {low}, up to {high}" if self.above_low else f"from {low} to {high}"
        span = span if self.high < math.inf else f"of {low} or more"
        return f"Give {noun} {span}{self.example and f', such as {self.example}'}."


def _declared(option: Option) -> Any:
    return field(default=option.default, metadata={"option": option})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The values for one run. Raises `InputError` with a fault for each one that its option refuses."""

    seed: int = _declared(Option("whole", "Fixes every random draw.", 0))
    solver: str = _declared(Option("choice", "The solver for Pyomo models.", "highs", choices=("highs", "gurobi")))
    method: str | None = _declared(Option("text", "How the model is solved. Its page lists the methods."))
    sampling: str = _declared(
        Option(
            "choice",
            "Scrambled Sobol points, Latin hypercubes or independent draws.",
            "sobol",
            choices=("sobol", "latin", "plain"),
        )
    )
    scenarios: int | None = _declared(
        Option("whole", "Scenarios in each replication. By default they grow as needed.", low=1, high=MOST_SCENARIOS)
    )
    replications: int | None = _declared(Option("whole", "Independent replications.", low=2, high=10_000))
    evaluation_scenarios: int | None = _declared(
        Option(
            "whole",
            "Scenarios on which the plan is evaluated. By default they grow as needed.",
            low=2,
            high=MOST_SCENARIOS,
        )
    )
    confidence: float = _declared(
        Option("number", "The level at which each bound holds.", 0.95, low=0.5, high=0.999999, example="0.95")
    )
    gap: float | None = _declared(
        Option(
            "number",
            "The gap at which to stop. By default 0.005, or 0.0001 for a scenario list.",
            high=0.999999,
            unit="fraction",
            example="0.005 for 0.5%",
        )
    )
    time_limit: float | None = _declared(
        Option("number", "The longest that a run may take.", high=1e9, above_low=True, unit="seconds")
    )
    workers: int | None = _declared(
        Option("whole", "Worker processes. By default one for each core.", low=1, high=4096)
    )
    evpi: bool = _declared(Option("yes/no", "Also compute the expected value of perfect information.", False))
    risk_weight: float = _declared(
        Option(
            "number",
            "Minimise (1 - weight) * mean + weight * CVaR of total cost. At 0, the mean alone counts.",
            0.0,
            high=1,
            example="0.5",
        )
    )
    risk_level: float = _declared(
        Option(
            "number",
            "The CVaR is the mean cost of the scenarios beyond this quantile. At 0.95, that is the worst 5%.",
            0.95,
            high=0.9999,
            example="0.95",
        )
    )

    def __post_init__(self) -> None:
        if faults := [_refusal(name, value) for name, value in vars(self).items() if not OPTIONS[name].accepts(value)]:
            raise InputError(*faults)

    @property
    def risk(self) -> "Risk":
        # It brings NumPy, which `hedgeway --help` must not wait for.
        from hedgeway.saa.scenarios.risk import Risk

        return Risk(float(self.risk_weight), float(self.risk_level))

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "Options":
        """Refuse a name that is no option. A value of None stands for the default."""
        remedy = Remedy(f"Choose from {', '.join(OPTIONS)}.")
        if unknown := [name for name in keywords if name not in OPTIONS]:
            raise InputError(
                *(fault("unknown-option", None, f"There is no option {name!r}.", remedy, name=name) for name in unknown)
            )
        return cls(**{name: value for name, value in keywords.items() if value is not None})


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Options)}
RISK_OPTIONS = ("risk_weight", "risk_level")
"""Only the two-stage models have rows for these."""


def _refusal(name: str, value: Any) -> Message:
    option = OPTIONS[name]
    code = "unknown-choice" if option.choices else "out-of-range"
    remedy = Remedy(option.advice(), (name,), option.choices)
    return fault(code, None, f"The option {name} is {value!r}.", remedy, option=name)
