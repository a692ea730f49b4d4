"""Solve a program that came from SMPS files."""

from typing import Any

from hedgeway.models.programs.data import StochasticProgram
from hedgeway.models.programs.findings import ProgramFindings, VariableRow
from hedgeway.models.programs.senses import mirrored
from hedgeway.models.programs.statement import stated
from hedgeway.models.study import Statement, Study
from hedgeway.models.two_stage_findings import two_stage_findings
from hedgeway.saa.arrays import Floats
from hedgeway.saa.errors import InfeasibleError, InputError, ScalingError, UnboundedError
from hedgeway.saa.execution.runner import Runner
from hedgeway.saa.messages import Place
from hedgeway.saa.methods.linear_problem import METHODS
from hedgeway.saa.methods.linear_study import certify_model
from hedgeway.saa.methods.matrices.model import PLAN, LinearModel
from hedgeway.saa.solvers.program import Program


class SmpsModel(LinearModel):
    def __init__(self, data: StochasticProgram) -> None:
        self.data, self.uncertainty = data, data.uncertainty
        self.first_stage, self.maximises = data.first_stage, data.maximises

    def program(self, scenario: Floats) -> Program:
        return self.data.program(scenario)

    def statement(self, scenario: Floats) -> Any:
        return stated(self.program(scenario), len(self.first_stage))

    def columns(self, statement: Any) -> list[Any]:
        return list(statement.level.values())


def solve(data: StochasticProgram, runner: Runner) -> ProgramFindings:
    try:
        certificate, method = certify_model(SmpsModel(data), runner)
    except (InfeasibleError, UnboundedError, ScalingError) as error:
        # The files state the whole model, so the fault is in them.
        raise InputError(*(message.at(Place(data.name)) for message in error.messages)) from None
    common = two_stage_findings(certificate, lambda plan: dict(zip(data.first_stage, plan.tolist(), strict=True)))
    rival = certificate.mean_value_plan
    rows: list[VariableRow] = [
        {"variable": name, "value": value, "mean_value": rival.get(name)} for name, value in certificate.plan.items()
    ]
    findings: ProgramFindings = {
        **common,
        "tables": {**common["tables"], "plan": rows},
        "problem": data.name,
        "sense": "maximise" if data.maximises else "minimise",
        "method": method,
    }
    return mirrored(findings) if data.maximises else findings


def statement(data: StochasticProgram) -> Statement:
    return Statement(data.uncertainty, SmpsModel(data).statement, [PLAN])


STUDY: Study[StochasticProgram, None] = Study(METHODS, solve, statement=statement, takes_risk=True)
