"""Writing files: a reader sees the old file or the new one, never a part, and nobody else's file is replaced."""

import os
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

# Windows replaces no file that is open, and a virus scanner or an indexer opens each new one for a moment.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8) if sys.platform == "win32" else ()


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: os.replace(draft, path))
    finally:
        patiently(lambda: draft.unlink(missing_ok=True))


def patiently(change: Callable[[], None]) -> None:
    """Replace or remove a file, outwaiting a program that has it open for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return change()
        time.sleep(pause)
    return change()


def holds(path: Path, recognise: Callable[[bytes], bool]) -> bool:
    """Whether this is a plain file with such content. A link, or a file that cannot be read, is somebody else's."""
    try:
        return path.is_file() and not path.is_symlink() and recognise(path.read_bytes())
    except OSError:
        return False


def replaceable(path: Path, recognise: Callable[[bytes], bool]) -> bool:
    return not os.path.lexists(path) or holds(path, recognise)


def numbered(path: Path, most: int = 99) -> Iterator[Path]:
    """The name, and those that stand in for it when it is taken: a.json, a-2.json, a-3.json."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in range(2, most + 1))
