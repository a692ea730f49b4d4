"""Writing files: a reader sees the old file or the new one, never a part, and nobody else's file is replaced."""

import os
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

# Windows replaces no file that is open, and a virus scanner or an indexer opens each new one for a moment.
RETRY_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8) if sys.platform == "win32" else ()


def write_atomically(path: Path, content: bytes) -> None:
    """Write the file under another name, and then rename it."""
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
    """Call `change`, which replaces or removes a file. On Windows, try again while another program has it open."""
    for pause in RETRY_SECONDS:
        with suppress(PermissionError):
            return change()
        time.sleep(pause)
    return change()


def holds(path: Path, recognise: Callable[[bytes], bool]) -> bool:
    """Whether `path` is a plain file whose content `recognise` accepts. A link or an unreadable file is not."""
    try:
        return path.is_file() and not path.is_symlink() and recognise(path.read_bytes())
    except OSError:
        return False


def replaceable(path: Path, recognise: Callable[[bytes], bool]) -> bool:
    """Whether writing to `path` would destroy nothing but a file that `recognise` accepts as ours."""
    return not os.path.lexists(path) or holds(path, recognise)


def numbered(path: Path, most: int = 99) -> Iterator[Path]:
    """The path, and then those to try if it is taken: a.json, a-2.json, a-3.json."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in range(2, most + 1))
