"""Figures in a unit that makes them small are shown, and noise in a usual unit is not."""

import re

import openpyxl
import pytest

import hedgeway
from hedgeway.reports.render.formatting import shown
from hedgeway.reports.render.scales import Scales, in_scales
from support.hybrid import REGION, book, solved
from support.sample_sheets import with_scenarios
from support.workbooks import example_file, write_sheets


@pytest.mark.parametrize(
    ("value", "scale", "style", "text"),
    [
        (1223.6, 12, "amount", "1,224"),
        (76.372, 12, "amount", "76.37"),
        (3e-5, 12, "amount", "0.00"),
        (-1e-9, 12, "amount", "0"),
        (1.2236e-6, 1e-8, "amount", "0.000001224"),
        (-9.99996e-7, 1e-8, "whole amount", "-0.000001000"),
        (1.2236e-11, 1e-13, "amount", "1.224e-11"),
        (3e-16, 1e-8, "amount", "0"),
        (0.004, 1e-8, "quantity", "0.00"),
        (4.5e-7, 1e-9, "volume", "0.0000004500"),
        (450.2, 5, "volume", "450"),
    ],
)
def test_decimals_follow_the_scale_of_the_report(value, scale, style, text):
    with in_scales(Scales(scale, scale)):
        assert shown(value, style) == text


def cells(html):
    return set(re.findall(r"<(?:td|text)[^>]*>([^<]*)<", html.read_text("utf-8")))


def test_a_hybrid_report_in_a_large_unit_of_money(tmp_path):
    path = book(tmp_path, REGION)
    usual = solved(path)
    small = solved(path, {"wage": 25e-7, "expiry_penalty": 100e-7, "price_sensitivity": 2e7})
    assert all(figure in usual.summary() for figure in (" 11.64 ", " 1,224,"))
    assert all(figure in small.summary() for figure in (" 0.000001164 ", " 0.0001224,"))
    html, excel, _ = small.save(tmp_path / "small")
    # The hourly wage and all wages in the tables, and a tick of a cost axis.
    assert {"0.000002500", "0.00007000", "0.00005"} <= cells(html)
    assert [len(table.rows) for table in small.page().tables()] == [len(table.rows) for table in usual.page().tables()]
    assert openpyxl.load_workbook(excel, read_only=True)["Summary"]["B4"].number_format == "0.0000000"


def test_small_volumes_in_check_and_in_the_report(hedgeway_command, tmp_path):
    sheets = with_scenarios()
    for row in sheets["Scenarios"][1:]:
        row[3] *= 1e-9
    path = write_sheets(tmp_path / "book.xlsx", sheets)
    assert "1.01e-06 units a period" in hedgeway_command("check", path)
    # Nothing is worth booking, so the cost is 0.75 * (400 * 17 + 500 * 15.5) + 0.25 * (800 * 17 + 550 * 15.25) / 1e9.
    assert " 0.00001641," in hedgeway_command("solve", path, "--out", "out", "--workers", 1)
    assert "0.0000006375" in cells(tmp_path / "out/report.html")
    hedgeway_command("batch", path, "--out", "batch", "--workers", 1)
    assert "0.00001641" in cells(tmp_path / "batch/report.html")


def test_a_small_severance_in_check(tmp_path):
    assert "3e-07 each" in hedgeway.load(example_file(tmp_path, "workforce"), {"severance": 3e-7}).summary()
