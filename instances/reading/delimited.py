"""A CSV file as a grid, in the usual encodings, separators and line ends."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable

from hedgeway.instances.reading.grid import Grid, check_size
from hedgeway.saa.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ",;\t|"
HEADER_SEARCH_ROWS = 100


def read_delimited(
    name: str, content: bytes, encoding: str | None, header_score: Callable[[Iterable[str]], int], notes: list[str]
) -> Grid:
    """`header_score` counts the expected headers in a row, which tells the separator."""
    text = _decode(name, content, encoding, notes).rstrip("\x1a\x00")
    check_size(name, max(text.count("\n"), text.count("\r")) - 1, 0)
    declared = re.match(r'"?sep=(.)"?\s*[\r\n]', text)

    def score(separator: str) -> tuple[int, int]:
        lines = itertools.islice(io.StringIO(text[:200_000], newline=None), HEADER_SEARCH_ROWS)
        rows = [line.replace('"', "").split(separator) for line in lines]
        return max(map(header_score, rows), default=0), sum(map(len, rows))

    grid, cells, number = Grid(name, [], separator=declared[1] if declared else max(_SEPARATORS, key=score)), 0, 0
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=grid.separator, skipinitialspace=grid.separator != " "
    )
    try:
        for number, row in enumerate(reader, 1):
            values = {column: value for column, value in enumerate(row, 1) if value.strip()}
            if values:
                grid.rows.append((number, values))
            cells += len(row)
            check_size(name, 0, cells)
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number + 1}: {error}. Look for a quotation mark that is never closed."
        ) from None
    if number < reader.line_num and not _quotes_closed(text, grid.separator):
        raise InputError(f"{name}: a quotation mark is never closed, so rows run together. Close or remove it.")
    return grid


def _quotes_closed(text: str, separator: str) -> bool:
    try:
        for _ in csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=True):
            pass
    except csv.Error:
        return False
    return True


def _decode(name: str, content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    if marked is None and content[:200].count(0) > len(content[:200]) / 4:
        marked = "utf-16-le" if content[1:200:2].count(0) > content[0:200:2].count(0) else "utf-16-be"
    try:
        return content.decode(marked or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        # Other encodings seldom form UTF-8's sequences by chance, so a file with more of those than bad bytes is UTF-8.
        lenient = content.decode("utf-8", "replace")
        bad = lenient.count("\ufffd")
        if marked or (encoding is None and len(lenient) - len(lenient.encode("ascii", "ignore")) > 2 * bad):
            where = "" if marked else f", line {len((content[: error.start] + b'.').splitlines())},"
            raise InputError(
                f"{name}{where} is damaged: it is not valid {marked or 'UTF-8'}. Save it again as CSV UTF-8."
            ) from None
    remedy = "Save it as CSV UTF-8, or name its encoding in the setting `encoding`, such as cp1251 or mac_roman."
    try:
        text = content.decode(encoding or "cp1252")
    except (UnicodeError, LookupError, ValueError):
        raise InputError(f"{name} cannot be read as {encoding or 'UTF-8 or Windows-1252'}. {remedy}") from None
    if encoding is None:
        # Western words never run to three accented letters; other scripts read as Western always do.
        if garbled := re.search(r"[^\x00-\x7f]{3,}", text):
            raise InputError(f"{name} is not UTF-8, and as Windows-1252 it holds {garbled[0][:20]!r}. {remedy}")
        notes.append(f"{name} is not UTF-8 and was read as Windows-1252. If names look wrong, set `encoding`.")
    return text
