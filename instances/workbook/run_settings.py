"""The options of a run, as rows of the sheet Settings."""

import math

from hedgeway.instances.workbook.field import Field
from hedgeway.saa.execution.options import SAMPLING_SCHEMES, SOLVERS
from hedgeway.saa.scenarios.risk import HIGHEST_LEVEL, USUAL_LEVEL

# New settings have no default, since a stored checkpoint would take one for a change.
RISK_WEIGHT = Field(
    "risk_weight",
    "number",
    "Minimise (1 - weight) × mean + weight × CVaR of total cost. Blank means 0: the mean alone.",
    optional=True,
    high=1,
)
RISK_SETTINGS = (
    RISK_WEIGHT,
    Field(
        "risk_level",
        "number",
        f"The CVaR is the mean cost of the scenarios beyond this quantile. Blank means {USUAL_LEVEL}: the worst 5%.",
        optional=True,
        high=HIGHEST_LEVEL,
    ),
)

# The options of `solve`. A flag on the command line overrides its row.
RUN_SETTINGS = (
    Field("seed", "whole", "Fixes every random draw.", default=0, high=math.inf),
    Field("solver", "choice", "The solver for Pyomo models.", default="highs", choices=SOLVERS),
    Field("method", "text", "How the model is solved. Its page lists the methods.", optional=True),
    Field(
        "sampling",
        "choice",
        "Scrambled Sobol points, Latin hypercubes or independent draws.",
        default="sobol",
        choices=SAMPLING_SCHEMES,
    ),
    Field(
        "scenarios",
        "whole",
        "Scenarios in each replication. By default they grow as needed.",
        optional=True,
        low=1,
        high=1e6,
    ),
    Field("replications", "whole", "Independent replications.", optional=True, low=2, high=1e4),
    Field(
        "evaluation_scenarios",
        "whole",
        "Scenarios on which the plan is evaluated. By default they grow as needed.",
        optional=True,
        low=2,
        high=1e6,
    ),
    Field("confidence", "number", "The level at which each bound holds.", default=0.95, low=0.5, high=0.999999),
    Field(
        "gap",
        "number",
        "The gap at which to stop. By default 0.005, or 0.0001 for a scenario list.",
        "fraction",
        optional=True,
        high=0.999999,
    ),
    Field(
        "time_limit", "number", "The longest that a run may take.", "seconds", optional=True, above_low=True, high=1e9
    ),
    Field("workers", "whole", "Worker processes. By default one for each core.", optional=True, low=1, high=4096),
    Field("evpi", "yes/no", "Also compute the expected value of perfect information.", default=False),
)
