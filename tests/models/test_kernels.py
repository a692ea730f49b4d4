"""Where compiled kernels are kept, and that none is stale.

Permissions do not stop root, so a folder is made unwritable by a file that stands in its place.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import hedgeway.models
import hedgeway.saa
from hedgeway.models.kernels.cache import MOST_FOLDERS, cache_folder

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses the cache folders of Linux")

SOURCES = {
    "__init__.py": "",
    "saa/rates.py": "RATE = 2\n",
    "models/shop.py": (
        "from hedgeway.models.kernels import kernel\nfrom hedgeway.saa.rates import RATE\n\n"
        "@kernel\ndef cost(load):\n    return RATE * load\n"
    ),
}
RUN = "from hedgeway.models.shop import cost; print(cost(10), len(cost.stats.cache_hits), cost.stats.cache_path)"


@pytest.fixture
def run(tmp_path):
    """Call a kernel in a copy of the package. Gives the cost, whether it was cached, and the cache's folder."""
    for package in (hedgeway.models, hedgeway.saa):
        copy = tmp_path.joinpath(*package.__name__.split("."))
        shutil.copytree(Path(package.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in SOURCES.items():
        (tmp_path / "hedgeway" / name).write_text(text)

    def run(before=""):
        env = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
        command, env = [sys.executable, "-B", "-c", before + RUN], env | {"HOME": str(tmp_path / "home")}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        cost, hits, folder = done.stdout.strip().split(" ", 2)
        return int(cost), hits == "1", None if folder == "None" else Path(folder)

    return run


def test_the_cache_is_outside_the_installation_and_never_stale(run, tmp_path):
    """The constant comes from another file, which Numba itself does not check."""
    cost, cached, folder = run()
    assert (cost, cached, folder.is_relative_to(tmp_path / "home/.cache/hedgeway")) == (20, False, True)
    assert run() == (20, True, folder)
    (tmp_path / "hedgeway/saa/rates.py").write_text("RATE = 3\n")
    assert run()[:2] == (30, False)
    assert list((tmp_path / "hedgeway").rglob("*.nb?")) == []


def test_on_a_full_disk_kernels_run_uncached(run):
    assert run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); ") == (20, False, None)


@pytest.fixture
def folder_under(monkeypatch):
    def find(root):
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(root))
        cache_folder.cache_clear()
        return cache_folder()

    yield find
    cache_folder.cache_clear()


def test_a_folder_that_cannot_be_written_is_not_used(folder_under, tmp_path):
    folder = folder_under(tmp_path)
    assert folder.is_relative_to(tmp_path)
    folder.rmdir()
    folder.touch()
    assert folder_under(tmp_path) is None


def test_only_the_folders_that_were_used_last_are_kept(folder_under, tmp_path):
    own = folder_under(tmp_path)
    others = [own.parent / f"{number:016x}" for number in range(MOST_FOLDERS + 2)]
    for age, folder in enumerate([own.parent / "mine", *others]):
        (folder / "code").mkdir(parents=True)
        os.utime(folder, (10 + age, 10 + age))
    os.utime(own, (1, 1))
    folder_under(tmp_path)
    assert set(own.parent.iterdir()) == {own, own.parent / "mine", *others[3:]}
