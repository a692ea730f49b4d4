"""Each option of a run is a keyword, a flag and a row of Settings, with one range and one default."""

import math

import pytest
import typer

import hedgeway
from hedgeway.cli.commands import app
from hedgeway.instances.workbook.messages import Messages
from hedgeway.instances.workbook.run_settings import RISK_SETTINGS, RUN_SETTINGS
from hedgeway.instances.workbook.settings import given_entries, read_entries
from hedgeway.saa.execution.options import OPTIONS, Options
from support.results import findings
from support.sample_sheets import with_scenarios
from support.workbooks import write_sheets

DEFAULTS = {name: option.default for name, option in OPTIONS.items() if option.default is not None}


def accepted_as_keyword(name, value):
    try:
        Options(**{name: value})
    except hedgeway.InputError as error:
        (fault,) = error.messages
        refused = fault.remedy.settings
    else:
        return True
    assert refused == (name,)
    return False


def accepted_as_row(name, value):
    read_entries((*RUN_SETTINGS, *RISK_SETTINGS), given_entries({name: value}), messages := Messages())
    return not messages.has_faults


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("seed", [0, 2**40], [-1, 0.5]),
        ("solver", ["gurobi"], ["cplex"]),
        ("replications", [2, 10_000], [1, 10_001]),
        ("confidence", [0.5, 0.999], [95, 1, math.nan]),
        ("time_limit", [0.001], [0, math.inf]),
        ("risk_weight", [0, 1], [-0.1, 2]),
        ("risk_level", [0, 0.9999], [1]),
    ],
)
def test_a_keyword_and_a_row_take_the_same_values(name, good, bad):
    for accepted in (accepted_as_keyword, accepted_as_row):
        assert [value for value in good + bad if accepted(name, value)] == good


def test_every_option_is_a_flag():
    flags = {flag for parameter in typer.main.get_command(app).commands["solve"].params for flag in parameter.opts}
    assert {f"--{name.replace('_', '-')}" for name in OPTIONS} <= flags


def test_giving_the_defaults_changes_nothing_and_resumes_the_same_checkpoint(tmp_path):
    book, terms = (
        write_sheets(tmp_path / "book.xlsx", with_scenarios()),
        {"checkpoint": tmp_path / "kept", "workers": 1},
    )
    plain = hedgeway.solve(book, **terms)
    as_keywords = hedgeway.solve(book, resume=True, method=plain.options["method"], **terms, **DEFAULTS)
    as_rows = hedgeway.solve(hedgeway.load(book, DEFAULTS), resume=True, **terms)
    for result in (as_keywords, as_rows):
        assert (findings(result.record), result.options) == (findings(plain.record), plain.options)
