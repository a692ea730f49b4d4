"""What a run found."""

import copy
import datetime
import json
import os
import time
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hedgeway.catalogue import MODELS
from hedgeway.reports import files
from hedgeway.reports.analyses.batch_and_sweep import batch_page, sweep_page
from hedgeway.reports.analyses.compare import differences_page
from hedgeway.reports.analyses.frontier import frontier_page
from hedgeway.reports.common.provenance import with_provenance
from hedgeway.reports.render.page import Page
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.lock import MOST_HELD, held
from hedgeway.saa.execution.signals import uninterrupted

if TYPE_CHECKING:
    import pandas as pd

_COMPARISONS = {"batch": batch_page, "sweep": sweep_page, "frontier": frontier_page, "compare": differences_page}
_PACKAGES = ("hedgeway", "pyomo", "mpi-sppy", "highspy", "gurobipy", "clarabel", "numpy", "scipy", "numba")


class Result:
    """Each field of result.json is an attribute and a key: `result.expected_cost`, `result["vss"]["low"]`."""

    def __init__(
        self, record: Mapping[str, Any], inputs: Iterable[Path] = (), parts: Mapping[str, "Result"] | None = None
    ) -> None:
        self._record: dict[str, Any] = files.plain(record)
        self._inputs = tuple(inputs)
        self._parts = dict(parts or {})

    def __getitem__(self, name: str) -> Any:
        return self._record[name]

    def __contains__(self, name: object) -> bool:
        return name in self._record

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._record:
            raise AttributeError(f"This result has no field {name!r}.")
        return self._record[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._record]

    def __repr__(self) -> str:
        return f"<Result of {self._record['command']}: {self._record['status']}>"

    @property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        import pandas as pd

        return {name: pd.DataFrame(rows) for name, rows in self._record["tables"].items()}

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(self._record)

    def summary(self) -> str:
        return self._page().summary()

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write report.html, report.xlsx and result.json, or a routing guide's three files, and return their paths.

        Where a file is not Hedgeway's own, was an input or cannot be replaced, ours goes under another name with a
        warning. Raises `InputError` if another run is using the folder.
        """
        with held(Path(folder), *[Path(folder) / name for name in self._parts][:MOST_HELD]), uninterrupted():
            record = files.save_record(self._record, Path(folder), self._inputs)
            for name, part in self._parts.items():
                part.save(Path(folder) / name)
            return [*self._save_reports(Path(folder)), record]

    def _save_reports(self, folder: Path) -> list[Path]:
        return files.save_reports(self._page(), files.names_for(self._record), folder, self._inputs)

    def _page(self) -> Page:
        command = self._record["command"]
        if (draw := _COMPARISONS.get(command)) is None:
            model = MODELS[self._record["model"]]
            draw = model.guide if command == "route" else model.backtest if command == "backtest" else model.page
        return with_provenance(draw(self._record), self._record)


def stamped(command: str, findings: Mapping[str, Any], started: float) -> dict[str, Any]:
    """A record with the fields that every result.json has."""
    versions = {}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    finished = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    record = {"format": files.FORMAT, "command": command, **findings}
    tables = record.pop("tables", {})
    return record | {
        "seconds": time.monotonic() - started,
        "finished": finished,
        "versions": versions,
        "tables": tables,
    }


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result.json, or the folder that holds one."""
    file = files.latest_record(Path(path)) if Path(path).is_dir() else Path(path)
    try:
        record = json.loads(file.read_bytes())
        if record["format"] > files.FORMAT:
            raise InputError(f"{file} was written by a newer Hedgeway. Upgrade to read it.")
        result = Result(record, [file])
        result.summary()
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{file} cannot be read ({error.strerror}). Check its name and folder.") from None
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{file} is no result of Hedgeway, or is damaged. Give the result.json of a run.") from error
    return result
