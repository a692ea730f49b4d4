"""An analyst leaves the workbook and the last report open while solving again."""

import openpyxl
import pytest

import hedgeway
from support.excel import open_in_excel
from support.sample_sheets import with_scenarios
from support.workbooks import write_sheets

SOLVE = ("solve", "listed.xlsx", "--out", "out", "--workers", 1)


@pytest.fixture(autouse=True)
def listed(tmp_path):
    return write_sheets(tmp_path / "listed.xlsx", with_scenarios())


@pytest.mark.parametrize(
    ("readable", "said"),
    [(True, "open in Excel.*report.xlsx still holds an earlier result. Close it"), (False, "open in another program")],
)
def test_an_open_report_costs_no_result(hedgeway_command, result_in, tmp_path, readable, said):
    hedgeway_command(*SOLVE)
    report, before = tmp_path / "out/report.xlsx", result_in("out")["expected_cost"]
    with open_in_excel(report, readable), pytest.warns(UserWarning, match=said):
        assert "report-2.xlsx" in hedgeway_command(*SOLVE, "--set", "spot_scale=0.1")

    def cost_in(name):
        return openpyxl.load_workbook(report.with_name(name))["Summary"]["B4"].value

    after = result_in("out")["expected_cost"]
    assert after < before
    assert (cost_in("report.xlsx"), cost_in("report-2.xlsx")) == pytest.approx((before, after))
    hedgeway_command("report", "out")
    assert cost_in("report.xlsx") == pytest.approx(after)
    assert not list(report.parent.glob("*.tmp"))


def test_a_folder_gives_the_new_result_when_the_old_one_was_locked(hedgeway_command, tmp_path):
    def scale():
        return hedgeway.load_result(tmp_path / "out").settings["spot_scale"]

    hedgeway_command(*SOLVE)
    with open_in_excel(tmp_path / "out/result.json"), pytest.warns(UserWarning, match="result-2.json"):
        hedgeway_command(*SOLVE, "--set", "spot_scale=2")
    assert scale() == 2
    hedgeway_command(*SOLVE, "--set", "spot_scale=3")
    assert scale() == 3


def test_an_open_workbook_is_read_or_the_remedy_is_given(hedgeway_command, refusal, listed):
    with open_in_excel(listed):
        hedgeway_command("check", listed)
        unwritten, companion = refusal("example", "distribution", listed, "--force"), refusal("check", "~$listed.xlsx")
    with open_in_excel(listed, readable=False):
        unread = refusal("check", listed)
    assert [each.code for each in (unwritten, companion, unread)] == [
        "cannot-write",
        "not-a-workbook",
        "unreadable-file",
    ]
    assert all("Excel" in each.remedy.advice for each in (unwritten, unread))


@pytest.mark.parametrize("words", [["*.xlsx"], ["listed.xlsx", "~$listed.xlsx"]], ids=["cmd.exe", "zsh"])
def test_a_batch_passes_over_excels_own_files(hedgeway_command, result_in, listed, words):
    with open_in_excel(listed):
        hedgeway_command("batch", *words, "--out", "out", "--workers", 1)
    assert [row["workbook"] for row in result_in("out")["tables"]["batch"]] == ["listed.xlsx"]
