"""A hash of Hedgeway's own source, which tells whether stored work was made by the code that is running."""

import functools
import hashlib
import os
from importlib.util import find_spec
from pathlib import Path

# In a checkout these are separate folders, so each is looked up by its name.
_PACKAGES = ("hedgeway", "hedgeway.instances", "hedgeway.models", "hedgeway.reports", "hedgeway.saa")


@functools.cache
def source_hash(packages: tuple[str, ...] = _PACKAGES) -> str:
    """Hash the modules of these packages. Only their content counts, so every copy of a release has the same hash."""
    digests = {hashlib.sha256(path.read_bytes()).digest() for package in packages for path in _modules(package)}
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:16]


def _modules(package: str) -> list[Path]:
    spec = find_spec(package)
    assert spec is not None
    assert spec.origin is not None
    return [
        Path(folder, name)
        for folder, _, names in os.walk(Path(spec.origin).parent, followlinks=True)
        for name in names
        if name.endswith(".py") and not name.startswith(".")
    ]
