"""Exports that load on first use, so that `--help` and `check` never wait for a solver."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any


def lazy_exports(package: str, names: Sequence[str], modules: Sequence[str]) -> Callable[[str], Any]:
    """Return a package's `__getattr__`. List the modules lightest first."""

    def find(name: str) -> Any:
        if name in names:
            for module in modules:
                members = vars(import_module(f"{package}.{module}"))
                if name in members:
                    return members[name]
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
