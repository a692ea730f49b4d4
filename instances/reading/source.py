"""Where sheets come from: an Excel file, a folder of CSV files, or one CSV file."""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path

from hedgeway.instances.reading.delimited import read_delimited
from hedgeway.instances.reading.excel import ExcelFile
from hedgeway.instances.reading.grid import MOST_FILE_BYTES, Grid
from hedgeway.saa.errors import InputError

_TEXT_ENDINGS = (".csv", ".tsv", ".txt")


class Source:
    """`digests` holds the SHA-256 of each file that was read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.digests: dict[Path, str] = {}
        self.excel: ExcelFile | None = None
        if path.is_dir():
            files = sorted(file for file in path.iterdir() if file.suffix.lower() in _TEXT_ENDINGS)
            self.sheet_names = [file.stem for file in files]
            self._files = dict(zip(self.sheet_names, files, strict=True))
        elif path.suffix.lower() in _TEXT_ENDINGS:
            self.sheet_names, self._files = [path.stem], {path.stem: path}
            self._check(path)
        else:
            self.excel = ExcelFile(path.name, self._read(path))
            self.sheet_names = self.excel.sheet_names

    def grid(
        self, name: str, encoding: str | None, header_score: Callable[[Iterable[str]], int], notes: list[str]
    ) -> Grid:
        if self.excel:
            return self.excel.grid(name)
        return read_delimited(self._files[name].name, self._read(self._files[name]), encoding, header_score, notes)

    def _read(self, path: Path) -> bytes:
        self._check(path)
        try:
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}). Close it elsewhere, or copy it.") from None
        self.digests[path.resolve()] = hashlib.sha256(content).hexdigest()
        return content

    @staticmethod
    def _check(path: Path) -> None:
        try:
            size = path.stat().st_size if path.is_file() else None
        except (OSError, ValueError):
            size = None
        if size is None:
            raise InputError(f"There is no file {path}. Check its name and folder.")
        if size > MOST_FILE_BYTES:
            raise InputError(
                f"{path.name} is over the limit of {MOST_FILE_BYTES // 2**20} MB. "
                "Remove the sheets and rows that the model does not read."
            )
