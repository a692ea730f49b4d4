"""Which workbooks a batch reads, and which folder each one's result goes to."""

import glob
import os
import sys
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from hedgeway.instances.workbook.formats.confinement import unreserved
from hedgeway.instances.workbook.formats.source import is_companion
from hedgeway.reports.files import EXCEL, HTML, RESULT


def workbooks_among(given: Sequence[Path]) -> list[Path]:
    """Expand wildcards, which Windows' shells do not, and leave out the files that Excel keeps beside an open one."""
    paths = [path for each in given for path in _matches(each)]
    return [path for path in paths if not is_companion(path)] or paths


def _matches(pattern: Path) -> list[Path]:
    """A pattern that matches nothing is kept, to be reported as missing. Brackets are plain letters, as on Windows."""
    if os.path.lexists(pattern) or not {"*", "?"} & set(str(pattern)):
        return [pattern]
    return [Path(name) for name in sorted(glob.glob(str(pattern).replace("[", "[[]")))] or [pattern]


def folder_names(paths: Sequence[Path]) -> list[str]:
    """Each workbook's name, numbered where two would collide on Windows or macOS."""
    names: list[str] = []
    taken = {RESULT, HTML, EXCEL}
    for path in paths:
        stem = name = _allowed(Path(path.resolve().name.removesuffix(".gz")).stem)
        number = 1
        while _as_compared(name) in taken:
            number += 1
            name = f"{stem}-{number}"
        taken.add(_as_compared(name))
        names.append(name)
    return names


def _allowed(stem: str) -> str:
    if sys.platform == "win32":
        # Windows drops a name's last dots and spaces.
        stem = unreserved(stem.rstrip(". "))
    return stem if stem.strip(".") else "workbook"


def _as_compared(name: str) -> str:
    """Windows and macOS ignore case. macOS also ignores whether an accent is a character of its own."""
    return unicodedata.normalize("NFD", name).casefold()
