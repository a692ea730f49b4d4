"""A user's own plan, from a report or a sheet of their own."""

from pathlib import Path
from typing import Any

from hedgeway.catalogue import MODELS
from hedgeway.instance import Instance
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.schema import READING_SETTINGS
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Place, Remedy, fault


def read_plan(instance: Instance, path: Path) -> tuple[Any, Workbook]:
    """Read the sheet Plan, or a file's only sheet. Return the model's plan, and the file as it was read."""
    model = MODELS[instance.model]
    if model.suffixes:
        cause = f"A plan of your own cannot be evaluated for {instance.path.name}."
        raise InputError(
            fault("not-for-this-model", None, cause, "Fix it with bounds, and solve.", model=instance.model)
        )
    if (plan_sheet := model.format.plan) is None:
        cause = f"The model {instance.model} compares policies and has no plan to evaluate."
        remedy = Remedy("Solve it instead.", on_command_line="Use `hedgeway solve`.")
        raise InputError(fault("not-for-this-model", None, cause, remedy, model=instance.model))
    if path.suffix.lower() == ".json":
        advice = "Give the report.xlsx beside it, which holds the same plan."
        raise InputError(fault("not-a-workbook", None, f"{path.name} is no sheet.", advice))
    settings = {setting.name: instance.settings[setting.name] for setting in READING_SETTINGS}
    workbook = Workbook(path, settings)
    names = workbook.source.sheet_names
    table = workbook.read_sheet(plan_sheet.sheet, name=names[0] if len(names) == 1 else None)
    if table.grid.blank and not workbook.has_faults:
        advice = "Start from the sheet Plan of a report.xlsx."
        raise InputError(fault("empty-sheet", Place(path.name), "the plan's sheet is empty.", advice))
    return plan_sheet.build(workbook, instance.data), workbook
