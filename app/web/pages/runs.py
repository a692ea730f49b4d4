"""The list of runs, and each run's page: its progress, why it stopped, or its report."""

from contextlib import ExitStack

from starlette.exceptions import HTTPException
from starlette.responses import Response

from hedgeway.analyses.compare import COMPARABLE
from hedgeway.web.pages.frame import Visit, go_to, page, run_address
from hedgeway.web.pages.next_steps import next_steps, with_inputs
from hedgeway.web.pages.progress import progress_of
from hedgeway.web.pages.report_view import embedded, report_download
from hedgeway.web.pages.settings_form import settings_form
from hedgeway.web.work.checking import own_settings
from hedgeway.web.work.runs import RunRequest
from hedgeway.web.work.state import LIVE


def run_list(visit: Visit) -> Response:
    desk = visit.desk
    return page("runs", runs=desk.runs.newest_first(), state=desk.state, folder=desk.runs.folder)


def run_page(visit: Visit) -> Response:
    values = progress_of(visit.desk, visit.run())
    # The run may have ended while its state was looked up.
    run = values["run"] = visit.run()
    if values["state"] in LIVE:
        return page("running", **values)
    values |= {"origin": run.whole or (run.request and visit.desk.runs.find(run.request.origin or "")), "form": None}
    if values["state"] == "failed" and run.request and run.inputs:
        own = own_settings(run.inputs, run.request.settings)
        values["form"] = settings_form(own, run.request.settings, fault=values["journal"].faults)
    if (result := run.result) is None:
        return page("unfinished", **values)
    values["comparable"] = COMPARABLE if result.command in COMPARABLE else ()
    return page("result", steps=next_steps(run), parts=run.parts(), **values, **embedded(result, run.record))


def progress(visit: Visit) -> Response:
    """The part of a running page that changes. No content tells the page to load anew."""
    values = progress_of(visit.desk, visit.run())
    return page("progress", **values) if values["state"] in LIVE else Response(status_code=204)


def download_file(visit: Visit) -> Response:
    run = visit.run()
    if (result := run.result) is None:
        raise HTTPException(404, "This run has no result yet.")
    return report_download(result, run.record, visit.path["file"])


def cancel(visit: Visit) -> Response:
    visit.desk.queue.cancel((run := visit.run()).folder)
    return go_to(run_address(run))


def resume(visit: Visit) -> Response:
    run, _, _ = with_inputs(visit)
    if not run.whole and visit.desk.state(run) != "done":
        visit.desk.queue.add(run.folder)
    return go_to(run_address(run))


def run_again(visit: Visit) -> Response:
    """As a new run, since a checkpoint holds only for the settings that made it."""
    run, request, inputs = with_inputs(visit)
    own = own_settings(inputs, visit.settings())
    own.require_clear(changes := own.changes(visit.settings()))
    anew = RunRequest(request.command, request.workbook, changes, request.arguments, request.origin)
    with ExitStack() as stack:
        attached = {role: (file.name, stack.enter_context(file.open("rb"))) for role, file in run.attachments().items()}
        return go_to(run_address(visit.desk.start(anew, inputs, attached)))
