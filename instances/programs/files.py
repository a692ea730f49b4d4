"""Find a problem's three files, and read them."""

import gzip
import hashlib
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from hedgeway.instances.workbook.formats.confinement import named_file
from hedgeway.instances.workbook.messages import input_error
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Place

KINDS = {"core": (".cor", ".core", ".mps"), "time": (".tim", ".time"), "stoch": (".sto", ".stoch")}
_LIST, _PACKED = ".smps", ".gz"
_MOST_BYTES = 500_000_000


@dataclass(frozen=True)
class File:
    path: Path
    text: str
    sha256: str

    @property
    def place(self) -> Place:
        return Place(self.path.name)

    def refuse(self, code: str, cause: str, remedy: str, **values: Any) -> NoReturn:
        raise input_error(code, self.place, cause, remedy, **values)


def split_name(path: Path) -> tuple[str, str]:
    """The problem's name, and the suffix that says what the file is."""
    unpacked = Path(path.stem) if path.suffix.lower() == _PACKED else path
    return unpacked.stem, unpacked.suffix.lower()


def read_files(path: Path) -> dict[str, File]:
    """The three files by kind. `path` is any one of them, or a .smps file that lists them."""
    given = _read(path)
    if split_name(path)[1] == _LIST:
        return _listed(given) | {"list": given}
    return {kind: given if split_name(path)[1] in KINDS[kind] else _beside(given, kind) for kind in KINDS}


def _beside(given: File, kind: str) -> File:
    folder, name, suffixes = given.path.parent, split_name(given.path)[0], KINDS[kind]
    try:
        others = [other for other in sorted(folder.iterdir()) if split_name(other)[1] in suffixes]
    except OSError as error:
        raise _unreadable(folder, error, "Check its rights.") from None
    found = [_read(other) for other in _named_like(name, others, or_shorter=kind != "stoch")]
    or_a_list = f"or name the three files in a list, {name}{_LIST}."
    if not found:
        longer = [other.name for other in others if _extends(split_name(other)[0], name)]
        choice = f"Give one of {', '.join(longer)} in its place" if longer else f"Put {name}{suffixes[0]} in its folder"
        given.refuse("missing-file", f"there is no {kind} file beside it.", f"{choice}, {or_a_list}", files=longer)
    if len({file.sha256 for file in found}) > 1:
        names = [file.path.name for file in found]
        cause = f"there are {len(found)} different {kind} files beside it: {', '.join(names)}."
        given.refuse("two-sources", cause, f"Keep one, {or_a_list}", files=names)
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
        remedy = "Name the core, time and stoch files in it, one on each line."
        listing.refuse("damaged-file", f"it has {len(lines)} lines.", remedy)
    try:
        paths = [named_file(listing.path.parent, line, lines) for line in lines]
    except InputError as error:
        raise InputError(*(message.at(listing.place) for message in error.messages)) from None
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
        cause = "this is a damaged gzip file."
        raise input_error("damaged-file", Place(path.name), cause, "Fetch or pack it again.") from None
    except (OSError, ValueError) as error:
        raise _unreadable(path, error, "Check its name and folder.") from None
    if len(content) > _MOST_BYTES:
        cause = f"it holds more than {_MOST_BYTES // 10**6} MB of text."
        raise input_error("over-limit", Place(path.name), cause, "Give a smaller problem.", limit=_MOST_BYTES)
    return File(path, _decoded(content), hashlib.sha256(content).hexdigest())


def _unreadable(path: Path, error: Exception, remedy: str) -> InputError:
    code = "missing-file" if isinstance(error, FileNotFoundError) else "unreadable-file"
    reason = getattr(error, "strerror", None) or "it is no file name"
    return input_error(code, Place(str(path)), f"it cannot be read ({reason}).", remedy)


def _decoded(content: bytes) -> str:
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")
