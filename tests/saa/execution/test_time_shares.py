"""How the engine shares a time limit stands in one table."""

import ast
from pathlib import Path

import pytest

from hedgeway.saa.execution import time_shares
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.runner import Runner

ROOT = Path(__file__).parents[3]
SOURCES = [path.read_text("utf-8") for path in (ROOT / "saa").rglob("*.py")]


def test_no_step_is_given_a_bare_fraction():
    calls = [node for source in SOURCES for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    sharing = [call for call in calls if getattr(call.func, "attr", "") in ("share", "within", "gather", "fits")]
    assert len(sharing) > 20
    assert [ast.unparse(call) for call in sharing if isinstance(getattr(call.args[-1], "value", ""), float)] == []


def test_every_row_of_the_table_is_used():
    assert [
        name for name in vars(time_shares) if name.isupper() and f"time_shares.{name}" not in "".join(SOURCES)
    ] == []


def test_steps_within_a_share_leave_the_rest():
    runner = Runner(Options(time_limit=1e6))
    with runner.within(0.5), runner.within(0.2):
        assert runner.remaining() == pytest.approx(1e5, rel=0.01)
    assert runner.remaining() == pytest.approx(1e6, rel=0.01)
