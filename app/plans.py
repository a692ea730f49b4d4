"""A user's own plan, from a report, a sheet of their own or a result."""

from pathlib import Path
from typing import Any

from hedgeway.catalogue import MODELS
from hedgeway.instance import Instance
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import READING_SETTINGS
from hedgeway.saa.errors import InputError


def read_plan(instance: Instance, path: Path) -> tuple[Any, Workbook]:
    """Read the sheet Plan, or a file's only sheet."""
    if MODELS[instance.model].suffixes:
        raise InputError(
            f"A plan of your own cannot be evaluated for {instance.path.name}. Fix it with bounds, and solve."
        )
    plan_sheet = MODELS[instance.model].format.plan
    if plan_sheet is None:
        raise InputError(
            f"The model {instance.model} compares policies and has no plan to evaluate. Use `hedgeway solve`."
        )
    if path.suffix.lower() == ".json":
        raise InputError(f"{path.name} is no sheet. Give the report.xlsx beside it, which holds the same plan.")
    settings = {setting.name: instance.settings[setting.name] for setting in READING_SETTINGS}
    workbook = Workbook(path, settings)
    names = workbook.source.sheet_names
    table = workbook.read_sheet(plan_sheet.sheet, name=names[0] if len(names) == 1 else None)
    if table.grid.blank and not workbook.faults:
        raise InputError(f"{path.name}: the plan's sheet is empty. Start from the sheet Plan of a report.xlsx.")
    return plan_sheet.build(workbook, instance.data), workbook
