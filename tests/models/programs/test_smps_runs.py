"""SMPS problems through the commands, with their reports."""

import openpyxl
import pytest

import hedgeway
from hedgeway.models.programs.findings import ProgramFindings
from support.findings import assert_shape
from support.programs import NEWSVENDOR, RandomProgram, write_smps
from support.results import findings
from support.workbooks import fault_messages, shared_file

PROFIT = NEWSVENDOR | {
    "cor": NEWSVENDOR["cor"]
    .replace("ROWS", "OBJSENSE\n    MAX\nROWS")
    .replace("COST               ", "COST              -")
    .replace("RHS\n", "RHS\n    RHS       COST            -100.0\n")
}


@pytest.mark.charts
def test_solve_check_batch_and_report(hedgeway_command, result_in, tmp_path):
    write_smps(tmp_path, {key: text.replace("BUY", "<b>") for key, text in NEWSVENDOR.items()}, "news")
    write_smps(tmp_path, PROFIT, "profit")
    assert "columns 1, integer 0, rows 1" in hedgeway_command("check", "news.cor")
    hedgeway_command("batch", "news.cor", "profit.sto", "--out", "out", "--workers=1", "--evpi")
    news, profit = result_in("out/news"), result_in("out/profit")
    assert (news["model"], news["plan"], news["mean_value_plan"]) == ("smps", {"<b>": 30}, {"<b>": 20})
    assert [news["expected_cost"], news["vss"]["value"], news["evpi"]["value"]] == pytest.approx([30, 10, 10])
    assert [profit["expected_cost"], profit["mean_value_cost"], profit["vss"]["value"]] == pytest.approx([70, 60, 10])
    assert (news["check"]["confirmed"], news["check"]["pyomo"], profit["check"]["pyomo"]) == (2, 30, 70)
    assert "&lt;b&gt;" in (tmp_path / "out/news/report.html").read_text("utf-8")
    assert ("<b>", 30, 20) in openpyxl.load_workbook(tmp_path / "out/news/report.xlsx")["Plan"].values
    assert (news["sense"], profit["sense"]) == ("minimise", "maximise")
    assert_shape(hedgeway.load_result("out/profit"), ProgramFindings)
    hedgeway_command("report", "out/profit/result.json")


def test_a_sampled_maximum_lies_between_its_bounds(tmp_path):
    path = write_smps(tmp_path, PROFIT | {"sto": "STOCH\nINDEP UNIFORM\n RHS COVER 10 T 30\nENDATA"})
    result = hedgeway.solve(path, workers=1, scenarios=16, replications=5, evaluation_scenarios=128)
    assert result.lower_bound < result.expected_cost <= result.upper_bound
    assert result.lower_bound <= 72.5 <= result.upper_bound
    assert result.gap == pytest.approx(1 - result.lower_bound / result.upper_bound)
    assert result["risk"]["plan"]["worst"] < result["risk"]["plan"]["p95"] < result.expected_cost


@pytest.mark.parametrize(
    "command",
    [
        ["sweep", "--vary", "seed=1,2"],
        ["evaluate", "--plan", "problem.tim"],
        ["route", "--plan", "problem.tim", "--orders", "problem.sto"],
        ["solve", "--set", "loads=split"],
        ["solve", "--method", "sites"],
    ],
)
def test_what_only_a_workbook_can_do_is_bad_input(command, hedgeway_command, tmp_path):
    printed = hedgeway_command(command[0], write_smps(tmp_path, NEWSVENDOR), *command[1:], "--out", "out", status=2)
    assert "Error" in printed


def test_a_resume_gives_the_same_result_and_refuses_changed_files(tmp_path):
    path = write_smps(tmp_path, NEWSVENDOR | {"sto": "STOCH\nINDEP UNIFORM\n RHS COVER 10 T 30\nENDATA"})
    options = {
        "checkpoint": tmp_path / "kept",
        "workers": 1,
        "scenarios": 4,
        "replications": 2,
        "evaluation_scenarios": 16,
    }
    first = hedgeway.solve(path, **options).to_dict()
    again = hedgeway.solve(path, resume=True, **options).to_dict()
    assert (findings(again), again["task_seconds"]) == (findings(first), first["task_seconds"])
    write_smps(tmp_path, NEWSVENDOR)
    with pytest.raises(hedgeway.InputError):
        hedgeway.solve(path, resume=True, **options)


@pytest.mark.slow
def test_the_result_does_not_depend_on_the_workers(tmp_path):
    path = write_smps(tmp_path, RandomProgram.drawn(1, "mixed", scenarios=100).smps())
    one, two = (findings(hedgeway.solve(path, workers=count, method="l-shaped").to_dict()) for count in (1, 2))
    assert one == two


def test_three_stages_are_refused_at_their_line():
    (fault,) = fault_messages(shared_file("data/smps/fxm-3-6/fxm-3-6.cor"))
    assert str(fault.place) == "fxm-3-6.tim, line 5"


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("smps/sslp_5_25-50/sslp_5_25-50", -121.6, -121.6),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in [
                ("lands/lands", 225.60, 225.64),
                ("smps/stormg2-125/stormg2-125", 15_512_091.18, 15_512_091.19),
                ("smps/storm/storm", 15_498_584, 15_498_758),
            ]
        ),
    ],
)
def test_published_optima_lie_between_the_bounds(name, low, high):
    result = hedgeway.solve(shared_file(f"data/{name}.cor"), workers=1)
    assert result.status == "gap_reached"
    assert result.lower_bound <= high + 1e-9
    assert result.upper_bound >= low - 1e-9
