"""From a file to a run: the first page, the examples, and the check of an upload."""

import functools
import io

from markupsafe import Markup
from starlette.exceptions import HTTPException
from starlette.responses import Response

from hedgeway.catalogue import WORKBOOK_MODELS, example_models
from hedgeway.instance import Instance
from hedgeway.instances.workbook.writer import workbook_bytes
from hedgeway.reports.common.input_summary import understood_section
from hedgeway.reports.render.charts import as_svg
from hedgeway.reports.render.page import Chart
from hedgeway.saa.errors import InputError
from hedgeway.web.pages.frame import (
    DRAWING,
    DROPPED,
    Visit,
    download,
    go_to,
    page,
    run_address,
    settings_in,
    upload_address,
)
from hedgeway.web.pages.settings_form import settings_form
from hedgeway.web.work.checking import load, own_settings, unread_files
from hedgeway.web.work.runs import RunRequest
from hedgeway.web.work.uploads import Inputs

_LATEST = 5


def first_page(visit: Visit) -> Response:
    runs = visit.desk.runs.newest_first()
    formats = {name: model.format for name, model in WORKBOOK_MODELS.items()}
    return page("start", formats=formats, runs=runs[:_LATEST], count=len(runs), state=visit.desk.state)


@functools.cache
def _example(name: str) -> bytes:
    if (model := example_models().get(name)) is None:
        raise HTTPException(404, "There is no such example.")
    return workbook_bytes(model.format.schema, model.format.examples[name]())


def download_example(visit: Visit) -> Response:
    return download(f"{visit.path['example']}.xlsx", _example(visit.path["example"]))


def try_example(visit: Visit) -> Response:
    name = visit.path["example"]
    upload, _ = visit.desk.uploads.add([(f"{name}.xlsx", io.BytesIO(_example(name)))])
    return go_to(upload_address(upload, {}))


def _inputs(visit: Visit) -> Inputs:
    if inputs := visit.desk.uploads.find(visit.path["upload"]):
        return inputs
    raise HTTPException(404, "This upload is gone. Choose the workbook again.")


def receive(visit: Visit) -> Response:
    """A new workbook speaks for itself, so it drops the settings that were changed for the last one."""
    if not (files := visit.files("files")):
        raise InputError("No file was chosen. Choose a workbook.")
    earlier = _inputs(visit) if "upload" in visit.path else None
    changes = own_settings(earlier, visit.settings()).changes(visit.settings()) if earlier else {}
    upload, same_workbook = visit.desk.uploads.add(files, earlier)
    return go_to(upload_address(upload, changes) if same_workbook else upload_address(upload, {}, dropped=changes))


def check(visit: Visit) -> Response:
    inputs = _inputs(visit)
    own = own_settings(inputs, visit.settings())
    changes = own.changes(visit.settings())
    values = {"upload": visit.path["upload"], "inputs": inputs, "changes": changes}
    values["dropped"] = settings_in(visit.query, DROPPED)
    values["address"] = upload_address(visit.path["upload"], changes)
    try:
        own.require_clear(changes)
        instance = load(inputs, changes)
    except InputError as error:
        faults = [fault.replace(str(inputs.folder), "the upload") for fault in error.faults]
        return page("check", form=settings_form(own, changes, fault=faults), facts=None, **values)
    notes = [note for note in instance.notes if note not in instance.warnings]
    form = settings_form(own, changes, warning=[*unread_files(inputs, instance), *instance.warnings], note=notes)
    return page("check", form=form, facts=_facts(instance), charts=_charts(instance), **values)


def _facts(instance: Instance) -> dict[str, str]:
    return instance.facts() | instance.input_summary.get("facts", {})


def _charts(instance: Instance) -> dict[str, Markup]:
    blocks = understood_section(instance.input_summary).blocks if instance.input_summary else ()
    with DRAWING:
        return {block.caption: Markup(as_svg(block)) for block in blocks if isinstance(block, Chart)}


def check_again_or_solve(visit: Visit) -> Response:
    """Settings that were changed since the check are checked too. A new fault or warning is shown before any run."""
    inputs = _inputs(visit)
    own = own_settings(inputs, visit.settings())
    changes, seen = own.changes(visit.settings()), own.changes(settings_in(visit.query))
    back = go_to(upload_address(visit.path["upload"], changes))
    if visit.text("action") != "solve":
        return back
    try:
        own.require_clear(changes)
        warnings = set(load(inputs, changes).warnings) if changes != seen else set()
        if warnings and warnings - set(load(inputs, seen).warnings):
            return back
    except InputError:
        return back
    return go_to(run_address(visit.desk.start(RunRequest("solve", inputs.workbook, changes), inputs, {})))
