"""Whatever happens to a workbook, it ends in a result or an input error, never a traceback."""

import datetime
import functools
import io
import json
import tempfile
import zipfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import hedgeway
from support.sample_sheets import tiny, with_history, with_scenarios
from support.workbooks import fault_messages, located, rewrite, write_sheets

SEEDED = settings(max_examples=90, derandomize=True, deadline=None, database=None)
PLACES = st.integers(0, 10**6)
CELLS = st.one_of(
    st.sampled_from(
        [None, 0, -1, 1e12, 1e-300, True, "", "=1+1", "#REF!", "Acme", "Total", "1,234", "03/04/2025", "model", "9:30"]
    ),
    st.text(st.characters(min_codepoint=32, max_codepoint=0x2FFF), max_size=8),
    st.floats(-10, 1e5),
    st.dates(datetime.date(2020, 1, 1), datetime.date(2030, 1, 1)),
    st.times(),
)


def ends_well(path, solve=False):
    try:
        instance = hedgeway.load(path)
    except hedgeway.InputError as error:
        return all(each.code and each.remedy and json.dumps(each.to_dict(), allow_nan=False) for each in error.messages)
    if not solve:
        return "Lanes" in instance.summary()
    result = hedgeway.solve(instance, workers=1, scenarios=4, replications=2, evaluation_scenarios=4)
    return result.upper_bound >= result.expected_cost >= 0 and "Expected cost" in result.summary()


@functools.cache
def clean_bytes():
    with tempfile.TemporaryDirectory() as folder:
        return write_sheets(Path(folder) / "book.xlsx", with_history()).read_bytes()


def changed(content, changes):
    content = bytearray(content)
    for place, replacement in changes:
        content[place % len(content) : place % len(content) + 1] = replacement
    return bytes(content)


@SEEDED
@given(
    st.sampled_from([tiny, with_scenarios, with_history]),
    st.lists(st.tuples(PLACES, PLACES, PLACES, CELLS), min_size=1, max_size=3),
)
def test_any_cells(tmp_path_factory, make, changes):
    sheets = make()
    for sheet, row, column, value in changes:
        rows = list(sheets.values())[sheet % len(sheets)]
        rows[-1 - row % len(rows)][-1 - column % len(rows[0])] = value
    assert ends_well(write_sheets(tmp_path_factory.mktemp("cells") / "book.xlsx", sheets), solve=True)


@SEEDED
@given(st.lists(st.tuples(PLACES, st.binary(max_size=3)), max_size=4), st.none() | PLACES)
def test_any_bytes_of_the_file(tmp_path_factory, changes, length):
    path = tmp_path_factory.mktemp("bytes") / "book.xlsx"
    path.write_bytes(changed(clean_bytes(), changes)[:length])
    assert ends_well(path)


@SEEDED
@given(
    PLACES, st.lists(st.tuples(PLACES, st.sampled_from([b"", b"9", b"e", b"-", b'"', b"<"])), min_size=1, max_size=2)
)
def test_any_bytes_of_its_xml(tmp_path_factory, part, changes):
    path = tmp_path_factory.mktemp("xml") / "book.xlsx"
    with zipfile.ZipFile(io.BytesIO(clean_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for number, name in enumerate(old.namelist()):
            new.writestr(name, changed(old.read(name), changes if number == part % len(old.namelist()) else []))
    assert ends_well(path)


@SEEDED
@given(PLACES, st.lists(st.tuples(PLACES, st.binary(max_size=2)), min_size=1, max_size=4))
def test_any_bytes_of_a_csv_file(tmp_path_factory, sheet, changes):
    folder = tmp_path_factory.mktemp("csv")
    for number, (name, rows) in enumerate(with_history().items()):
        text = "\n".join(",".join(map(str, row)) for row in rows)
        (folder / f"{name}.csv").write_bytes(changed(text.encode(), changes if number == sheet % 6 else []))
    assert ends_well(folder)


def rewritten(tmp_path, old, new):
    return rewrite(write_sheets(tmp_path / "book.xlsx", tiny()), (old, new))


def test_a_sheet_that_declares_entities_is_refused(tmp_path):
    """They can expand far beyond the limit on unpacked size."""
    path = rewritten(tmp_path, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "a">]><worksheet')
    assert located(fault_messages(path)) == [("damaged-file", "book.xlsx")]


def test_text_in_several_fonts_reads_whole_and_without_its_phonetic_guide(tmp_path):
    runs = b'<r><t>Ac</t></r><r><rPr><b/></rPr><t>me</t></r><rPh sb="0" eb="1"><t>ak</t></rPh>'
    assert hedgeway.load(rewritten(tmp_path, b"<t>Acme</t>", runs)).data.suppliers[0].name == "Acme"
