import json
import os
from html.parser import HTMLParser

import openpyxl
import pytest

import hedgeway
from support.faults import raises_fault
from support.sample_sheets import with_scenarios
from support.workbooks import write_sheets

NAMES = {"Acme": "=1+1", "Birch": "<b>x</b>", "North": "$a^{$ [red]", "South": "北京\x9b31m", "van": "<script>"}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    sheets = {
        name: [[NAMES.get(cell, cell) for cell in row] for row in rows] for name, rows in with_scenarios().items()
    }
    file = "&lt;i&gt;book.xlsx" if os.name == "nt" else "<i>book.xlsx"
    return hedgeway.solve(write_sheets(tmp_path_factory.mktemp("book") / file, sheets), workers=1)


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("out"))


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = set(), set(), []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, text):
        self.texts.add((self.lasttag, text))


def test_names_stay_text_in_the_page_and_its_charts(saved):
    page = Parsed(saved[0])
    assert not page.tags & {"b", "i", "script", "link", "img"}
    assert all(link.startswith("#") for link in page.links)
    assert {
        (tag, name) for tag in ("td", "text") for name in ("=1+1", "<b>x</b>", "$a^{$ [red]", "北京31m")
    } <= page.texts


def test_names_stay_text_in_excel_and_numbers_stay_numbers(result, saved):
    book = openpyxl.load_workbook(saved[1])
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    cost = book["Summary"]["B4"]
    assert (cost.value, cost.number_format) == (pytest.approx(result.expected_cost), "#,##0.00")
    assert {"Plan", "Costs", "Differences", "Risk", "Sites", "Replications", "Bounds", "Run"} <= set(book.sheetnames)


def test_names_stay_text_in_the_terminal(hedgeway_command, tmp_path):
    sheets = with_scenarios()
    sheets["Customers"].append(["[bold]x[/bold] :smile:", 1])
    assert "[bold]x[/bold] :smile:" in hedgeway_command("check", write_sheets(tmp_path / "book.xlsx", sheets))


def test_a_file_that_is_open_elsewhere_does_not_cost_the_solve(result, tmp_path, monkeypatch):
    """Windows refuses to replace a workbook that Excel has open."""
    replace = os.replace

    def refuse(source, target):
        if target.name == "report.xlsx":
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr("hedgeway.reports.render.html.as_svg", lambda picture: "")
    old = result.save(tmp_path)[1].read_bytes()
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.warns(UserWarning, match="Permission denied.*saved as .*report-2.xlsx"):
        result.save(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "report-2.xlsx",
        "report.html",
        "report.xlsx",
        "result.json",
    ]
    assert (tmp_path / "report.xlsx").read_bytes() == old


def test_the_json_is_strict_and_a_newer_format_is_refused(saved, tmp_path):
    path, record = tmp_path / "result.json", json.loads(saved[2].read_text("utf-8"), parse_constant=pytest.fail)
    path.write_text(json.dumps(record | {"format": 2}))
    with raises_fault("newer-format"):
        hedgeway.load_result(path)
