"""Save the three result files. Where a name is taken, the file gets another, so that nobody's work is lost."""

import datetime
import json
import math
import os
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hedgeway.reports.render import authorship
from hedgeway.reports.render.page import Page
from hedgeway.saa.errors import SolveError
from hedgeway.saa.execution.files import holds, numbered, replaceable, write_atomically
from hedgeway.saa.messages import Remedy, fault

FORMAT = 1
RESULT, HTML, EXCEL = "result.json", "report.html", "report.xlsx"
GUIDE = "guide.json"


class FileNames(NamedTuple):
    record: str
    html: str
    excel: str


def names_for(record: Mapping[str, Any]) -> FileNames:
    """A routing guide and a comparison have names of their own, so that they can stand beside a result."""
    if record["command"] == "compare":
        return FileNames("comparison.json", "comparison.html", "comparison.xlsx")
    if record["command"] == "route":
        return FileNames(GUIDE, "guide.html", "guide.xlsx")
    return FileNames(RESULT, HTML, EXCEL)


def plain(value: Any) -> Any:
    """The value in JSON's own types. JSON has no infinity, so that becomes null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def save_record(record: Mapping[str, Any], folder: Path, inputs: Collection[Path]) -> Path:
    return _save(folder / names_for(record).record, authorship.as_json(record), authorship.our_json, inputs)


def latest_record(folder: Path) -> Path:
    """The last run's record. It has another name than result.json if that was a user's file, or was locked."""
    records = [path for path in numbered(folder / RESULT) if holds(path, authorship.our_json)]
    return records[0] if len(records) == 1 else max(records, key=_recency, default=folder / RESULT)


def _recency(record: Path) -> tuple[float, int]:
    """The file's own time only settles a tie, since copying a folder changes it."""
    try:
        finished = datetime.datetime.fromisoformat(json.loads(record.read_bytes())["finished"])
        return finished.timestamp(), record.stat().st_mtime_ns
    except (OSError, ValueError, TypeError):
        return 0.0, 0


def save_reports(page: Page, names: FileNames, folder: Path, inputs: Collection[Path]) -> list[Path]:
    from hedgeway.reports.render.excel.workbook import as_excel
    from hedgeway.reports.render.html import as_html

    return [
        _save(folder / names.html, as_html(page), authorship.our_html, inputs),
        _save(folder / names.excel, as_excel(page), authorship.our_excel, inputs),
    ]


def _save(wanted: Path, content: bytes, ours: Callable[[bytes], bool], inputs: Collection[Path]) -> Path:
    cause = remedy = ""
    for path in _places(wanted):
        try:
            if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
                cause = cause or "it is an input of this run"
                continue
            if not replaceable(path, ours):
                cause = cause or "the file there is not Hedgeway's, has been edited, or is open in another program"
                continue
            write_atomically(path, content)
        except OSError as error:
            if not cause and isinstance(error, PermissionError) and os.path.lexists(path):
                cause = f"{error.strerror}; it may be open in Excel or another program"
                remedy = f" {wanted.name} still holds an earlier result. Close it, and the next run replaces it."
            cause = cause or str(error.strerror)
            continue
        if cause:
            warnings.warn(f"{wanted} was not written ({cause}). It is saved as {path}.{remedy}", stacklevel=2)
        return path
    advice = Remedy("Free some space, and run again.", on_command_line="Free some space, and run again with --resume.")
    raise SolveError(fault("cannot-write", None, f"{wanted} cannot be written ({cause}).", advice))


def _places(wanted: Path) -> Iterator[Path]:
    """The wanted path, then report-2.xlsx and so on, and at last a temporary folder."""
    yield from numbered(wanted)
    try:
        yield Path(tempfile.mkdtemp(prefix="hedgeway-")) / wanted.name
    except OSError:
        return
