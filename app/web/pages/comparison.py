"""Two runs, chosen and compared. It solves nothing, so it does not wait in the queue."""

from urllib.parse import urlencode

from starlette.responses import Response

import hedgeway
from hedgeway.analyses.compare import COMPARABLE, SIDES
from hedgeway.saa.errors import InputError
from hedgeway.web.pages.frame import Visit, page
from hedgeway.web.pages.report_view import embedded, report_download
from hedgeway.web.work.checking import reading


def compare(visit: Visit) -> Response:
    names, faults = {side: visit.text(side) for side in SIDES}, []
    if all(names.values()):
        runs = [visit.run(name) for name in names.values()]
        try:
            first, second = (run.record or run.folder for run in runs)
            own = [run.inputs.path for run in runs if run.inputs]
            with reading():
                result = hedgeway.compare(first, second, instances=own if len(own) == len(runs) else None)
        except InputError as error:
            faults = error.messages
        else:
            if name := visit.text("file"):
                return report_download(result, None, name)
            return page("comparison", runs=runs, query=urlencode(names), **embedded(result, None))
    every = [each for run in visit.app.runs.newest_first() for each in (run, *run.parts())]
    able = [run for run in every if run.summary and run.summary.command in COMPARABLE]
    return page("choose_runs", 400 if faults else 200, runs=able, names=names, faults=faults)
