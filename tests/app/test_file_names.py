"""Names that Windows or macOS reads in its own way."""

import csv
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import hedgeway
from hedgeway.analyses import batch_paths
from hedgeway.analyses.batch_paths import folder_names, workbooks_among
from hedgeway.cli import main as cli
from support.sample_sheets import with_scenarios
from support.workbooks import fault_messages, write_sheets

WINDOWS = SimpleNamespace(platform="win32")


def test_wildcards_are_expanded_in_order_and_brackets_are_letters(tmp_path):
    folder = tmp_path / "plans [old]"
    folder.mkdir()
    for name in ("b.xlsx", "a.xlsx", "~$a.xlsx", "._a.xlsx", "ab.csv"):
        (folder / name).touch()
    found = workbooks_among([folder / "*.xlsx", folder / "a?.csv", folder / "*.ods"])
    assert [path.name for path in found] == ["a.xlsx", "b.xlsx", "ab.csv", "*.ods"]


def test_a_wildcard_that_matches_nothing_is_bad_input(hedgeway_command, result_in):
    hedgeway_command("batch", "*.xlsx", "--out", "out", "--workers", 1, status=2)
    assert [(row["workbook"], row["status"]) for row in result_in("out")["tables"]["batch"]] == [
        ("*.xlsx", "bad_input")
    ]


def test_no_two_results_share_a_folder_on_any_system():
    names = ["Köln.xlsx", "KÖLN.xlsx", "Ko\u0308ln.xlsx", "Report.html.xlsx", "...xlsx"]
    assert folder_names([*map(Path, names)]) == ["Köln", "KÖLN-2", "Ko\u0308ln-3", "Report.html-2", "workbook"]


def test_windows_gets_folder_names_that_it_allows(monkeypatch):
    monkeypatch.setattr(batch_paths, "sys", WINDOWS)
    monkeypatch.setattr(Path, "resolve", lambda path: path)
    names = ["Acme.xlsx", "Acme .xlsx", "Acme..xlsx", "aux.xlsx", "COM1.old.xlsx", "console.xlsx"]
    assert folder_names([*map(Path, names)]) == ["Acme", "Acme-2", "Acme-3", "_aux", "_COM1.old", "console"]


def test_a_tilde_is_the_home_folder_on_windows(monkeypatch):
    monkeypatch.setattr(cli, "sys", WINDOWS)
    assert [cli.with_home(word) for word in ("~/out", "~$a.xlsx")] == [os.path.expanduser("~/out"), "~$a.xlsx"]


def test_a_folder_of_sheets_from_a_mac_is_read(tmp_path):
    for name, rows in with_scenarios().items():
        with (tmp_path / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        (tmp_path / f"._{name}.csv").write_bytes(b"\0\x05\x16\x07\0\x02\0\0Mac OS X")
    assert hedgeway.load(tmp_path).model == "distribution"


def test_a_folder_that_may_not_be_listed_is_bad_input(tmp_path, monkeypatch):
    """macOS guards Documents and Downloads so."""

    def refuse(_):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(Path, "iterdir", refuse)
    assert [(each.code, "Operation not permitted" in each.cause) for each in fault_messages(tmp_path)] == [
        ("unreadable-file", True)
    ]


@pytest.mark.skipif(sys.platform == "linux", reason="needs a file system that ignores case")
def test_an_input_is_kept_whatever_the_case_of_its_name(hedgeway_command, tmp_path):
    book = write_sheets(tmp_path / "REPORT.XLSX", with_scenarios())
    if not (tmp_path / "report.xlsx").exists():
        pytest.skip("this file system tells cases apart")
    before = book.read_bytes()
    with pytest.warns(UserWarning, match="it is an input of this run"):
        hedgeway_command("solve", book, "--out", ".", "--workers", 1)
    assert book.read_bytes() == before
