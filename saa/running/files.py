"""Writing files: a reader sees the old file or the new one, never a part, and nobody else's file is replaced."""

import os
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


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
