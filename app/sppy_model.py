"""A workbook as a model for mpi-sppy's own command line: `--module-name hedgeway.sppy_model --workbook FILE`."""

from typing import Any

from hedgeway.catalogue import MODELS
from hedgeway.instance import load
from hedgeway.models.study import Statement
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import fault
from hedgeway.saa.methods.sppy import statements
from hedgeway.saa.scenarios.sampling import Draw
from hedgeway.saa.scenarios.uncertainty import Sample


def inparser_adder(cfg: Any) -> None:
    cfg.num_scens_required()
    cfg.add_to_config("workbook", description="A Hedgeway workbook", domain=str, default=None)


def kw_creator(cfg: Any) -> dict[str, Any]:
    """A scenario list is taken whole if `--num-scens` is its length. Otherwise that many are drawn."""
    if cfg.workbook is None:
        raise InputError(fault("bad-arguments", None, "No workbook is named.", "Give --workbook FILE."))
    instance = load(cfg.workbook)
    state = MODELS[instance.model].study.statement
    if state is None:
        cause = f"The model {instance.model} has no two-stage form for mpi-sppy."
        raise InputError(fault("not-for-this-model", None, cause, "Use `hedgeway solve`.", model=instance.model))
    statement = state(instance.data)
    sample = statement.uncertainty.whole()
    if sample is None or len(sample) != cfg.num_scens:
        draw = Draw(instance.settings["seed"], instance.settings["sampling"], "mpi-sppy", 0, cfg.num_scens)
        sample = draw.sample(statement.uncertainty)
    return {"statement": statement, "sample": sample}


def scenario_names_creator(num_scens: int, start: int | None = None) -> list[str]:
    return [f"scenario{index}" for index in range(start or 0, (start or 0) + num_scens)]


def scenario_creator(scenario_name: str, statement: Statement, sample: Sample) -> Any:
    index = int(scenario_name.removeprefix("scenario"))
    return statements.as_scenario(statement.build(sample.values[index]), statement.first_stage, sample.weights[index])


def scenario_denouement(rank: int, scenario_name: str, scenario: Any) -> None:
    """mpi-sppy requires this hook. There is nothing to do after a solve."""
