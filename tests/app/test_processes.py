"""MPI, signals and kills, with real processes."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import hedgeway
from hedgeway.saa import hedging
from support.results import findings
from support.sample_sheets import tiny, with_scenarios
from support.workbooks import write_sheets

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the process table of Linux")

SIZES = {"scenarios": 32, "replications": 6, "evaluation_scenarios": 512}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in SIZES.items()]
# Only there to end a hang.
PATIENCE = 240


def launcher(ranks):
    if not ranks:
        return []
    if not os.environ.get("CI"):
        pytest.importorskip("mpi4py")
    return [hedging.launcher(), "-n", str(ranks)]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return write_sheets(tmp_path_factory.mktemp("book") / "book.xlsx", tiny())


@pytest.fixture(scope="module")
def unbroken(book):
    return findings(hedgeway.solve(book, workers=1, **SIZES).to_dict())


def working_in(folder):
    found = []
    for entry in Path("/proc").iterdir():
        with suppress(OSError, ValueError):
            if (entry / "cwd").resolve() == folder and int(entry.name) != os.getpid():
                found.append(int(entry.name))
    return found


def command_line(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/cmdline").read_text()
    return ""


@contextmanager
def started(folder, *arguments, ranks=0, program=("-m", "hedgeway"), env=None):
    command = [*launcher(ranks), sys.executable, *program, *map(str, arguments)]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=env, start_new_session=True
        )
    try:
        yield process
    finally:
        for pid in working_in(folder):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        process.wait()


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def log(folder):
    return (folder / "log").read_text()


def ended(process, folder):
    """The exit status, once no process of the run is left."""
    status = process.wait(PATIENCE)
    wait_until(lambda: not working_in(folder))
    return status


def result_of(folder, *arguments, ranks=0):
    with started(folder, *arguments, "--out", "out", ranks=ranks) as process:
        assert ended(process, folder) == 0, log(folder)
    return json.loads((folder / "out/result.json").read_text("utf-8"))


def tasks(folder):
    return list((folder / "out/checkpoint").glob("task-*"))


def test_ranks_give_the_same_result_and_one_prints(tmp_path, book, unbroken):
    result = result_of(tmp_path, "solve", book, *FLAGS, ranks=2)
    assert findings(result) == unbroken
    assert result["options"]["workers"] == 2
    assert log(tmp_path).count("Report:") == log(tmp_path).count("Pricing the plan\n") == 1


def test_a_batch_over_more_ranks_than_it_has_work(tmp_path):
    listed = write_sheets(tmp_path / "listed.xlsx", with_scenarios())
    with started(tmp_path, "batch", listed, "gone.xlsx", listed, "--out", "out", ranks=4) as process:
        assert ended(process, tmp_path) == 2, log(tmp_path)
    rows = hedgeway.load_result(tmp_path / "out").tables["batch"]
    assert list(rows["status"]) == ["gap_reached", "bad_input", "gap_reached"]
    assert rows["expected_cost"][0] == hedgeway.solve(listed, workers=1).expected_cost


def test_progressive_hedging_under_an_outer_launch(tmp_path):
    listed = write_sheets(tmp_path / "listed.xlsx", with_scenarios())
    result = result_of(tmp_path, "solve", listed, "--method", "ph", ranks=2)
    assert (
        0
        < result["lower_bound"]
        <= hedgeway.solve(listed, workers=1).expected_cost + 1e-6
        <= result["upper_bound"] + 1e-5
    )


def test_a_launch_without_mpi4py_is_refused_once(tmp_path, book):
    (tmp_path / "mpi4py.py").write_text("raise ImportError('not installed')")
    with started(
        tmp_path, "solve", book, "--out", "out", ranks=3, env=os.environ | {"PYTHONPATH": str(tmp_path)}
    ) as process:
        assert ended(process, tmp_path) != 0
    assert log(tmp_path).count("pip install mpi4py") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("done", "ranks", "resumed_on"), [(0, 0, 0), (12, 0, 2), (60, 2, 3)])
def test_after_sigkill_a_resume_gives_the_unbroken_result(tmp_path, book, unbroken, done, ranks, resumed_on):
    with started(tmp_path, "solve", book, *FLAGS, "--out", "out", "--workers", 2, ranks=ranks) as process:
        wait_until(lambda: (tmp_path / "out/checkpoint").exists() and len(tasks(tmp_path)) >= done)
        process.kill()
        ended(process, tmp_path)
    assert not (tmp_path / "out/result.json").exists()
    kept = {path: path.stat().st_mtime_ns for path in tasks(tmp_path)}
    assert (
        findings(result_of(tmp_path, "solve", book, *FLAGS, "--resume", "--workers", 1, ranks=resumed_on)) == unbroken
    )
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


LONG = ("--scenarios=32", "--replications=4", "--evaluation-scenarios=400000")


@pytest.mark.parametrize(
    ("number", "ranks", "workers"), [(signal.SIGTERM, 0, 1), (signal.SIGINT, 0, 2), (signal.SIGTERM, 2, 1)]
)
def test_a_signal_leaves_a_checkpoint(tmp_path, book, number, ranks, workers):
    with started(tmp_path, "solve", book, *LONG, "--out", "out", "--workers", workers, ranks=ranks) as process:
        wait_until(lambda: "Pricing the plan" in log(tmp_path))
        # Ctrl-C goes to the terminal's whole process group.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        assert ended(process, tmp_path) != 0
    assert "--resume" in log(tmp_path)
    assert "Traceback" not in log(tmp_path)
    assert len(tasks(tmp_path)) > 10


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_signal_leaves_the_best_certified_result(tmp_path, book, ranks):
    with started(
        tmp_path,
        "solve",
        book,
        "--gap=0",
        "--scenarios=16",
        "--evaluation-scenarios=32",
        "--evpi",
        "--out",
        "out",
        "--workers",
        2,
        ranks=ranks,
    ) as process:
        wait_until(lambda: "Valuing perfect information" in log(tmp_path))
        process.terminate()
        assert ended(process, tmp_path) == 0, log(tmp_path)
    assert hedgeway.load_result(tmp_path / "out").status == "interrupted"
    assert (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_dead_worker_ends_the_run(tmp_path, book, ranks):
    with started(tmp_path, "solve", book, *LONG, "--out", "out", "--workers", 2, ranks=ranks) as process:
        wait_until(lambda: "Pricing the plan" in log(tmp_path))
        mark = f"{sys.executable}\0-m\0hedgeway"
        os.kill(max(pid for pid in working_in(tmp_path) if mark in command_line(pid)), signal.SIGKILL)
        assert ended(process, tmp_path) != 0
    assert ("worker process died" if not ranks else "Killed") in log(tmp_path)


FAILING = """
import os, time
from hedgeway import cli
from hedgeway.models.distribution.sites import Sites

