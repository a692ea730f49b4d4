"""Where compiled kernels are kept, and that none is stale. Each run is a new process.

Permissions do not stop root, so a place is made unwritable by a file that stands where its folder would be.
"""

import os
import stat
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from hedgeway.models.kernels import cache, source_digest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses the cache folders of Linux")

SOURCES = {
    "__init__.py": "",
    "rates.py": "RATE = 2\n",
    "unused.py": "",
    "parts/__init__.py": "",
    "parts/shared.py": "from shop.rates import RATE\n\nSPOT = RATE\n",
    "parts/callee.py": (
        "from hedgeway.models.kernels import kernel\nfrom shop.parts.shared import SPOT\n\n"
        "@kernel\ndef spot(load):\n    return SPOT * load\n"
    ),
    "caller.py": (
        "from hedgeway.models.kernels import kernel\nfrom shop.parts.callee import spot\n\n"
        "@kernel\ndef cost(load):\n    return spot(load) + 1\n"
    ),
}
RUN = "from shop.caller import cost; print(cost(10), len(cost.stats.cache_hits), cost.stats.cache_path)"


class Install:
    def __init__(self, root):
        self.root = root
        for name, text in SOURCES.items():
            self.write(name, text)
        (root / "temp").mkdir()
        self.places = {
            "configured": root / "configured",
            "install": root / "shop/__pycache__",
            "home": root / "home/.cache",
            "temp": root / f"temp/hedgeway-kernels-{os.geteuid()}",
        }

    def write(self, name, text):
        (self.root / "shop" / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / "shop" / name).write_text(text)

    def block(self, *names):
        paths = [self.places[name] for name in names]
        for path in paths + [self.root / "shop/parts/__pycache__"] * ("install" in names):
            path.parent.mkdir(exist_ok=True)
            path.touch()

    def run(self, before="", **variables):
        """The cost, whether it came from the cache, and the cache's folder."""
        env = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
        env |= {"HOME": str(self.root / "home"), "TMPDIR": str(self.root / "temp"), **variables}
        command = [sys.executable, "-B", "-c", before + RUN]
        done = subprocess.run(command, cwd=self.root, env=env, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        cost, hits, folder = done.stdout.strip().split(" ", 2)
        return int(cost), hits == "1", None if folder == "None" else Path(folder)


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("place", ["configured", "install", "home", "temp"])
def test_the_first_writable_place_holds_a_cache_that_is_never_stale(install, place):
    """The constant comes through two modules and another folder, of which Numba itself checks none."""
    order = list(install.places)
    install.block(*order[: order.index(place)])
    configured = {"NUMBA_CACHE_DIR": str(install.places["configured"])}
    cost, cached, folder = install.run(**configured)
    assert (cost, cached) == (21, False)
    assert folder.is_relative_to(install.places[place])
    assert install.run(**configured) == (21, True, folder)
    install.write("rates.py", "RATE = 3\n")
    assert install.run(**configured)[:2] == (31, False)
    if place == "temp":
        assert stat.S_IMODE(install.places["temp"].stat().st_mode) == 0o700


def test_with_no_writable_place_kernels_run_uncached(install):
    install.block("install", "home")
    assert install.run(f"import tempfile; tempfile.tempdir = {os.devnull!r}; ") == (21, False, None)


def test_numbas_own_fallback_is_not_taken(install):
    """Given a folder that it cannot write, Numba quietly takes one that has no digest."""
    folder = install.run()[2]
    folder.rename(install.root / "moved")
    folder.touch()
    assert install.run()[2].is_relative_to(install.places["home"] / "hedgeway" / folder.parent.name)


def test_an_install_too_deep_for_windows_keeps_its_kernels_in_the_users_folder(install):
    deep = "from hedgeway.models.kernels import cache; cache._LONGEST_PLACE = 10; "
    assert install.run(deep)[2].is_relative_to(install.places["home"])
    assert install.run(deep)[:2] == (21, True)


def test_a_full_disk_does_not_end_the_run(install):
    assert install.run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); ")[:2] == (21, False)
    assert list(install.root.rglob("*.nbc")) == []


@pytest.mark.parametrize("fault", ["open to others", "a link", "another's"])
def test_a_temporary_folder_that_is_not_private_is_not_used(tmp_path, monkeypatch, fault):
    user = os.geteuid() + (fault == "another's")
    monkeypatch.setattr("os.geteuid", lambda: user)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = tmp_path / f"hedgeway-kernels-{user}"
    if fault == "a link":
        folder.symlink_to(tmp_path)
    else:
        folder.mkdir()
        folder.chmod(0o777 if fault == "open to others" else 0o700)
    assert cache._private_temporary_folder() is None


def forget_sources():
    for remembered in (source_digest.source_digest, source_digest._read, source_digest._file, source_digest._origin):
        remembered.cache_clear()


@pytest.mark.parametrize(
    "statement",
    [
        "import os, shop.parts.shared as shared",
        "from shop.parts import (\n    callee,  # a kernel\n    shared as other,\n)",
        "from shop import rates",
        "def late():\n    from shop.parts.shared import SPOT",
    ],
)
def test_the_digest_follows_each_form_of_import_and_nothing_else(install, monkeypatch, statement):
    monkeypatch.syspath_prepend(install.root)
    install.write("parts/callee.py", "")
    install.write("caller.py", statement)

    def digest():
        forget_sources()
        return source_digest.source_digest(install.root / "shop/caller.py", "shop.caller")

    try:
        first = digest()
        install.write("unused.py", "RATE = 5")
        assert digest() == first
        install.write("rates.py", "RATE = 3")
        assert digest() != first
    finally:
        sys.modules.pop("shop", None)


def test_the_digest_of_a_real_kernel_covers_all_that_importing_it_loads(monkeypatch):
    """Python's own record of the imports checks the pattern that finds them."""
    name = "hedgeway.models.couriers.dispatch.policies.routing.policy"
    script = (
        f"import sys, {name}\n"
        "for name, module in sys.modules.items():\n"
        "    if name.startswith('hedgeway.models.') and not hasattr(module, '__path__'): print(module.__file__)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    source, read, seen = Path(import_module(name).__file__), source_digest._read, set()
    forget_sources()
    monkeypatch.setattr(source_digest, "_read", lambda path, home: seen.add(path) or read(path, home))
    source_digest.source_digest(source, name)
    assert len(loaded.splitlines()) > 3
    assert set(map(Path, loaded.splitlines())) <= seen
