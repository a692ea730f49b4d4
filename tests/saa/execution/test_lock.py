"""One run at a time in a folder, among threads and among real processes."""

import errno
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from hedgeway import InputError
from hedgeway.saa.execution.lock import LOCK, held
from support.locks import held_by_another_process

posix = pytest.mark.skipif(os.name != "posix", reason="forks, or stands in for a call of POSIX")


def is_free(folder):
    try:
        with held(folder):
            return True
    except InputError:
        return False


TRY = """
import pathlib, sys
from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.lock import held

try:
    with held(pathlib.Path(sys.argv[1])):
        print("free")
except InputError as error:
    print(error.messages[0].code)
"""


def is_free_for_another_process(folder):
    said = subprocess.run([sys.executable, "-c", TRY, folder], capture_output=True, text=True).stdout
    return {"free\n": True, "folder-busy\n": False}[said]


def test_neither_a_refused_thread_nor_a_nested_hold_ends_the_lock(tmp_path):
    with held(tmp_path), ThreadPoolExecutor(1) as other:
        assert is_free(tmp_path / "." / ".." / tmp_path.name)
        assert not other.submit(is_free, tmp_path).result()
        assert not is_free_for_another_process(tmp_path)
    assert is_free_for_another_process(tmp_path)


def test_nothing_is_left_behind(tmp_path):
    with held(tmp_path / "new/out", tmp_path / "new/out/checkpoint", None):
        assert (tmp_path / "new/out/checkpoint" / LOCK).exists()
    assert list(tmp_path.iterdir()) == []


@posix
def test_a_users_file_of_that_name_is_kept(tmp_path):
    (tmp_path / LOCK).write_text("mine")
    with held(tmp_path):
        assert not is_free_for_another_process(tmp_path)
    assert (tmp_path / LOCK).read_text() == "mine"


@posix
def test_a_killed_holder_frees_the_folder_while_its_fork_lives(tmp_path):
    with held_by_another_process(tmp_path, fork=True) as holder:
        assert not is_free(tmp_path)
        holder.kill()
        holder.wait()
        assert is_free(tmp_path)
        holder.stdin.write("still there\n")
        holder.stdin.flush()
        assert holder.stdout.readline() == "still there\n"
    assert list(tmp_path.iterdir()) == []


RACE = """
import pathlib, sys
from hedgeway import InputError
from hedgeway.saa.execution.lock import held

folder, inside, turns = pathlib.Path(sys.argv[1], "out"), pathlib.Path(sys.argv[1], "inside"), 0
while turns < 100:
    try:
        with held(folder):
            inside.mkdir()
            inside.rmdir()
            turns += 1
    except InputError:
        pass
"""


def test_runs_that_come_and_go_never_meet(tmp_path):
    """Each removes the file and the folder as another opens them."""
    racers = [subprocess.Popen([sys.executable, "-c", RACE, tmp_path]) for _ in range(3)]
    assert [racer.wait() for racer in racers] == [0, 0, 0]


@posix
@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_stops_nothing(tmp_path, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", refuse)
    assert is_free(tmp_path)
    assert list(tmp_path.iterdir()) == []


@posix
def test_other_users_can_open_the_lock_to_see_that_it_is_taken(tmp_path):
    with held(tmp_path):
        assert stat.S_IMODE((tmp_path / LOCK).stat().st_mode) == 0o666


def test_a_folder_that_cannot_be_made_is_left_to_whoever_writes_there(tmp_path):
    (tmp_path / "file").write_text("mine")
    assert is_free(tmp_path / "file/out")
    assert (tmp_path / "file").read_text() == "mine"
