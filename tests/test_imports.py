"""The rules on which folder may import which."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "saa": {"saa"},
    "models": {"models", "saa"},
    "instances": {"instances", "models", "saa"},
    "reports": {"reports", "models", "saa"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_lies_below_it(folder):
    ours = {
        (path, name)
        for path in (ROOT / folder).rglob("*.py")
        for name in imported(path)
        if name.split(".")[0] == "hedgeway"
    }
    assert ours
    assert [(path, name) for path, name in ours if f"{name}.".split(".")[1] not in MAY_IMPORT[folder]] == []


def test_every_package_is_shipped():
    listed = (ROOT / "pyproject.toml").read_text("utf-8")
    for folder in MAY_IMPORT:
        for package in {path.parent.relative_to(ROOT) for path in (ROOT / folder).rglob("*.py")}:
            assert f'"hedgeway.{".".join(package.parts)}",' in listed
