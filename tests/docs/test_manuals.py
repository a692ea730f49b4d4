"""The names and commands on each model's page are the product's own."""

import re
import shlex
from pathlib import Path
from pkgutil import resolve_name

import pytest

from hedgeway.catalogue import MODELS, WORKBOOK_MODELS
from hedgeway.models.distribution.formulation.rules import split_loads, whole_loads
from hedgeway.models.distribution.formulation.rules.table import RULES

DOCS = Path(__file__).resolve().parents[2] / "docs"
PARTS = ["The question", "The sheets", "The equations", "The results", "The limits"]
INPUT_WITHOUT_SHEETS = {"smps": "The files", "own-model": "The arguments"}

# For each page, the functions that state its Pyomo models, with their arguments.
STATEMENTS = {
    "distribution": [
        ("distribution.formulation.model:abstract_model", {"rules": tuple(rule for rule in RULES if rule != other)})
        for other in (split_loads.RULE, whole_loads.RULE)
    ],
    "hybrid-region": [
        ("couriers.hybrid.staffing:staffing_model", {}),
        ("couriers.hybrid.region.formulation:region_model", {"split": True, "floored": True}),
    ],
    "hybrid-network": [("couriers.hybrid.network.formulation:network_model", {"flat": False})],
    "dispatch": [("couriers.dispatch.policies.routing.master:master_model", {})],
    "workforce": [("couriers.workforce.operations.formulation:operations_model", {})],
    "heatmap": [
        ("couriers.heatmap.formulation.look_ahead:controlled_model", {}),
        ("couriers.heatmap.formulation.selection:selection_model", {}),
    ],
    "guarantees": [("couriers.guarantees.matching.formulation:matching_model", {})],
    "smps": [("programs.statement:program_model", {})],
}


def text(page):
    return (DOCS / f"{page}.md").read_text("utf-8")


def first_column(page, header):
    """The names in the first column of each table that starts with this header."""
    tables = re.findall(rf"(?m)^\| {header} \|.*\n((?:\|.*\n)+)", text(page))
    return {name for row in "".join(tables).splitlines() for name in re.findall(r"`(.*?)`", row.split("|")[1])}


def components(model):
    stated = (resolve_name(f"hedgeway.models.{name}")(**arguments) for name, arguments in STATEMENTS[model])
    return {name for each in stated for name in each.component_map()}


@pytest.mark.parametrize("page", [*MODELS, "own-model"])
def test_a_manual_has_five_parts(page):
    assert re.findall(r"(?m)^## (.*)", text(page)) == [PARTS[0], INPUT_WITHOUT_SHEETS.get(page, PARTS[1]), *PARTS[2:]]


@pytest.mark.parametrize(
    ("page", "model"),
    [*((name, name) for name in MODELS), ("details/distribution", "distribution"), ("details/hybrid", "hybrid-region")],
)
def test_equations_stand_beside_the_names_of_pyomo_components(page, model):
    names = first_column(page, "In code")
    assert names
    assert names <= components(model)


def test_the_functions_of_workforce_exist():
    """Its moves between periods are not stated in Pyomo."""
    names = first_column("workforce", "Function")
    assert names
    assert all(callable(resolve_name(f"hedgeway.models.couriers.workforce.{name}")) for name in names)


@pytest.mark.parametrize("model", WORKBOOK_MODELS)
def test_a_manual_names_its_models_sheets(model):
    sheets = {sheet.name for sheet in WORKBOOK_MODELS[model].format.schema.sheets}
    assert first_column(model, "Sheet") - {"Settings"} == sheets


@pytest.mark.parametrize("model", WORKBOOK_MODELS)
def test_a_manuals_commands_have_valid_input(model, hedgeway_command):
    """Solving would take minutes, so each workbook is checked under every setting that its command gives."""
    (block,) = re.findall(r"```sh\n(.*?)```", text(model), re.DOTALL)
    for line in block.replace("\\\n", "").splitlines():
        _, command, *arguments = shlex.split(line)
        if command in ("example", "generate"):
            hedgeway_command(command, *arguments)
            continue
        assert command in ("solve", "sweep")
        assert set(re.findall(r"--\S+", line)) <= {"--set", "--vary", "--out"}
        fixed = [f"--set={setting}" for setting in re.findall(r"--set (\S+)", line)]
        hedgeway_command("check", arguments[0], *fixed)
        for name, values in re.findall(r"--vary (\w+)=(\S+)", line):
            for value in values.split(","):
                hedgeway_command("check", arguments[0], *fixed, f"--set={name}={value}")
