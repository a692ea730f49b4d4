"""What progressive hedging's ranks are asked to do, and the files in which they answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hedgeway.saa.arrays import Floats
from hedgeway.saa.methods.sppy.statements import ScenarioBuilder
from hedgeway.saa.scenarios.uncertainty import Sample

JOB, BOUND, INCUMBENT = "job", "bound.json", "incumbent.json"


@dataclass(frozen=True)
class Job:
    build: ScenarioBuilder
    first_stage: Sequence[str]
    sample: Sample
    solver: str
    gap: float
    iterations: int
    seconds: float
    parent: int
    cost_factor: float
    """The ranks work, and answer, in costs times this."""
    rho: Floats | None
    """The penalty on each first-stage variable. By default it is in proportion to the variable's cost."""
    solve_seconds: float = math.inf
    """For one search in one scenario."""
