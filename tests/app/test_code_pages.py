"""Windows writes redirected output in a code page, which lacks most of the world's letters."""

import io
import os
import subprocess
import sys

import pytest

from hedgeway import terminal
from hedgeway.cli import main as cli
from support.processes import PATIENCE
from support.sample_sheets import with_scenarios
from support.workbooks import write_sheets

ESCAPED = r"\u0141ód\u017a"


@pytest.fixture
def book(tmp_path):
    sheets = with_scenarios()
    sheets["Customers"].append(["Łódź", 1])
    return write_sheets(tmp_path / "Łódź.xlsx", sheets)


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["check", "Łódź.xlsx"], 0),
        (["batch", "Łódź.xlsx", "--out", "Łódź", "--workers", "1"], 0),
        (["check", "Łódź.ods"], 2),
    ],
)
@pytest.mark.usefixtures("book", "hedgeway_command")
def test_a_name_outside_the_code_page_is_escaped(monkeypatch, words, status):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    assert cli.run(words) == status
    assert ESCAPED in console.buffer.getvalue().decode("cp1252")


def test_the_progress_bar_draws_in_a_code_page(tmp_path, monkeypatch):
    def as_terminal(*arguments, **how):
        stream = open(*arguments, **how)  # noqa: SIM115
        stream.isatty = lambda: True
        return stream

    monkeypatch.setattr(terminal, "open", as_terminal, raising=False)
    monkeypatch.setenv("TERM", "xterm")
    with (tmp_path / "screen").open("w", encoding="cp1252") as screen:
        monkeypatch.setattr(sys, "stderr", screen)
        with terminal.shown_progress() as progress:
            progress.begin("Finding plans", 2)
            progress.advance()
            progress.note("Łódź")
    shown = (tmp_path / "screen").read_text("cp1252")
    assert "Finding plans" in shown
    assert ESCAPED in shown
    assert r"\u2" not in shown


@pytest.mark.slow
def test_a_whole_run_needs_no_default_encoding(tmp_path, book):
    """Text that Hedgeway opened without an encoding would be UTF-8 on Linux and cp1252 on Windows."""
    strict = "import warnings; warnings.filterwarnings('error', category=EncodingWarning, module='hedgeway')"
    python = [sys.executable, "-X", "warn_default_encoding", "-c", f"{strict}; import hedgeway.__main__"]
    command = [*python, "solve", book, "--out", "Łódź", "--workers", "1"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    assert ESCAPED in done.stdout.decode("cp1252")
    assert "Łódź" in (tmp_path / "Łódź/report.html").read_text("utf-8")
