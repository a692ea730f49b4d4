"""Find a problem's three files, and read them."""

import gzip
import hashlib
import zlib
from dataclasses import dataclass
from pathlib import Path

from hedgeway.instances.workbook.formats.confinement import named_file
from hedgeway.saa.errors import InputError

KINDS = {"core": (".cor", ".core", ".mps"), "time": (".tim", ".time"), "stoch": (".sto", ".stoch")}
_LIST, _PACKED = ".smps", ".gz"
_MOST_BYTES = 500_000_000


@dataclass(frozen=True)
class File:
    path: Path
    text: str
    sha256: str


def split_name(path: Path) -> tuple[str, str]:
    """The problem's name, and the suffix that says what the file is."""
    unpacked = Path(path.stem) if path.suffix.lower() == _PACKED else path
    return unpacked.stem, unpacked.suffix.lower()


def read_files(path: Path) -> dict[str, File]:
    """By kind, from any one of the three, or from a list of them."""
    given = _read(path)
    if split_name(path)[1] == _LIST:
        return _listed(given) | {"list": given}
    return {kind: given if split_name(path)[1] in KINDS[kind] else _beside(path, kind) for kind in KINDS}


def _beside(path: Path, kind: str) -> File:
    name, suffixes = split_name(path)[0], KINDS[kind]
    try:
        others = [other for other in sorted(path.parent.iterdir()) if split_name(other)[1] in suffixes]
    except OSError as error:
        raise InputError(f"The folder {path.parent} cannot be read ({error.strerror}). Check its rights.") from None
    found = [_read(other) for other in _named_like(name, others, or_shorter=kind != "stoch")]
    if not found:
        longer = [other.name for other in others if _extends(split_name(other)[0], name)]
        choice = f"Give one of {', '.join(longer)} in its place" if longer else f"Put {name}{suffixes[0]} in its folder"
        raise InputError(
            f"{path.name} has no {kind} file beside it. {choice}, or name the three files in a list, {name}{_LIST}."
        )
    if len({file.sha256 for file in found}) > 1:
        raise InputError(
            f"{path.name} has {len(found)} different {kind} files beside it: {', '.join(f.path.name for f in found)}. "
            f"Keep one, or name the three files in a list, {name}{_LIST}."
        )
    return found[0]


def _named_like(name: str, others: list[Path], or_shorter: bool) -> list[Path]:
    """Public sets share one core among several stoch files, as `sizes.cor` serves `sizes-3.sto`."""
    names = {split_name(other)[0] for other in others}
    same = {name} & names or {each for each in names if each.lower() == name.lower()}
    if not same and or_shorter:
        same = set(sorted((each for each in names if _extends(name, each)), key=len)[-1:])
    return [other for other in others if split_name(other)[0] in same]


def _extends(name: str, shorter: str) -> bool:
    return name.startswith(tuple(shorter + mark for mark in "-_."))


def _listed(listing: File) -> dict[str, File]:
    lines = [line for line in map(str.strip, listing.text.splitlines()) if line and line[0] not in "*#"]
    if len(lines) != len(KINDS):
        raise InputError(
            f"{listing.path.name} has {len(lines)} lines. Name the core, time and stoch files in it, one on each line."
        )
    try:
        paths = [named_file(listing.path.parent, line, lines) for line in lines]
    except InputError as error:
        raise InputError(f"{listing.path.name}: {error}") from None
    by_suffix = {kind: path for path in paths for kind in KINDS if split_name(path)[1] in KINDS[kind]}
    named = by_suffix if len(by_suffix) == len(KINDS) else dict(zip(KINDS, paths, strict=True))
    return {kind: _read(named[kind]) for kind in KINDS}


def _read(path: Path) -> File:
    try:
        with path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
        with gzip.open(path) if packed else path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path.name} is a damaged gzip file. Fetch or pack it again.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is no file name"
        raise InputError(f"{path} cannot be read ({cause}). Check its name and folder.") from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path.name} holds more than {_MOST_BYTES // 10**6} MB of text. Give a smaller problem.")
    return File(path, _decoded(content), hashlib.sha256(content).hexdigest())


def _decoded(content: bytes) -> str:
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")
