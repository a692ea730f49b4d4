"""A result's report, inside a page and as downloads."""

from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.responses import Response

from hedgeway.reports.files import names_for
from hedgeway.reports.render import authorship
from hedgeway.reports.render.html import as_fragment, as_html
from hedgeway.result import Result
from hedgeway.web.pages.frame import DRAWING, download
from hedgeway.web.pages.wording import worded


def embedded(result: Result, record: Path | None) -> dict[str, object]:
    """What a template needs to show the report. `record` is where the result is stored, if it is."""
    page = result.page()
    return {
        "wide": page.wide,
        "report": as_fragment(page, _html(result, record), worded),
        "names": names_for(result.record),
    }


def report_download(result: Result, record: Path | None, name: str) -> Response:
    names = names_for(result.record)
    if name == names.record:
        return download(name, authorship.as_json(result.record))
    if name == names.html:
        return download(name, _html(result, record))
    if name == names.excel:
        return download(name, _excel(result, record))
    raise HTTPException(404, "A result has no such file.")


def _html(result: Result, record: Path | None) -> bytes:
    if authorship.our_html(stored := _beside(record, names_for(result.record).html)):
        return stored
    with DRAWING:
        return as_html(result.page())


def _excel(result: Result, record: Path | None) -> bytes:
    from hedgeway.reports.render.excel.workbook import as_excel

    if authorship.our_excel(stored := _beside(record, names_for(result.record).excel)):
        return stored
    return as_excel(result.page())


def _beside(record: Path | None, name: str) -> bytes:
    """The report that is stored beside a record. Empty if it is missing, or older than the record."""
    try:
        if record and (path := record.with_name(name)).stat().st_mtime_ns >= record.stat().st_mtime_ns:
            return path.read_bytes()
    except OSError:
        pass
    return b""
