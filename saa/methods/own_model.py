"""A user's own two-stage Pyomo model, solved through the engine."""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hedgeway.saa.certification.certificate import Certificate
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.mpi.ranks import led_by_first_rank
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.processes import open_workers
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.messages import Remedy, fault
from hedgeway.saa.methods.linear_problem import METHODS
from hedgeway.saa.methods.linear_study import certify_model
from hedgeway.saa.methods.loading import load_engine
from hedgeway.saa.methods.matrices.pyomo_model import ModelBuilder, PyomoModel
from hedgeway.saa.scenarios.distributions import Distribution
from hedgeway.saa.scenarios.uncertainty import RandomVector, ScenarioList, Uncertainty
from hedgeway.saa.solvers.settings import require


def solve(
    build: ModelBuilder,
    first_stage: Sequence[str],
    uncertainty: Uncertainty | Sequence[Mapping[Any, float]] | Mapping[Any, Distribution],
    **options: Any,
) -> Certificate:
    """Certify a plan for a linear or mixed-integer two-stage model.

    `build` takes one scenario, a dict by the uncertainty's names, and returns a Pyomo model of both
    stages in it. `first_stage` names the variables that are decided in advance.
    `options` are those of `hedgeway solve`, with underscores.
    """
    started, chosen = time.monotonic(), Options.from_keywords(options)
    if chosen.method not in (None, *METHODS):
        cause = f"The option method is {chosen.method!r}."
        remedy = Remedy(f"Choose from {', '.join(METHODS)}.", ("method",), METHODS)
        raise InputError(fault("unknown-choice", None, cause, remedy, value=chosen.method))
    if not callable(build):
        cause = "`build` is no function."
        remedy = "Give one that takes a scenario and returns its Pyomo model."
        raise InputError(fault("bad-argument", None, cause, remedy, name="build"))
    require(chosen.solver)
    listed = first_stage if isinstance(first_stage, Iterable) and not _is_one_name(first_stage) else [first_stage]
    names, unknown = [str(getattr(each, "name", each)) for each in listed], _as_uncertainty(uncertainty)

    def lead() -> Certificate:
        model = PyomoModel(build, names, unknown)
        with open_workers(chosen.workers, load_engine) as workers:
            return certify_model(model, Runner(chosen, workers, started=started))[0]

    return led_by_first_rank(lead, load_engine)


def _is_one_name(first_stage: Any) -> bool:
    return isinstance(first_stage, str) or hasattr(first_stage, "ctype")


def _as_uncertainty(given: Any) -> Uncertainty:
    if isinstance(given, Uncertainty):
        return given
    if isinstance(given, Mapping) and all(isinstance(each, Distribution) for each in given.values()):
        return RandomVector(given)
    if isinstance(given, list | tuple) and all(isinstance(each, Mapping) for each in given):
        return ScenarioList(given)
    cause = "The uncertainty is not understood."
    raise InputError(
        fault(
            "bad-argument",
            None,
            cause,
            (
                "Give a ScenarioList or a list of dicts, such as [{'demand': 10}, {'demand': 30}], "
                "or a RandomVector or a dict of distributions."
            ),
            name="uncertainty",
        )
    )
