"""What an .xlsx file says about itself: where its sheets are, how it was calculated, and its number formats."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml import ElementTree

from hedgeway.instances.workbook.cells.units import stated_measure
from hedgeway.instances.workbook.grid import MONTH_FORMAT

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_NO_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].')
_BUILT_IN = {"17": "mmm-yy"}


@dataclass(frozen=True)
class Package:
    parts: dict[str, str]
    """Each worksheet's part, by the sheet's name."""
    formats: dict[bytes, str]
    """By style: the unit that its number format shows, or `MONTH_FORMAT`. Other styles are left out."""
    by_excel: bool
    never_calculated: bool
    """A library that cannot calculate stores 0 for a formula, and asks Excel to recalculate."""
    manual: bool
    rounds_as_shown: bool


def read_package(archive: ZipFile) -> Package:
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def root(part: str) -> Element:
        return ElementTree.fromstring(archive.read(names[part.lower()]), forbid_dtd=True)

    def links(part: str) -> dict[str, tuple[str, str]]:
        """By id: the kind of each part that this one refers to, and its path."""
        folder, file = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/").lower(),
            )
            for link in root(posixpath.join(folder, "_rels", f"{file}.rels"))
        }

    main = dict(links("").values())["officeDocument"] if "_rels/.rels" in names else "xl/workbook.xml"
    book, linked = root(main), links(main)
    parts = {}
    for sheet in _children(book, "sheet"):
        ids = [value for key, value in sheet.attrib.items() if key.endswith("}id")]
        kind, path = linked.get(ids[0] if ids else "", ("", ""))
        if kind == "worksheet" and path in names:
            parts[sheet.attrib["name"]] = names[path]
    by_kind = {kind: path for kind, path in linked.values() if path in names}
    if "sharedStrings" in by_kind:
        refuse_entities(archive, names[by_kind["sharedStrings"]])
    calculation = next((each.attrib for each in _children(book, "calcPr")), {})
    never_calculated = calculation.get("fullCalcOnLoad") in ("1", "true")
    return Package(
        parts,
        _formats(root(by_kind["styles"])) if "styles" in by_kind else {},
        any(each.get("appName") == "xl" for each in _children(book, "fileVersion")) and not never_calculated,
        never_calculated,
        calculation.get("calcMode") == "manual" or calculation.get("calcCompleted") in ("0", "false"),
        calculation.get("fullPrecision") in ("0", "false"),
    )


def refuse_entities(archive: ZipFile, part: str) -> None:
    """Refuse XML entities, which can expand far beyond the limit on size. They come before the first element."""
    with archive.open(part) as source:
        next(ElementTree.iterparse(source, events=("start",), forbid_dtd=True))


def _children(element: Element, tag: str) -> Iterator[Element]:
    """At any depth and in any namespace, since Strict Open XML has its own."""
    return (each for each in element.iter() if each.tag.rpartition("}")[2] == tag)


def _formats(styles: Element) -> dict[bytes, str]:
    codes = _BUILT_IN | {
        each.get("numFmtId", ""): each.get("formatCode", "") for own in _children(styles, "numFmts") for each in own
    }
    meanings = {number: _meaning(code) for number, code in codes.items()}
    return {
        b"%d" % number: meaning
        for cell_styles in _children(styles, "cellXfs")
        for number, style in enumerate(cell_styles)
        if (meaning := meanings.get(style.get("numFmtId", "0")))
    }


def _meaning(code: str) -> str:
    code = code.partition(";")[0]
    bare = _NO_LITERAL.sub("", code).lower().replace("general", "0")
    if "y" in bare and "m" in bare and not re.search("[dhs]", bare):
        return MONTH_FORMAT
    text = "".join(map("".join, _LITERAL.findall(code))).strip()
    measure = stated_measure(text)
    # A comma after the digits shows kilograms as tonnes, and a currency's sign is often the template's.
    if not measure or re.search("[ymdhs]|[0#],(?![0#])", bare) or all(term == ("money", 1) for term in measure):
        return ""
    return text
