"""A text file's bytes as text."""

import codecs
import math
import re

from hedgeway.instances.workbook.messages import Messages, input_error
from hedgeway.saa.messages import Place, Remedy

_NAME_IT = Remedy(
    "Save it as CSV UTF-8, or name its encoding in the setting `encoding`, such as cp1251 or mac_roman.", ("encoding",)
)


def decoded(name: str, content: bytes, encoding: str | None, messages: Messages) -> str:
    """Read it as Unicode if it is valid as that, and otherwise in `encoding` or as Windows-1252.

    charset_normalizer chooses only among the forms of Unicode. Offered Windows-1252 too, it takes that for some valid
    UTF-8, such as "m³". And it is offered UTF-16 without a BOM only where zero bytes abound, since it takes "Straße"
    for that.
    """
    from charset_normalizer import from_bytes

    wide = content[:200].count(0) > len(content[:200]) / 4
    forms = ["utf_16", "utf_32", *(["utf_16_le", "utf_16_be"] if wide else ["utf_8"])]
    if (match := from_bytes(content, cp_isolation=forms, threshold=math.inf).best()) is not None:
        return str(match).lstrip("\ufeff")
    if wide:
        raise input_error("damaged-file", Place(name), "the file is not valid UTF-16.", "Save it again as CSV UTF-8.")
    if encoding is None or content.startswith(codecs.BOM_UTF8):
        _refuse_damaged_utf8(name, content)
    try:
        text = content.decode(encoding or "cp1252")
    except (LookupError, ValueError):
        cause = f"the file cannot be read as {encoding or 'UTF-8 or Windows-1252'}."
        raise input_error("unknown-encoding", Place(name), cause, _NAME_IT) from None
    if encoding is None:
        # Western words never run to three accented letters; other scripts read as Western always do.
        if garbled := re.search(r"[^\x00-\x7f]{3,}", text):
            cause = f"the file is not UTF-8, and as Windows-1252 it holds {garbled[0][:20]!r}."
            raise input_error("unknown-encoding", Place(name), cause, _NAME_IT)
        remedy = Remedy("If names look wrong, set `encoding`.", ("encoding",))
        messages.note("assumed-encoding", Place(name), "the file is not UTF-8, and was read as Windows-1252.", remedy)
    return text


def _refuse_damaged_utf8(name: str, content: bytes) -> None:
    """Other encodings seldom form UTF-8's sequences by chance, so a file with more of those than bad bytes is UTF-8."""
    text = content.decode("utf-8", "replace")
    if text.startswith("\ufeff") or len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd"):
        place = Place(name, line=len(text[: text.index("\ufffd") + 1].encode().splitlines()))
        raise input_error("damaged-file", place, "the line is not valid UTF-8.", "Save the file again as CSV UTF-8.")
