"""One digest of a module's source and of all our modules that it imports, directly or through others.

Imports are found by a pattern, because parsing the files would slow every start.
"""

import functools
import hashlib
import re
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

_IMPORT = re.compile(r"\n[ \t]*(?:from ([\w.]+) )?import (\([^)]*|.*)")
_COMMENT = re.compile(r"#.*")


@functools.cache
def source_digest(source: Path, module: str) -> str:
    """Ours are Hedgeway's modules, and those of the same package. For a lone module, those beside it."""
    package, inside, _ = module.partition(".")
    home = package if inside else source.parent
    digests, waiting = dict[Path, bytes](), [source]
    while waiting:
        if (path := waiting.pop()) not in digests:
            digests[path], imported = _read(path, home)
            waiting += imported
    return hashlib.sha256(digests[source] + b"".join(sorted(digests.values()))).hexdigest()[:16]


@functools.cache
def _read(path: Path, home: str | Path) -> tuple[bytes, list[Path]]:
    try:
        content = path.read_bytes()
    except OSError:
        # Typed at a prompt, and so Numba will not cache it either.
        content = b""
    names = _imported_names("\n" + content.decode(errors="replace"))
    return hashlib.sha256(content).digest(), [file for name in names if (file := _file(name, home))]


def _imported_names(text: str) -> Iterator[str]:
    """What `from a import b` names may be a module too. Imports inside functions count."""
    for module, listed in _IMPORT.findall(text):
        names = [words[0] for entry in _COMMENT.sub("", listed).lstrip("(").split(",") if (words := entry.split())]
        yield from [module, *(f"{module}.{name}" for name in names)] if module else names


@functools.cache
def _file(name: str, home: str | Path) -> Path | None:
    """Found without importing it, so that the digest does not depend on what is loaded."""
    parts = name.split(".")
    if not all(parts):
        return None
    if parts[0] not in ("hedgeway", home):
        stem = home.joinpath(*parts) if isinstance(home, Path) else None
    elif origin := _origin(".".join(parts[:2])):
        stem = (origin.parent if origin.stem == "__init__" else origin.with_suffix("")).joinpath(*parts[2:])
    else:
        stem = None
    files = (stem / "__init__.py", stem.with_suffix(".py")) if stem else ()
    return next((file for file in files if file.is_file()), None)


@functools.cache
def _origin(name: str) -> Path | None:
    """The top-level folders are mapped into the package, so only Python knows where each one is."""
    origin = getattr(find_spec(name), "origin", None)
    return Path(origin) if origin else None
