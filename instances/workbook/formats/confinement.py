"""Files that an input names. An upload may name only those that came with it."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from hedgeway.instances.workbook.messages import Messages, input_error
from hedgeway.instances.workbook.names import quoted
from hedgeway.saa.messages import Place

UPLOADED = ".uploaded"
"""A file of this name confines the inputs beside it, also when the command line reads them."""
_CONFINED = ContextVar("confined", default=False)
_UNFIT = re.compile(r'[<>:"|?*\x00-\x1f\x7f-\x9f\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
_MOST_BYTES, _MOST_ENDING = 100, 12


@contextmanager
def confined() -> Iterator[None]:
    """Within this, a file that an input names is looked for in the input's own folder, by the last part of its path."""
    token = _CONFINED.set(True)
    try:
        yield
    finally:
        _CONFINED.reset(token)


def plain_name(path: str) -> str:
    """The last part of a path, as the name of an ordinary file on any system."""
    name = _UNFIT.sub("_", unicodedata.normalize("NFC", _parts(path)[-1])).strip(". ") or "file"
    if len(name.encode()) > _MOST_BYTES:
        ending = name[-_MOST_ENDING:]
        name = name.encode()[: _MOST_BYTES - len(ending.encode())].decode(errors="ignore") + ending
    return unreserved(name)


def unreserved(name: str) -> str:
    """Windows takes some names for devices, whatever follows a dot."""
    return f"_{name}" if _DEVICE.match(name) else name


def named_file(folder: Path, typed: str, others: Iterable[str] = (), messages: Messages | None = None) -> Path:
    """The file at the path `typed`, from `folder`. `others` are the paths that the same input gives elsewhere."""
    if not _CONFINED.get() and not os.path.exists(folder / UPLOADED):
        return folder / typed.replace("\\", "/")
    name = plain_name(typed)
    for other in others:
        if plain_name(other).casefold() == name.casefold() and _parts(other.casefold()) != _parts(typed.casefold()):
            cause = f"{quoted(typed)} and {quoted(other)} end in the same name, and an upload has no folders."
            raise input_error("repeated-file", None, cause, "Rename one.", files=[typed, other])
    found = next((file for file in folder.iterdir() if file.name.casefold() == name.casefold()), None)
    if found is None or found.is_symlink() or not found.is_file():
        cause = "the file did not come with this upload."
        raise input_error("missing-file", Place(name), cause, "Add it, or correct its name.")
    if _parts(typed)[1:] and messages:
        messages.note("uploaded-file", None, f"The uploaded file {found.name} stands for {typed}.", file=found.name)
    return found


def _parts(path: str) -> list[str]:
    return [part for part in re.split(r"[/\\]", path) if part not in ("", ".")] or [""]