def solve(*_):
    if os.environ["PMI_RANK"] == "{rank}":
        raise ZeroDivisionError("planted")
    time.sleep(1000)

Sites.solve = solve
Sites.solve_known = lambda self, scenario, start, limits: self.solve_on_pyomo(scenario, limits)
cli.main()
"""


@pytest.mark.parametrize("rank", [0, 1])
def test_an_exception_on_one_rank_ends_all_with_its_cause(tmp_path, book, rank):
    """The other rank is in the middle of a task that would outlast the test."""
    with started(
        tmp_path, "solve", book, "--out", "out", ranks=2, program=("-c", FAILING.format(rank=rank))
    ) as process:
        assert ended(process, tmp_path) != 0
    assert "ZeroDivisionError: planted" in log(tmp_path)


def test_mpi_sppys_own_command_line(tmp_path):
    listed = write_sheets(tmp_path / "listed.xlsx", with_scenarios())
    flags = [
        "--module-name",
        "hedgeway.sppy_model",
        "--workbook",
        listed,
        "--num-scens",
        2,
        "--EF",
        "--EF-solver-name",
        "appsi_highs",
    ]
    with started(tmp_path, *flags, program=("-m", "mpisppy.generic_cylinders")) as process:
        assert ended(process, tmp_path) == 0, log(tmp_path)
    assert float(log(tmp_path).split("EF objective:")[1].split()[0]) == pytest.approx(
        hedgeway.solve(listed, workers=1).expected_cost
    )
