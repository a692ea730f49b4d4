"""The shape of the findings for a program from SMPS files."""

from typing import Literal, TypedDict

from typing_extensions import ReadOnly

from hedgeway.models.findings import TwoStageFindings, TwoStageTables


class VariableRow(TypedDict):
    variable: str
    value: float
    mean_value: float | None


class ProgramTables(TwoStageTables):
    plan: list[VariableRow]


class ProgramFindings(TwoStageFindings):
    """In the program's own sense: if it maximises, each "cost" is a value of its objective."""

    tables: ReadOnly[ProgramTables]
    problem: str
    sense: Literal["minimise", "maximise"]
    method: str
