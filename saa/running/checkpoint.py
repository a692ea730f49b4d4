"""Finished tasks on disk, one JSON file each.

The engine is deterministic, so a resumed run replays from the start and finds its tasks done.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hedgeway.saa.errors import InputError
from hedgeway.saa.running.files import write_atomically

FORMAT = 1
CHECKPOINT = "checkpoint"
"""The folder's name among a run's results."""
_MANIFEST = "manifest.json"
_OWN_FILE = re.compile(r"task-[0-9a-f]{32}\.json|\.(task-[0-9a-f]{32}|manifest)\.json\.[0-9a-f]{32}\.tmp")


class Checkpoint:
    """`identity` names all that the results depend on. A resume is refused if any of it changed."""

    def __init__(self, folder: Path, identity: Mapping[str, Any], resume: bool) -> None:
        self.folder = folder
        identity = json.loads(json.dumps(identity))
        if resume and (folder / _MANIFEST).exists():
            self._check(identity)
        else:
            self._clear()
            write_atomically(folder / _MANIFEST, json.dumps({"format": FORMAT, "identity": identity}).encode())

    def load(self, key: str) -> Any | None:
        try:
            stored = json.loads(self._path(key).read_bytes())
            return stored["result"] if stored["key"] == key else None
        except (OSError, ValueError, KeyError, TypeError):
            # A missing or damaged task is done again.
            return None

    def store(self, key: str, result: Any) -> None:
        # JSON does not know NumPy's numbers.
        text = json.dumps({"key": key, "result": result}, default=lambda number: number.item())
        write_atomically(self._path(key), text.encode())

    def _path(self, key: str) -> Path:
        return self.folder / f"task-{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"

    def _clear(self) -> None:
        # The manifest goes first: tasks without one are never trusted.
        (self.folder / _MANIFEST).unlink(missing_ok=True)
        for path in self.folder.glob("*"):
            if _OWN_FILE.fullmatch(path.name):
                path.unlink()

    def _check(self, identity: dict[str, Any]) -> None:
        refusal, remedy = f"Cannot resume from {self.folder}", "run without --resume to start afresh"
        try:
            manifest = json.loads((self.folder / _MANIFEST).read_bytes())
            newer, stored = manifest["format"] > FORMAT, dict(manifest["identity"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{refusal}: {_MANIFEST} is damaged. To go on, {remedy}.") from None
        if newer:
            raise InputError(f"{refusal}: a newer Hedgeway wrote it. Upgrade, or {remedy}.")
        faults = [
            f"{refusal}: the {name} has changed (it was {stored.get(name)!r} and is {identity.get(name)!r}). "
            f"Restore it, or {remedy}."
            for name in stored | identity
            if stored.get(name) != identity.get(name)
        ]
        if faults:
            raise InputError(*faults)
